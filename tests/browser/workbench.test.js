import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { dollars, figure, resultsOf, settled, SHORT_CROWD, suite } from "./support.js";

const { folder, inPage: inPageAt } = suite();
const inPage = (name, steps, address = () => folder.serve(...SHORT_CROWD)) => inPageAt(name, address, steps);
const run = (...words) => folder.json("run", "--out", "run.db", "--force", ...words);
const buyer = (results) => resultsOf(results, "northlight");

async function set(page, field, value) {
  await (typeof value === "number" ? page.fill(field, String(value)) : page.selectOption(field, value));
  await settled(page);
}

inPage("a slider gives the command line's figures, and the address brings them back", async (page) => {
  await page.focus("#psi-slider");
  for (let presses = 0; presses < 4; presses += 1) await page.keyboard.press("ArrowRight");
  await settled(page);
  const summary = run(...SHORT_CROWD, "--set", "pricing.psi=0.2");
  const expected = [
    summary.digest,
    dollars(buyer(summary.market).profit_micros),
    buyer(summary.market).late_requests.toLocaleString("en-US"),
    "0.2",
  ];
  const shown = () =>
    Promise.all([page.textContent("#digest"), figure(page, "profit"), figure(page, "late"), page.inputValue("#psi")]);
  assert.deepEqual(await shown(), expected);
  const bars = await page.$eval("#profit-chart", (chart) => chart.data[0].x);
  assert.equal(bars.at(-1), (buyer(summary.market).profit_micros - buyer(summary.no_peering).profit_micros) / 1e6);

  await page.reload();
  await settled(page);
  assert.deepEqual(await shown(), expected);
  await page.click("#reset");
  await settled(page);
  assert.equal(await page.textContent("#digest"), run(...SHORT_CROWD).digest);
  assert.equal(await page.evaluate(() => document.activeElement.id), "reset");
});

inPage("the copied command and the downloaded scenario both reproduce the run", async (page) => {
  await page.selectOption("#scope", "thriftcast");
  await set(page, "#psi", 0.5);
  await set(page, "#seed", 3);
  await set(page, "#placement", "lru");
  const digest = await page.textContent("#digest");
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.click("#copy");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(command, /--set agents\.thriftcast\.pricing\.psi=0\.5/);
  assert.equal(run(...command.split(" ").slice(2)).digest, digest);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await download.saveAs(join(folder.path, "tuned.toml"));
  assert.equal(run("tuned.toml").digest, digest);
});

inPage("a pinned run is compared with later ones", async (page) => {
  await page.click("#pin");
  await set(page, "#psi", 1);
  const [pinned, dear] = [[], ["--set", "pricing.psi=1"]].map(
    (more) => buyer(run(...SHORT_CROWD, ...more).market).profit_micros,
  );
  for (const reload of [false, true]) {
    if (reload) await page.reload().then(() => settled(page));
    assert.equal(await page.textContent("#figure-profit .change"), `${dollars(dear - pinned)} against the pinned run`);
    assert.match(await page.textContent("#comparison"), /Margin: 0 → 1$/);
  }
});

inPage("an auction opens by keyboard or from a chart, and clears again with another ask", async (page) => {
  await page.focus("#tab-overview");
  await page.keyboard.press("ArrowRight");
  await page.fill("#search", "2");
  await page.focus("#log tbody button");
  await page.keyboard.press("Enter");
  await page.waitForSelector("#ladder-chart .point");
  run(...SHORT_CROWD);
  const { explanation, auction, outcome } = folder.json("explain", "run.db", "2");
  assert.equal(await page.textContent("#auction-title"), explanation.split("\n")[0]);
  for (const heading of ["The bids", "Policy decisions", "Messages", "What was delivered"])
    assert.ok(await page.isVisible(`#account h3:text("${heading}")`));

  await page.fill("#what-if-ask", "-1");
  assert.match(await page.textContent("#what-if-complaint"), /from 0 up/);
  await page.fill("#what-if-ask", "100000");
  await page.waitForSelector("#what-if-result b");
  auction.bids = auction.bids.filter((bid) => bid.seller !== outcome.awards[0].seller);
  writeFileSync(join(folder.path, "without.json"), JSON.stringify(auction));
  const bill = folder.json("clear", "without.json").awards.reduce((sum, award) => sum + award.payment_micros, 0);
  assert.ok((await page.textContent("#what-if-result tr:last-child td:nth-child(3)")).endsWith(dollars(bill)));

  await page.keyboard.press("Escape");
  assert.equal(await page.evaluate(() => document.activeElement.textContent), "2");
  await page.click("#tab-overview");
  await page.locator("#lease-chart .point").last().click({ force: true });
  await page.waitForSelector("#inspector[open]");
});

inPage("the log filters as `auctions` does, and the other views draw", async (page) => {
  const summary = run(...SHORT_CROWD);
  await page.click("#tab-auctions");
  await page.selectOption("#filter-winner", "brightwire");
  const won = folder.text("auctions", "run.db", "--winner", "brightwire", "--json").trim().split("\n");
  assert.ok((await page.textContent("#log-count")).startsWith(`${won.length} of ${summary.auctions.held} auctions`));
  await page.click("#tab-network");
  await page.waitForSelector("#running table");
  await page.fill("#moment", "0");
  assert.equal(await page.textContent("#running"), "No lease is running at this time.");
  assert.match(await page.textContent("#holdings"), /northlight, london6 TB of 6 TB/);
  await page.click("#tab-forecasts");
  await page.waitForSelector("#forecast-chart .point");
});

