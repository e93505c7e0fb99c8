import assert from "node:assert/strict";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { settled, SHORT_CROWD, suite } from "./support.js";

const NOISY = [
  resolve("docs/examples/by-hand.toml"),
  "--set",
  "demand.noise=0.2",
  "--set",
  "providers=['home','cheap']",
];
const { folder, inPage } = suite();

async function drawn(page) {
  await page.waitForSelector("#sweep-chart .errorbar", { state: "attached" });
  return page.$eval("#sweep-chart", (chart) =>
    chart.data.flatMap((trace) => trace.y.map((y, index) => [y, trace.error_y.array[index]])),
  );
}

const figures = (sweep, metric) => sweep.points.map(({ metrics }) => [metrics[metric].mean, metrics[metric].margin]);

inPage(
  "the workbench sweeps and tunes as the command line does, and keeps a study for its own scenario",
  () => folder.serve(...NOISY),
  async (page) => {
    await page.click("#tab-studies");
    await page.selectOption("#sweep-key", "alpha");
    await page.click("#sweep-start");
    const sweep = folder.json("sweep", ...NOISY, "--vary", "pricing.alpha=0..3:5", "--replications", "4");
    assert.deepEqual(await drawn(page), figures(sweep, "gain"));
    await page.reload();
    assert.deepEqual(await drawn(page), figures(sweep, "gain"));

    await page.click("#tune-start");
    await page.click("#tune-apply");
    await settled(page);
    const tuned = folder.json("tune", ...NOISY);
    assert.ok((await page.textContent("#tuned")).startsWith(tuned.conclusion));
    assert.equal(await page.textContent("#digest"), folder.json("run", tuned.scenario_file, "--no-save").digest);
    assert.match(await page.textContent("#sweep-status"), /You have changed some since/);

    await page.selectOption("#scenario", "spikes");
    await settled(page);
    assert.deepEqual([await page.textContent("#sweep"), await page.textContent("#tuned")], ["", ""]);
    await page.selectOption("#scenario", NOISY[0]);
    assert.deepEqual(await drawn(page), figures(sweep, "gain"));
  },
);

inPage(
  "a running study outlasts a slider and a reload, and can be stopped",
  () => folder.serve(...SHORT_CROWD),
  async (page) => {
    await page.click("#tab-studies");
    await page.fill("#sweep-steps", "25");
    await page.fill("#sweep-seeds", "20");
    await page.click("#sweep-start");
    await page.fill("#psi-slider", "1");
    await settled(page);
    await page.reload();
    const before = await page.getAttribute("#sweep-task progress[value]", "value");
    await page.waitForFunction((share) => document.querySelector("#sweep-task progress").value > share, before);
    await page.click("#sweep-task button");
    await page.waitForSelector("#sweep-status:has-text('stopped')");
  },
);

let stored;

/** Sweeps into s.db, with markup among the values. */
function storeSweep() {
  stored ??= folder.json(
    "sweep",
    ...NOISY,
    "--vary",
    "about=<img src=x>,</script>",
    "--vary",
    "pricing.alpha=0.5,1",
    "--out",
    "s.db",
  );
  return stored;
}

const places = {
  "a report": () => pathToFileURL(join(folder.path, folder.json("report", "s.db").report_file)).href,
  "the workbench": () => folder.serve("s.db"),
};
for (const [place, address] of Object.entries(places)) {
  inPage(
    `a stored sweep has its chart in ${place}, and its values stay text`,
    () => storeSweep() && address(),
    async (page) => {
      await page.selectOption("#sweep-shown-key", "1");
      await page.selectOption("#sweep-shown-metric", "paid");
      assert.deepEqual(await drawn(page), figures(stored, "paid"));
      assert.ok((await page.textContent("#sweep-tables")).includes("<img src=x>"));
      assert.equal(await page.locator("body img, body script").count(), 0);
    },
  );
}
