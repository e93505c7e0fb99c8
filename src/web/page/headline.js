// The figures at the top, the table of providers, and the differences from a pinned run.

import { assumed } from "./assumptions.js";
import { lookOf } from "./chart.js";
import { byId, chip, fill, make, table, withCode } from "./dom.js";
import { bytes, count, money, percent, plural, price, signed } from "./format.js";
import { COEFFICIENTS } from "./knobs.js";

/**
 * @param {Results} results
 * @param {string} name
 */
const own = (results, name) => results.providers.find((provider) => provider.name === name);

/**
 * What the market adds to a provider's profit, in micros.
 * @param {Summary} summary
 * @param {string} name
 */
export const gainOf = (summary, name) =>
  (own(summary.market, name)?.profit_micros ?? 0) - (own(summary.no_peering, name)?.profit_micros ?? 0);

/** @param {Summary} summary */
const sellersGain = (summary) =>
  summary.market.providers.reduce((sum, { name }) => sum + (name === summary.buyer ? 0 : gainOf(summary, name)), 0);

/** @param {Summary} summary */
function bought({ purchases }) {
  const delivered = purchases.reduce((sum, purchase) => sum + purchase.delivered_bytes, 0);
  return {
    delivered,
    perGb:
      delivered > 0 ? (purchases.reduce((sum, purchase) => sum + purchase.paid_micros, 0) / delivered) * 1e3 : null,
  };
}

/** @param {ProviderResults | undefined} results */
const lateShare = (results) => (results ? results.late_requests / Math.max(1, results.requests) : 0);

/**
 * @param {number} change
 * @param {number} better 1 if more is better, -1 if less is, and 0 if that depends on who asks
 */
const tone = (change, better = 1) => (change * better > 0 ? "good" : change * better < 0 ? "bad" : "");

/** @param {number} micros */
const gainCell = (micros) => make("span", { class: tone(micros) }, signed(micros, money));

/** @param {Summary} summary */
function verdict(summary) {
  const [removed, gain] = [summary.avoidable_lateness_removed, gainOf(summary, summary.buyer)];
  const lateness =
    removed === null
      ? "There was no lateness that peering could avoid"
      : `Peering ${removed < 0 ? `added ${percent(-removed)} to` : `removed ${percent(removed)} of`} the avoidable late traffic`;
  return gain === 0
    ? `${lateness}.`
    : `${lateness}, and ${summary.buyer} is ${money(Math.abs(gain))} ${gain > 0 ? "better" : "worse"} off.`;
}

/**
 * @param {View} view
 * @param {View | null} pinned
 */
export function showHeadline({ summary, about }, pinned) {
  const { buyer, no_peering: alone } = summary;
  /** @type {(id: string, name: string, measure: (summary: Summary) => number | null, format: (value: number) => string, better: number, against: string) => HTMLElement} */
  const figure = (id, name, measure, format, better, against) => {
    const [value, before] = [measure(summary), pinned && measure(pinned.summary)];
    const change = value !== null && before !== null ? value - before : null;
    return make(
      "div",
      { class: "card", id: `figure-${id}` },
      make("dt", {}, name),
      make("dd", { class: "value" }, value === null ? "–" : format(value)),
      make("dd", {}, against),
      change !== null &&
        make(
          "dd",
          { class: `change ${tone(change, better)}` },
          change === 0 ? "Same as pinned" : `${signed(change, format)} on pinned`,
        ),
    );
  };
  const lateAlone = `${count(own(alone, buyer)?.late_requests ?? 0)} without peering`;
  const profitAlone = `${money(own(alone, buyer)?.profit_micros ?? 0)} without peering`;
  const figures = [
    figure(
      "late",
      `Late requests, ${buyer}`,
      (run) => own(run.market, buyer)?.late_requests ?? null,
      count,
      -1,
      lateAlone,
    ),
    figure(
      "bytes",
      "Late traffic, everyone",
      (run) => run.market.late_bytes,
      bytes,
      -1,
      `${bytes(alone.late_bytes)} without peering; ${bytes(summary.floor.late_bytes)} at the floor`,
    ),
    figure("profit", `Profit, ${buyer}`, (run) => own(run.market, buyer)?.profit_micros ?? null, money, 1, profitAlone),
    figure(
      "sellers",
      "Others' gain",
      sellersGain,
      money,
      1,
      `from ${plural(summary.auctions.held, "auction")}, ${count(summary.auctions.awarded)} awarded`,
    ),
    figure(
      "price",
      "Paid per GB",
      (run) => bought(run).perGb,
      price,
      0,
      `for ${bytes(bought(summary).delivered)} delivered, with fees`,
    ),
  ];
  byId("glance").textContent = verdict(summary);
  fill(
    byId("headline"),
    make("h2", {}, verdict(summary)),
    make("p", { class: "muted" }, ...withCode(about)),
    ...summary.warnings.map((warning) => make("p", { class: "notice" }, ...withCode(warning))),
    assumed(summary.assumptions),
    make("dl", { class: "figures" }, ...figures),
    make(
      "p",
      { class: "muted small" },
      "The floor is what would still be late with everyone's capacity pooled. The rest is avoidable.",
    ),
  );
}

