import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";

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

  async remove() {
    await Promise.all(this.servers.map((server) => server.kill() && once(server, "exit")));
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

export const settled = (page) => page.waitForSelector('main[aria-busy="false"]');
