// The table of every provider's results.

import { lookOf } from "./chart.js";
import { byId, chip, fill, make } from "./dom.js";
import { money, percent, signed } from "./format.js";
import { gainOf, resultsOf, tone } from "./standing.js";
import { figureCell, table } from "./table.js";

/** @param {number} micros */
const amountCell = (micros) => figureCell(money(micros), micros / 1e6, "$");
/** @param {number} micros */
const changeCell = (micros) => figureCell(signed(micros, money), micros / 1e6, "$");
/** @param {number} micros */
const gainCell = (micros) =>
  figureCell(make("span", { class: tone(micros) }, signed(micros, money)), micros / 1e6, "$");
/** @param {number | null} share */
const shareCell = (share) => figureCell(share === null ? "–" : percent(share), share, "share");
/** @param {ProviderResults | undefined} results */
const lateShare = (results) => (results ? results.late_requests / Math.max(1, results.requests) : 0);

/**
 * @param {View} view
 * @param {View | null} pinned
 */
export function showProviders(view, pinned) {
  const { summary } = view;
  const againstPinned = (/** @type {ProviderResults} */ { name, profit_micros }) => {
    if (!pinned) return [];
    const before = resultsOf(pinned.summary.market, name);
    if (!before) return [figureCell("–", null, "$"), figureCell("–", null, "$")];
    return [
      gainCell(gainOf(summary, name) - gainOf(pinned.summary, name)),
      gainCell(profit_micros - before.profit_micros),
    ];
  };
  const row = (/** @type {ProviderResults} */ results) => {
    const alone = resultsOf(summary.no_peering, results.name);
    const gain = gainOf(summary, results.name);
    const penaltiesSaved = (alone?.penalty_micros ?? 0) - results.penalty_micros;
    return [
      chip(lookOf(view, results.name).color, results.name),
      gainCell(gain),
      ...againstPinned(results),
      amountCell(alone?.profit_micros ?? 0),
      amountCell(results.profit_micros),
      changeCell(results.trading_micros),
      changeCell(penaltiesSaved),
      changeCell(gain - results.trading_micros - penaltiesSaved),
      shareCell(lateShare(alone)),
      shareCell(lateShare(results)),
      shareCell(results.delivered_quality),
    ];
  };
  const ranked = summary.market.providers.toSorted(
    (one, other) => gainOf(summary, other.name) - gainOf(summary, one.name),
  );
  const headings = [
    "Provider",
    "Gain",
    ...(pinned ? ["Gain less pinned", "Profit less pinned"] : []),
    "Profit alone",
    "Profit",
    "From leases",
    "Penalties saved",
    "Revenue and costs",
    "Late alone",
    "Late",
    "Quality",
  ];
  const alignments = "<".padEnd(headings.length, ">");
  fill(byId("provider-table"), table("Results by provider", alignments, headings, ranked.map(row)));
}
