// The longest stall of each real player, through a lease's start and end and the deaths of its seller and its buyer.

import { playThroughFailures } from "../tests/browser/live-players.js";

const TURNS = Number(process.argv[2] ?? 3);

const turns = [];
for (let turn = 0; turn < TURNS; turn += 1) turns.push(await playThroughFailures());
console.log("| player | longest stall in each turn |\n| --- | --- |");
for (const player of Object.keys(turns[0])) {
  console.log(`| ${player} | ${turns.map((stalls) => `${(stalls[player] / 1000).toFixed(1)} s`).join(", ")} |`);
}
