// The page's modules that need no browser.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { toCsv } from "../../src/web/page/csv.js";
import { typedNumber, typedQuantity } from "../../src/web/page/field.js";
import { amountIn, money, price, roughly, signed, span } from "../../src/web/page/format.js";
import { COEFFICIENTS, matters } from "../../src/web/page/knobs.js";
import { Folder, gainOf } from "./support.js";

const folder = new Folder();
after(() => folder.remove());

test("an amount that shows as zero has no sign", () => {
  assert.deepEqual(
    [money(-3), signed(-3, money), signed(3, money), price(-1e-9)],
    ["$0.00", "$0.00", "$0.00", "$0.0000"],
  );
  assert.deepEqual([money(-300), signed(2e6, money), price(0.00004)], ["-$0.0003", "+$2.00", "$0.00004"]);
  assert.deepEqual([roughly(27_275e6), roughly(-5.84e6), roughly(11_823e6, 4)], ["$27,000", "-$5.80", "$11,820"]);
  assert.deepEqual([span(90_000_000), span(600_000), span(0)], ["1d 1h", "10m", "0s"]);
});

test("worded figures sort by their size", () => {
  const texts = ["-$1,200.50", "<0.1%", "900 Gbps", "1.2 Tbps", "+$3 ± $1", "1:30:00", "none"];
  assert.deepEqual(texts.map(amountIn), [-1200.5, 0.1, 9e11, 1.2e12, 3, null, null]);
});

test("a comma is a decimal mark only where it cannot part thousands", () => {
  assert.deepEqual(["0,005", "2,5", "$ 25", "1,200"].map(typedNumber), ["0.005", "2.5", "25", "1,200"]);
  assert.deepEqual(
    [typedQuantity("1,5", "1.2 Tbps", "Gbps"), typedQuantity("40 Mbps", "", "Gbps")],
    ["1.5Tbps", "40Mbps"],
  );
});

test("no text in a CSV is a formula", () => {
  const csv = toCsv([["=1+1", "@a", "-a", '+"b",c', "-$1,200", -5, null]]);
  assert.equal(csv, `\ufeff'=1+1,'@a,'-a,"'+""b"",c","-$1,200",-5,\r\n`);
});

const summaries = new Map();

function gainOnSeed({ scenario, provider }, seed) {
  const key = `${scenario} ${seed}`;
  if (!summaries.has(key)) summaries.set(key, folder.json("run", scenario, "--seed", `${seed}`, "--no-save"));
  return gainOf(summaries.get(key), provider) / 1e6;
}

test("each coefficient matters in the scenario that its slider points to", () => {
  const spread = (values) => Math.max(...values) - Math.min(...values);
  for (const { key, min, max, example } of COEFFICIENTS) {
    const bySeed = [1, 2, 3, 4, 5].map((seed) => gainOnSeed(example, seed));
    const { points } = folder.json(
      "sweep",
      example.scenario,
      "--vary",
      `pricing.${key}=${min}..${max}:5`,
      "--replications",
      "1",
    );
    const swing = spread(points.map(({ metrics }) => metrics[`gain.${example.provider}`].mean));
    assert.ok(matters(swing, spread(bySeed), bySeed[0]), `${key} moves ${swing}, and the seeds ${spread(bySeed)}`);
  }
});
