import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { Folder, launchBrowser, openPage } from "./support.js";

const folder = new Folder();
let browser;

before(async () => (browser = await launchBrowser()));
after(() => Promise.all([browser?.close(), folder.remove()]));

test("an exchange shows its trade, and nothing that only a run knows", async () => {
  copyFileSync("tests/cases/format-1/exchange.db", join(folder.path, "exchange.db"));
  const { page, faults } = await openPage(browser, await folder.serve("exchange.db"));
  const held = folder.text("auctions", "exchange.db", "--json").trim().split("\n").length;
  assert.match(await page.textContent("#headline"), new RegExp(`^${held} auctions.*northlight`));
  assert.deepEqual(await Promise.all(["#lease-chart", "#profit-chart"].map((id) => page.isVisible(id))), [true, false]);
  await page.click("#tab-network");
  await page.click("#tab-auctions");
  await page.click("#log tbody tr");
  await page.waitForSelector("text=Sellers keep their costs to themselves");
  assert.deepEqual(faults, []);
});
