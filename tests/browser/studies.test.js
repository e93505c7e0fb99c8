import assert from "node:assert/strict";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import { Folder, launchBrowser, openPage, settled } from "./support.js";

const NOISY = [
  resolve("docs/examples/by-hand.toml"),
  "--set",
  "demand.noise=0.2",
  "--set",
  "providers=['home','cheap']",
];
const folder = new Folder();
let browser;

before(async () => (browser = await launchBrowser()));
after(() => Promise.all([browser?.close(), folder.remove()]));

async function inPage(address, steps) {
  const { page, faults } = await openPage(browser, address);
  await steps(page);
  assert.deepEqual(faults, []);
  await page.context().close();
}

async function drawn(page) {
  await page.waitForSelector("#sweep-chart .errorbar", { state: "attached" });
  return page.$eval("#sweep-chart", (chart) =>
    chart.data.flatMap((trace) => trace.y.map((y, index) => [y, trace.error_y.array[index]])),
  );
}

const figures = (sweep, metric) => sweep.points.map(({ metrics }) => [metrics[metric].mean, metrics[metric].margin]);

test("the workbench sweeps and tunes as the command line does", async () => {
  await inPage(await folder.serve(...NOISY), async (page) => {
    await page.click("#tab-studies");
    await page.selectOption("#sweep-key", "alpha");
    await page.click("#sweep-start");
    assert.deepEqual(
      await drawn(page),
      figures(folder.json("sweep", ...NOISY, "--vary", "pricing.alpha=0..3:5", "--replications", "4"), "gain"),
    );

    await page.click("#tune-start");
    await page.click("#tune-apply");
    await settled(page);
    const tuned = folder.json("tune", ...NOISY);
    assert.ok((await page.textContent("#tuned")).startsWith(tuned.conclusion));
    assert.equal(await page.textContent("#digest"), folder.json("run", tuned.scenario_file, "--no-save").digest);
  });
});

test("a stored sweep has its chart in a report and in the workbench, and its values stay text", async () => {
  const sweep = folder.json(
    "sweep",
    ...NOISY,
    "--vary",
    "about=<img src=x>,</script>",
    "--vary",
    "pricing.alpha=0.5,1",
    "--out",
    "s.db",
  );
  const report = pathToFileURL(join(folder.path, folder.json("report", "s.db").report_file)).href;
  for (const address of [report, await folder.serve("s.db")]) {
    await inPage(address, async (page) => {
      await page.selectOption("#sweep-shown-key", "1");
      await page.selectOption("#sweep-shown-metric", "paid");
      assert.deepEqual(await drawn(page), figures(sweep, "paid"));
      assert.ok((await page.textContent("#sweep-tables")).includes("<img src=x>"));
      assert.equal(await page.locator("body img, body script").count(), 0);
    });
  }
});
