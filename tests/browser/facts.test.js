// Facts, whose view it is, and how far the headline can be trusted.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

import {
  copiedCommand,
  dollars,
  enter,
  figure,
  gainOf,
  resultOfCommand,
  resultsOf,
  settled,
  SHORT_CROWD,
  suite,
} from "./support.js";

const { folder, inPage } = suite();
const shortCrowd = () => folder.serve(...SHORT_CROWD);
const NOISY = [resolve("docs/examples/by-hand.toml"), "--set", "demand.noise=0.2"];

async function click(page, selector) {
  await page.click(selector);
  await settled(page);
}

inPage("the crowd can be doubled", shortCrowd, async (page) => {
  await page.click("#crowd-facts summary");
  await click(page, "#double-crowd");
  assert.match(await copiedCommand(page), /--set crowds.upset.peak=1200Gbps$/);
  const summary = await resultOfCommand(page, folder);
  assert.equal(await figure(page, "gain"), dollars(gainOf(summary, "northlight")));
  assert.equal(await figure(page, "break-even"), `$${summary.break_even_per_gb.toFixed(4)}`);

  await enter(page, "#crowd-start", "30");
  await enter(page, "#crowd-region", "Amsterdam");
  assert.match(await copiedCommand(page), /crowds.upset.region=amsterdam --set crowds.upset.start=30m$/);

  await enter(page, "#crowd-peak", "a lot");
  assert.match(await page.textContent("#crowd-peak-complaint"), /40Gbps/);
  await click(page, "#remove-crowd");
  assert.equal(await page.isVisible("#crowd-peak"), false);
  await click(page, "#add-crowd");
  assert.ok((await resultOfCommand(page, folder)).no_peering.late_bytes > 0);
});

inPage("a seller sees what it earns", shortCrowd, async (page) => {
  await page.selectOption("#view-as", "thriftcast");
  const summary = await resultOfCommand(page, folder);
  const sale = summary.purchases.find(({ seller }) => seller === "thriftcast");
  assert.equal(await figure(page, "gain"), dollars(gainOf(summary, "thriftcast")));
  assert.equal(await figure(page, "profit"), dollars(resultsOf(summary.market, "thriftcast").profit_micros));
  assert.equal(await figure(page, "price"), `$${sale.price_per_gb.toFixed(4)}`);
  const earned = Number((sale.paid_micros / 1e6).toPrecision(2));
  assert.match(await page.textContent("#headline h2"), new RegExp(`^thriftcast earns \\$${earned} `));

  const sold = await page.$eval("#load-chart", (chart) => chart.data.find(({ name }) => name === "Sold").y);
  const soldBytes = (sold.reduce((sum, gbps) => sum + gbps, 0) / sold.length) * 125e6 * 130 * 60;
  assert.ok(Math.abs(soldBytes / sale.delivered_bytes - 1) < 0.01);
  assert.equal(await page.$eval("#lease-chart", (chart) => chart.data[0].x.length), sale.leases + 1);
});

inPage("sites, contracts and peers can be changed, and a pinned run says how in words", shortCrowd, async (page) => {
  await page.click("#pin");
  for (const group of ["site", "contract", "peer"]) await page.click(`#${group}-facts summary`);
  await page.selectOption("#site-choice", "london");
  await enter(page, "#site-egress", "300");
  await page.selectOption("#new-site", "paris");
  await click(page, "#add-site");
  await page.selectOption("#site-choice", "frankfurt");
  await click(page, "#remove-site");
  await enter(page, "#overflow-price_per_gb", "0.01");
  await click(page, "#peer-facts input[value=thriftcast]");
  await page.selectOption("#placement", "lru");
  await settled(page);

  assert.equal(await page.textContent("#digest"), (await resultOfCommand(page, folder)).digest);
  const comparison = await page.textContent("#comparison");
  for (const words of [
    "Placement: For profit → Plain caching",
    "The peer thriftcast: in → out",
    "northlight's site frankfurt: in → out",
    "northlight's site paris: out → in",
    "Overflow price of northlight: none → 0.01",
    "Capacity of northlight's site london: 160 Gbps → 300 Gbps",
  ]) {
    assert.ok(comparison.includes(words), `${words} in ${comparison}`);
  }
  assert.match(await page.textContent("#caveats"), /overflow takes northlight's excess at \$0.01 a GB/);
});

inPage(
  "the gain gets an interval, and a difference from a pinned run is called noise only if it is",
  () => folder.serve(...NOISY),
  async (page) => {
    const { gain } = folder.json("sweep", ...NOISY, "--vary", "pricing.psi=0", "--replications", "5").points[0].metrics;
    await page.waitForSelector("#figure-gain .note:has-text('over 5 seeds')");
    const [, mean, margin] = (await page.textContent("#figure-gain .note")).match(/^\$([\d.]+) ± \$([\d.]+) /);
    assert.deepEqual([mean, margin].map(Number), [gain.mean.toPrecision(3), gain.margin.toPrecision(2)].map(Number));

    await page.click("#pin");
    await enter(page, "#seed", "2");
    await page.waitForSelector("#figure-gain .noise:text('That is noise')");
    await enter(page, "#psi", "1");
    await page.waitForSelector("#figure-profit .noise:text('That holds over 5 seeds')");
  },
);

inPage(
  "each slider shows whether it matters, and leads to a scenario where it does",
  () => folder.serve("spikes"),
  async (page) => {
    await page.waitForSelector("#mu-curve polyline", { state: "attached" });
    assert.match(await page.textContent("#alpha-worth"), /^It matters here: home's gain moves/);
    assert.match(await page.textContent("#lambda-worth"), /^It (hardly matters|does nothing).* It does in long-term/);
    await page.selectOption("#view-as", "ams");
    assert.match(await page.textContent("#alpha-worth"), /ams's gain moves/);
    await click(page, "#lambda-worth button");
    assert.deepEqual(
      [await page.inputValue("#scenario"), await page.inputValue("#view-as")],
      ["long-term", "serranet"],
    );
    await page.click("#survey button:text('Stop')");
    await page.waitForSelector("#survey :text('were stopped')");
  },
);

inPage(
  "without an auction no coefficient can be moved",
  () => folder.serve("moving-hotspot", "--set", "duration=20m"),
  async (page) => {
    assert.equal(await page.locator("#tactics input[type=range]:disabled").count(), 7);
    assert.match(await page.textContent("#psi-help"), /only one provider/);
    assert.equal(await page.isDisabled("#placement"), false);
  },
);

inPage(
  "a long run shows its progress and can be stopped, and the last run is not taken for it",
  async () => `${await folder.serve("flash-crowd", "--set", "duration=60d")}#scenario=spikes`,
  async (page) => {
    await page.selectOption("#scenario", "flash-crowd");
    await page.waitForSelector("#progress");
    await page.click("#stop");
    await settled(page);
    assert.match(await page.innerText("#failure"), /The run was stopped/);
    assert.match(await page.innerText("#whose"), /still those of spikes, and not of flash-crowd/);
  },
);

const byHand = readFileSync(NOISY[0], "utf8");
const editable = () => folder.serve(folder.write("mine.toml", byHand), ...NOISY.slice(1));

inPage("an edit to the scenario's file gives a new interval", editable, async (page) => {
  const interval = async () => (await page.waitForSelector("#figure-gain :text('over 5 seeds')")).textContent();
  const before = await interval();
  folder.write("mine.toml", byHand.replace(/penalty_per_request = [\d.]+/, "penalty_per_request = 5"));
  await page.selectOption("#scenario", await page.inputValue("#scenario"));
  await settled(page);
  assert.notEqual(await interval(), before);
});