/**
 * Each setting that differs, in words. A provider's own shows where it is not the one for all.
 * @param {View} before
 * @param {View} now
 */
function differences(before, now) {
  const market = (/** @type {View} */ { summary, tuning: { seed, rules, predictor, placement } }) =>
    Object.entries({
      Scenario: summary.scenario,
      Seed: seed,
      Rules: rules,
      Predictor: predictor,
      Placement: placement,
    });
  const rows = market(before).map(([name, value], index) => [name, value, market(now)[index][1]]);
  for (const scope of now.tuning.scopes) {
    const earlier = before.tuning.scopes.find(({ provider }) => provider === scope.provider) ?? scope;
    for (const { key, name } of COEFFICIENTS) {
      const isShared =
        scope.values[key] === now.tuning.scopes[0].values[key] &&
        earlier.values[key] === before.tuning.scopes[0].values[key];
      const values = [earlier, scope].map((one) => String(one.values[key] ?? "fitted"));
      if (!scope.provider || !isShared) rows.push([scope.provider ? `${name} of ${scope.provider}` : name, ...values]);
    }
  }
  return rows.filter(([, from, to]) => from !== to).map(([name, from, to]) => `${name}: ${from} → ${to}`);
}

/**
 * @param {View} view
 * @param {View | null} pinned
 */
export function showComparison(view, pinned) {
  byId("comparison").hidden = !pinned;
  if (!pinned) return;
  const changes = differences(pinned, view).join("; ") || "No setting differs yet. Move a slider.";
  fill(byId("comparison"), make("b", {}, "Against the pinned run. "), changes);
}

/**
 * @param {View} view
 * @param {View | null} pinned
 */
export function showProviders(view, pinned) {
  const { summary } = view;
  const row = (/** @type {ProviderResults} */ results) => {
    const [without, before] = [
      own(summary.no_peering, results.name),
      pinned && own(pinned.summary.market, results.name),
    ];
    const saved = (without?.penalty_micros ?? 0) - results.penalty_micros;
    return [
      chip(lookOf(view, results.name).color, results.name),
      gainCell(gainOf(summary, results.name)),
      ...(pinned
        ? [before ? gainCell(gainOf(summary, results.name) - gainOf(pinned.summary, results.name)) : "–"]
        : []),
      money(without?.profit_micros ?? 0),
      money(results.profit_micros),
      signed(results.trading_micros, money),
      signed(saved, money),
      signed(gainOf(summary, results.name) - results.trading_micros - saved, money),
      `${percent(lateShare(without))} → ${percent(lateShare(results))}`,
      results.delivered_quality === null ? "–" : percent(results.delivered_quality),
    ];
  };
  const ranked = summary.market.providers.toSorted(
    (one, other) => gainOf(summary, other.name) - gainOf(summary, one.name),
  );
  const headings = [
    "Provider",
    "Gain",
    ...(pinned ? ["On pinned"] : []),
    "Profit alone",
    "With the market",
    "From leases",
    "Penalties saved",
    "Revenue and costs",
    "Late requests",
    "Quality",
  ];
  fill(byId("provider-table"), table("Results by provider", "<>>>>>>>>>", headings, ranked.map(row)));
}
