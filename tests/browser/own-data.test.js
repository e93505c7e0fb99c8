// The user's own files, from the drop to a plan or a run.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, truncateSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";

import {
  copiedCommand,
  dollars,
  drop,
  dropWithoutWaiting,
  enter,
  figure,
  gainOf,
  resultOfCommand,
  savedBy,
  september,
  settled,
  sharedData,
  suite,
} from "./support.js";

const { folder, inPage } = suite();
const start = () => folder.serve("spikes");
const steam = sharedData("rates/steam-2024-june-to-september.csv.gz");
const liveLog = sharedData("logs/made-live-hls.log.gz");

/** Puts a file where the command will look for it. */
function own(path) {
  copyFileSync(path, join(folder.path, basename(path)));
  return path;
}

const monthly = (page, option) => page.textContent(`#option-${option} .value`);
/** An amount to four digits. */
const rounded = (micros) => `$${Number((micros / 1e6).toPrecision(4)).toLocaleString("en-US")}`;

inPage(
  "the Steam curve and three prices give a plan and its report",
  start,
  async (page) => {
    await drop(page, own(steam.path));
    assert.ok(await page.isVisible("#data-question"));
    await page.selectOption("#data-unit", "Gbps");
    await page.click("#go-plan");
    await enter(page, "#plan-capacity-cost", "30");
    await enter(page, "#plan-transit-cost", "0,04");
    await enter(page, "#plan-overflow-cost", "$0.003");
    await page.click("#market-task button:text('Stop')");
    await page.waitForSelector("#market-task :text('were stopped')");

    assert.match(await copiedCommand(page), /--capacity-cost 30 --overflow-cost 0.003 --transit-cost 0.04/);
    const plan = await resultOfCommand(page, folder, "--out plan.html");
    for (const option of plan.options) assert.equal(await monthly(page, option.name), rounded(option.monthly_micros));
    assert.equal(await savedBy(page, "#report"), readFileSync(join(folder.path, "plan.html"), "utf8"));

    // It is too large for one run, and the page must not pass the last run off as its own.
    await page.click("#tab-overview");
    assert.match(await page.textContent("#whose"), /still those of spikes, and not of steam/);
    assert.match(await page.textContent("#remedy"), /scale of 0.05/);

    // The run is made smaller only so that it can be run, and the plan keeps its size through a list of sites.
    await page.click("#remedy");
    const sites = folder.write("sites.csv", "name,region,egress,storage\nedge,london,100Gbps,10TB\n");
    await dropWithoutWaiting(page, sites);
    // That run takes minutes, so wait only until the plan's command has the sites.
    let command = "";
    for (let tries = 0; tries < 40 && !/peerbid plan.*sites\.csv/s.test(command); tries++) {
      await page.waitForTimeout(500);
      await page.click("#tab-plan");
      command = await copiedCommand(page);
    }
    assert.match(command, /peerbid plan.*sites\.csv/s);
    assert.doesNotMatch(command, /0\.05/);
  },
  steam,
);

inPage("a plan follows its line, and has the market's options too", start, async (page) => {
  await drop(page, folder.write("september.csv", september()));
  await page.click("#go-plan");
  await page.waitForSelector("#option-market-lean .value");
  await settled(page);
  // docs/planning.md works these out by hand.
  assert.deepEqual([await monthly(page, "own-peak"), await monthly(page, "overflow")], ["$12,500", "$11,820"]);
  const verdict = await page.textContent("#plan-market-verdict");
  await enter(page, "#plan-own", "40");
  assert.equal(await monthly(page, "overflow"), "$14,880");
  // A dear choice of the user's is no saving of the market's.
  assert.equal((await page.textContent("#plan-market-verdict")).replaceAll(" on the cheapest choice", ""), verdict);

  const line = await page.locator("#capacity-line").boundingBox();
  await page.mouse.move(line.x + 50, line.y + line.height / 2);
  await page.mouse.down();
  await page.mouse.move(line.x + 50, line.y - 80, { steps: 8 });
  await page.waitForFunction(() => document.querySelector("#option-overflow .value").textContent !== "$14,880");
  await page.mouse.up();
  await page.press("#capacity-line", "ArrowUp");
  await settled(page);
  const plan = await resultOfCommand(page, folder);
  assert.equal(await page.getAttribute("#capacity-line", "aria-valuenow"), `${plan.options[1].capacity_bps}`);
  assert.ok(plan.options[1].capacity_bps > 150e9 && plan.options.length === 4);
  await page.reload();
  await settled(page);
  for (const option of plan.options) assert.equal(await monthly(page, option.name), rounded(option.monthly_micros));

  await enter(page, "#plan-overflow-cost", "cheap");
  assert.match(await page.textContent("#plan-overflow-cost-complaint"), /a number from 0/);
  assert.match(await page.textContent("#plan-failure"), /from before this change/);
});

