import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { BUYER, SELLERS } from "./live-market.js";
import { playThroughFailures } from "./live-players.js";

test("real players play on through a lease's start and end, and the deaths of its seller and its buyer", () =>
  playThroughFailures((market) => {
    assert.deepEqual(market.folder.json("exchange", "disputes").disputes, []);
    assert.ok(market.table("verdicts").every((verdict) => verdict.accepted));
    assert.deepEqual(market.folder.json("audit", "exchange.db").faults, []);

    const leased = SELLERS.flatMap((seller) => market.text(`${seller}/access.log`).trim().split("\n"));
    const served = leased.map((line) => JSON.parse(line)).filter(({ status }) => status.startsWith("20"));
    const isSigned = ({ uri }) => /^\/leased\/[^/]+~[0-9a-f]{32}\//.test(uri);
    assert.ok(served.every(isSigned));
    // A player's grant has six parts, and a redirect's three.
    assert.deepEqual(new Set(served.map(({ uri }) => uri.split("/")[2].split("~").length)), new Set([3, 6]));

    const files = [BUYER, ...SELLERS].flatMap((name) => [`${name}/access.log`, `${name}-agent.log`]);
    for (const file of [...files, "exchange.db", "exchange.db-wal"]) {
      assert.ok(!readFileSync(join(market.folder.path, file)).includes("viewer-secret"), file);
    }
  }));
