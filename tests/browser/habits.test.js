// Clock time, zoom, tables, keeping things, and how every view looks to a screen reader.

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";

import axe from "axe-core";

import { drop, savedBy, september, settled, SHORT_CROWD, suite } from "./support.js";

const { folder, inPage } = suite();
const shortCrowd = () => folder.serve(...SHORT_CROWD);
const rangeOf = (page, chart) => page.$eval(chart, (element) => element.layout.xaxis.range);
const tracesOf = (page, chart) =>
  page.$eval(chart, (element) => Object.fromEntries(element.data.map(({ name, y }) => [name, y])));

inPage(
  "charts have clock time in UTC, and share their zoom",
  shortCrowd,
  async (page) => {
    const whole = ["2026-06-30T16:00:00.000", "2026-06-30T18:10:00.000"];
    assert.deepEqual(await rangeOf(page, "#load-chart"), whole);
    const box = await page.locator("#load-chart .nsewdrag").boundingBox();
    await page.mouse.move(box.x + box.width / 2, box.y + 40);
    await page.mouse.down();
    await page.mouse.move(box.x + box.width * 0.9, box.y + 40, { steps: 5 });
    await page.mouse.up();
    await page.waitForSelector("#zoom:text('Show the whole run')");
    const zoomed = await rangeOf(page, "#price-chart");
    assert.match(zoomed[0], /T17:0[45]/);
    assert.deepEqual(await rangeOf(page, "#lease-chart"), zoomed);
    await page.click("#tab-network");
    await page.waitForSelector("#map-chart .scatterlayer");
    assert.deepEqual(await rangeOf(page, "#utilisation-chart"), zoomed);
    await page.click("#zoom");
    assert.deepEqual(await rangeOf(page, "#utilisation-chart"), whole);
    assert.ok((await tracesOf(page, "#map-chart")).Coasts.length > 100);
  },
  { context: { timezoneId: "Asia/Tokyo" } },
);

inPage("the load can be seen without peering", shortCrowd, async (page) => {
  await page.check("#alone");
  const { Late, Leased } = await tracesOf(page, "#load-chart");
  folder.json("run", ...SHORT_CROWD, "--out", "run.db", "--force");
  const rows = folder.text("export", "run.db", "traffic", "--json").trim().split("\n").map(JSON.parse);
  const london = rows.filter(({ provider, region }) => provider === "northlight" && region === "london");
  const lateBytes = london.reduce((sum, row) => sum + row.no_peering_late_bytes, 0);
  const drawnBytes = (Late.reduce((sum, gbps) => sum + gbps, 0) / Late.length) * 125e6 * 130 * 60;
  assert.ok(Math.abs(drawnBytes / lateBytes - 1) < 0.01);
  assert.equal(Leased, undefined);
});

inPage("a table sorts and saves all its rows, and the report and the theme can be kept", shortCrowd, async (page) => {
  const summary = folder.json("run", ...SHORT_CROWD, "--out", "run.db", "--force");
  await page.click("#provider-table th button:text-is('Profit')");
  const byProfit = summary.market.providers.toSorted((one, other) => other.profit_micros - one.profit_micros);
  const saved = (await savedBy(page, "#provider-table .csv"))
    .trim()
    .split("\r\n")
    .map((row) => row.split(","));
  const profit = saved[0].indexOf("Profit ($)");
  assert.deepEqual(
    saved.slice(1).map((row) => [row[0], Number(row[profit])]),
    byProfit.map(({ name, profit_micros }) => [name, profit_micros / 1e6]),
  );
  assert.equal(await page.textContent("#provider-table tbody td"), byProfit[0].name);

  await page.click("#tab-auctions");
  await page.click("#log th button:text-is('Auction')");
  assert.equal(await page.textContent("#log tbody button"), `${summary.auctions.held}`);
  assert.equal((await savedBy(page, "#log .csv")).trim().split("\r\n").length, summary.auctions.held + 1);

  const report = folder.write("saved.html", await savedBy(page, "#report"));
  await page.click("#theme");
  await page.reload();
  await settled(page);
  assert.equal(await page.getAttribute("html", "data-theme"), "dark");
  await page.goto(pathToFileURL(report).href);
  await settled(page);
  assert.equal(await page.textContent("#digest"), summary.digest);
});

async function assertAccessible(page, view) {
  await settled(page);
  const { violations } = await page.evaluate(`${axe.source}; axe.run()`);
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ target }) => target).join(", ")}`);
  assert.deepEqual(found, [], view);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${view} is too wide`);
}

for (const [width, colorScheme] of [
  [1440, "light"],
  [390, "dark"],
]) {
  inPage(
    `no view has an accessibility violation at ${width} pixels in the ${colorScheme} theme`,
    () => folder.serve("spikes"),
    async (page) => {
      await page.$$eval("aside details", (all) => all.forEach((details) => (details.open = true)));
      await page.click("#pin");
      await page.waitForSelector("#mu-curve polyline", { state: "attached" });
      for (const tab of ["overview", "network", "forecasts", "studies", "auctions"]) {
        await page.click(`#tab-${tab}`);
        await assertAccessible(page, tab);
      }
      await page.click("#log tbody button");
      await page.waitForSelector("#ladder-chart .point");
      await assertAccessible(page, "an auction");
      await page.keyboard.press("Escape");
      await drop(page, folder.write("september.csv", september("load")));
      await assertAccessible(page, "a question");
      await page.selectOption("#data-unit", "Gbps");
      await assertAccessible(page, "a reading");
      await page.click("#go-plan");
      await assertAccessible(page, "a plan");
    },
    { context: { viewport: { width, height: 900 }, colorScheme } },
  );
}