inPage("a plan has the scale that was entered, and other demand keeps the facts", start, async (page) => {
  await drop(page, folder.write("sample.csv", september()));
  await enter(page, "#data-scale", "2");
  await page.click("#go-plan");
  await settled(page);
  assert.equal(await monthly(page, "own-peak"), "$25,000");
  assert.ok(await page.$eval("#tab-plan", (tab) => tab === document.activeElement));

  await page.click("#tab-overview");
  await page.click("#contract-facts summary");
  await enter(page, "#overflow-price_per_gb", "0.01");
  await drop(page, folder.write("next.csv", september("Mbps")));
  assert.match(await copiedCommand(page), /--rate next.csv --set agents.your-cdn.overflow.price_per_gb=0.01$/);
});

inPage("a plan from counts says that its size is made up", start, async (page) => {
  const at = (step) => new Date(Date.UTC(2026, 8, 13, 10, 5 * step)).toISOString();
  const rows = Array.from({ length: 24 }, (_, step) => `${at(step)},${1000 + 100 * step}`);
  await drop(page, folder.write("viewers.csv", ["time,viewers", ...rows].join("\n")));
  await page.click("#go-plan");
  await page.waitForSelector("#plan-warnings :text('that size is made up')");
});

inPage(
  "a live log shows what peering saves",
  start,
  async (page) => {
    await drop(page, own(liveLog.path));
    const stats = folder.json("trace", "stats", liveLog.path);
    assert.ok((await page.textContent("#reading")).includes(`${stats.requests.toLocaleString("en-US")} requests`));
    const summary = await resultOfCommand(page, folder);
    assert.ok(gainOf(summary, "your-cdn") > 0);
    assert.equal(await figure(page, "gain"), dollars(gainOf(summary, "your-cdn")));
    assert.equal(summary.digest, folder.json("run", "--trace", liveLog.path).digest);
    assert.match(await page.textContent("#caveats"), /That size is made up.*That shortage is made up/);
  },
  liveLog,
);

/** Three hours of two series, whose dates could be either way round. */
function unplacedCurve(names) {
  const rows = Array.from({ length: 36 }, (_, step) => {
    const time = `03/04/2026 ${10 + Math.floor(step / 12)}:${String((step % 12) * 5).padStart(2, "0")}`;
    return `${time},${step >= 12 && step < 24 ? 200 : 100},${50 + step}`;
  });
  return [`time,${names}`, ...rows].join("\n");
}

inPage("the page asks for the order of dates, a unit and places, and names stay text", start, async (page) => {
  const names = ["<img src=x onerror=alert(1)>", "=1+1"];
  await drop(page, folder.write("<b>it's mine.csv", unplacedCurve(names)));
  assert.match(await page.textContent("#data-failure"), /could be day first or month first/);
  await page.selectOption("#data-date-order", "day-first");
  await settled(page);
  await page.selectOption("#data-unit", "Gbps");
  await page.waitForSelector("#questions :text('Nothing says where 2 of the series are')");
  await enter(page, ".places label:nth-child(1) input", "Atlantis");
  assert.equal(await page.locator(".places input").count(), 2);
  await enter(page, ".places label:nth-child(1) input", "Paris");
  await enter(page, ".places label:nth-child(2) input", "Madrid");
  assert.equal(await page.textContent("#digest"), (await resultOfCommand(page, folder)).digest);
  assert.ok((await page.textContent("#reading")).includes(names[0]));
  assert.match(await savedBy(page, "#reading .csv"), /\r\n'=1\+1,36,85000000000,/);

  await drop(page, folder.write("sites.csv", "site,city,egress\nCDG,Paris,150Gbps\nMAD,Madrid,90Gbps\n"));
  assert.match(await copiedCommand(page), /--rate '<b>it'.*--sites sites.csv/);
  const digest = (await resultOfCommand(page, folder)).digest;
  await page.reload();
  await settled(page);
  assert.equal(await page.textContent("#digest"), digest);
  assert.equal(await page.locator("body img, body script, #files b").count(), 0);
});

inPage(
  "a wrong, huge or cut-off file gets the command line's message, and the last result stays",
  start,
  async (page) => {
    const digest = await page.textContent("#digest");
    const packed = gzipSync(september());
    const files = {
      "notes.txt": "Remember to renew the transit contract.\nAnd the lease on the cage.\n",
      "empty.log": "",
      "cut.csv.gz": packed.subarray(0, packed.length / 2),
      "typo.csv": september().replace("2026-09-02T00:00:00.000Z", "tomorrow"),
      "huge.csv.gz": gzipSync(Buffer.concat([Buffer.from(september()), Buffer.alloc(201e6, "\n")]), { level: 1 }),
    };
    for (const [name, content] of Object.entries(files)) {
      await drop(page, folder.write(name, content));
      const message = folder.shell(`peerbid trace stats ${name}`).stderr;
      assert.equal(`error: ${await page.textContent("#data-failure")}\n`, message);
      assert.equal(await page.textContent("#digest"), digest);
      assert.match(await page.innerText("#whose"), /still those of spikes/);
    }

    const sparse = folder.write("sparse.log", "");
    truncateSync(sparse, 2e9 + 1);
    await page.setInputFiles("#file", sparse);
    await page.waitForSelector("#data-failure:has-text('takes files of up to 2 GB')");
    assert.equal(await page.textContent("#upload-limit"), "2 GB");
  },
);