inPage(
  "the map shows the moves that the run file has",
  async (page) => {
    await page.click("#tab-network");
    await page.waitForSelector("#moves table");
    const [link, duplicated] = await page.locator("#moves tbody tr:first-child td").allTextContents();
    const period = (await page.textContent("#moves p")).match(/\d+:\d\d(:\d\d)?/g);
    const [from, to] = period.map((time) =>
      time.split(":").reduce((sum, part, index) => sum + part * [3.6e6, 6e4, 1e3][index], 0),
    );
    const rows = folder
      .text("export", "run.db", "replica_moves", "--json")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const arrived = rows.filter((row) => row.outcome === "arrived" && from < row.end_ms && row.end_ms <= to);
    const same = arrived.filter((row) => link === `${row.provider}, ${row.from_site ?? "origin"} to ${row.to_site}`);
    assert.equal(duplicated, `${same.length}`);
    await page.waitForFunction(() =>
      document.querySelector("#map-chart").data?.some((trace) => trace.marker?.symbol === "arrow"),
    );
  },
  () => run("moving-hotspot", "--set", "duration=1h") && folder.serve("run.db"),
);

inPage("controls say why they cannot act, keep the published sum, and show a bad value's message", async (page) => {
  await set(page, "#predictor", "recent");
  assert.deepEqual([await page.isDisabled("#mu"), await page.isDisabled("#rho-slider")], [true, true]);
  assert.match(await page.textContent("#mu-help"), /Only the Zipf predictor/);

  await set(page, "#gamma", 2);
  const sum = async () =>
    (await Promise.all(["#beta", "#gamma", "#lambda"].map((field) => page.inputValue(field)))).reduce(
      (total, value) => total + Number(value),
      0,
    );
  await set(page, "#rules", "published");
  assert.ok(Math.abs((await sum()) - 1) < 1e-9);
  await set(page, "#beta-slider", 0.9);
  assert.ok(Math.abs((await sum()) - 1) < 1e-9);
  await page.click("#reset");
  await set(page, "#rules", "published");
  for (const gamma of [1, 1.5, 0.1]) await set(page, "#gamma", gamma);
  assert.deepEqual([await page.inputValue("#beta"), await page.inputValue("#lambda")], ["0.5", "0.4"]);
  await set(page, "#gamma", 0.5);
  await page.fill("#gamma", "");
  await settled(page);
  assert.match(await page.textContent("#status"), /^Ran in/);

  await set(page, "#alpha", -3);
  assert.match(await page.textContent("#alpha-complaint"), /out of range; use a number from 0/);
  assert.equal(await page.getAttribute("#alpha", "aria-invalid"), "true");
  await set(page, "#alpha", 1);
  assert.equal(await page.textContent("#alpha-complaint"), "");
});

const NAMES = ["<script>", "</script>", "<a href='https://example.com'>x</a><img src=x onerror=alert(1)>"];

/** The hand-worked scenario, with markup for its providers' names. */
function runWithMarkup() {
  let text = readFileSync("docs/examples/by-hand.toml", "utf8");
  ["home", "cheap", "dear"].forEach((name, index) => {
    text = text.replaceAll(`"${name}"`, `"${NAMES[index]}"`).replaceAll(`agents.${name}`, `agents."${NAMES[index]}"`);
  });
  writeFileSync(join(folder.path, "markup.toml"), text);
  return run("markup.toml");
}

async function namesStayText(page) {
  assert.equal(await figure(page, "profit"), "$2.38");
  for (const place of ["#provider-table", "#profit-chart"]) {
    const text = await page.textContent(place);
    for (const name of NAMES) assert.ok(text.includes(name), `${name} in ${place}`);
  }
  for (const tab of ["network", "forecasts", "auctions"]) await page.click(`#tab-${tab}`);
  await page.click("#log tbody button");
  await page.waitForSelector("#ladder-chart .point");
  assert.ok((await page.textContent("#account")).includes("</script> is paid $3.60"));
  assert.equal(await page.locator("body script, body img, main a, dialog a").count(), 0);
}

inPage(
  "markup in a name stays text in the workbench, and that provider can be tuned",
  async (page) => {
    await namesStayText(page);
    await page.keyboard.press("Escape");
    await page.selectOption("#scope", "</script>");
    await set(page, "#psi", 2);
    assert.equal(
      await page.textContent("#digest"),
      run("markup.toml", "--set", "agents.</script>.pricing.psi=2").digest,
    );
  },
  () => runWithMarkup() && folder.serve("markup.toml"),
);

inPage(
  "a stored run opens with its controls off",
  async (page) => {
    assert.deepEqual([await page.isDisabled("#psi-slider"), await page.isVisible("#copy")], [true, false]);
    await namesStayText(page);
  },
  () => runWithMarkup() && folder.serve("run.db"),
);

inPage("the report opens from disk, with markup still text", namesStayText, () => {
  runWithMarkup();
  return pathToFileURL(join(folder.path, folder.json("report", "run.db").report_file)).href;
});
