import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

export const BINARY = resolve(process.env.PEERBID ?? "target/debug/peerbid");

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("install chromium, or name a browser in CHROMIUM");
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
  });
}

/** An empty folder to call the command in, with the servers started there. */
export class Folder {
  path = mkdtempSync(join(tmpdir(), "peerbid-"));
  servers = [];

  text(...words) {
    return execFileSync(BINARY, words, { cwd: this.path, encoding: "utf8", maxBuffer: 1e9 });
  }

  json(...words) {
    return JSON.parse(this.text(...words, "--json"));
  }

  /** What a command prints, as a user's shell would run it here. */
  shell(command) {
    const env = { ...process.env, PATH: `${dirname(BINARY)}${delimiter}${process.env.PATH}` };
    return spawnSync("sh", ["-c", command], { cwd: this.path, env, encoding: "utf8", maxBuffer: 1e9 });
  }

  /** Starts `peerbid ui` on a free loopback port, and gives its address. */
  async serve(...words) {
    const server = spawn(BINARY, ["ui", ...words, "--port", "0", "--json"], {
      cwd: this.path,
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.servers.push(server);
    for await (const line of createInterface({ input: server.stdout })) return JSON.parse(line).url;
    throw new Error("the server did not start");
  }

  /** Writes a file here, and gives its path. */
  write(name, content) {
    writeFileSync(join(this.path, name), content);
    return join(this.path, name);
  }

  async stopServers() {
    await Promise.all(this.servers.splice(0).map((server) => server.kill() && once(server, "exit")));
  }

  async remove() {
    await this.stopServers();
    rmSync(this.path, { recursive: true });
  }
}

/** Opens a page, and lists its console errors and the requests that would leave the machine, which it stops.
 * That guard delays every request, so a benchmark leaves it off. */
export async function openPage(browser, url, { guard = true, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 1000 }, ...options });
  const [page, faults] = [await context.newPage(), []];
  page.setDefaultTimeout(60_000);
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a script opened a dialog: ${dialog.message()}`) && dialog.dismiss());
  const isAway = (address) =>
    !["file:", "data:", "blob:"].includes(address.protocol) && address.host !== new URL(url).host;
  if (guard)
    await context.route(isAway, (route) => faults.push(`a request to ${route.request().url()}`) && route.abort());
  await page.goto(url);
  await settled(page);
  return { page, faults };
}

/** Waits until the run, the plan and the reading of files are all in sight. */
export const settled = (page) =>
  page.waitForFunction(
    () => document.querySelector('main[aria-busy="false"]') && !document.querySelector('[aria-busy="true"]'),
  );

/** A folder and a browser for one file of tests, and `inPage`, which makes a test in a page of its own.
 * That fails on any console error or outside request. Its server is stopped afterwards, with all its background work. */
export function suite() {
  const folder = new Folder();
  let browser;
  before(async () => (browser = await launchBrowser()));
  after(() => Promise.all([browser?.close(), folder.remove()]));
  const inPage = (name, address, steps, options = {}) =>
    test(name, { skip: options.skip }, async () => {
      const { page, faults } = await openPage(browser, await address(), options.context);
      try {
        await steps(page);
        assert.deepEqual(faults, []);
      } finally {
        await page.context().close();
        await folder.stopServers();
      }
    });
  return { folder, inPage };
}

/** The flash crowd through its rise, in fewer events. */
export const SHORT_CROWD = ["flash-crowd", "--set", "duration=130m", "--set", "demand.events_per_tick=40"];

export const dollars = (micros) => (micros / 1e6).toLocaleString("en-US", { style: "currency", currency: "USD" });
export const figure = (page, name) => page.textContent(`#figure-${name} .value`);
export const resultsOf = (results, name) => results.providers.find((provider) => provider.name === name);
export const gainOf = (summary, name) =>
  resultsOf(summary.market, name).profit_micros - resultsOf(summary.no_peering, name).profit_micros;

/** Types into a field and presses Enter. */
export async function enter(page, field, text) {
  await page.fill(field, text);
  await page.press(field, "Enter");
  await settled(page);
}

/** Drops files on the page, as from a file manager. */
export async function drop(page, ...paths) {
  await dropWithoutWaiting(page, ...paths);
  await settled(page);
}

/** Drops files on the page, and leaves the run that they start to go on. */
export async function dropWithoutWaiting(page, ...paths) {
  const files = paths.map((path) => [basename(path), readFileSync(path).toString("base64")]);
  await page.evaluate((files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, content] of files) dataTransfer.items.add(new File([Uint8Array.fromBase64(content)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, files);
}

export async function copiedCommand(page) {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.click("#copy");
  return page.evaluate(() => navigator.clipboard.readText());
}

/** The JSON of the command that the page offers to copy. */
export async function resultOfCommand(page, folder, more = "") {
  const reply = folder.shell(`${await copiedCommand(page)} --json ${more}`);
  assert.equal(reply.status, 0, reply.stderr);
  return JSON.parse(reply.stdout);
}

/** The text of the file that a button saves. */
export async function savedBy(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await download.path(), "utf8");
}

/** A file of other people's data from beside the checkout, and why a test that needs it is skipped, if it is. */
export function sharedData(name) {
  const path = resolve("../shared/data", name);
  assert.ok(existsSync(path) || !(process.env.CI && existsSync("../shared")), `${path} is missing`);
  return { path, skip: !existsSync(path) && `there is no ${name}` };
}

/** The hourly curve of docs/planning.md: 40 Gbps, 100 for four hours each evening, and 300 on the 11th. */
export function september(heading = "Gbps") {
  const rows = [`time,${heading}`];
  for (let hour = 0; hour < 720; hour += 1) {
    const time = new Date(Date.UTC(2026, 8, 1, hour));
    const isEvening = time.getUTCHours() >= 18 && time.getUTCHours() < 22;
    rows.push(`${time.toISOString()},${time.getUTCDate() === 11 ? 300 : isEvening ? 100 : 40}`);
  }
  return rows.join("\n");
}
