// What peering was worth to one provider: a sentence, what the gain is made of, and the figures.

import { assumed } from "./assumptions.js";
import { caveatsOf } from "./caveats.js";
import { byId, fill, make, withCode } from "./dom.js";
import { isNoise } from "./estimates.js";
import { bytes, count, money, percent, plural, price, roughly, signed } from "./format.js";
import { gainOf, resultsOf, sideOf, tone, tradeOf } from "./standing.js";

/**
 * What peering did for a buyer's traffic.
 * @param {Summary} summary
 * @param {string} name
 */
function effectOnShortage(summary, name) {
  const alone = resultsOf(summary.no_peering, name);
  const market = resultsOf(summary.market, name);
  if (alone && market && alone.overflow_bytes > alone.late_bytes && market.overflow_bytes <= alone.overflow_bytes) {
    return `Peering took over ${percent(1 - market.overflow_bytes / alone.overflow_bytes)} of the overflow`;
  }
  // The floor is known only for all providers together.
  const isForAll = name === summary.buyer;
  const ownShare = alone?.late_bytes && market ? 1 - market.late_bytes / alone.late_bytes : null;
  const removed = isForAll ? summary.avoidable_lateness_removed : ownShare;
  if (removed === null) return "There was no lateness that peering could avoid";
  const what = isForAll ? "the avoidable late traffic" : `${name}'s late traffic`;
  return `Peering ${removed < 0 ? `added ${percent(-removed)} to` : `removed ${percent(removed)} of`} ${what}`;
}

/**
 * @param {Summary} summary
 * @param {string} name
 */
function verdict(summary, name) {
  const gain = gainOf(summary, name);
  const outcome = `about ${roughly(Math.abs(gain))} ${gain > 0 ? "better" : "worse"} off`;
  if (sideOf(summary, name) === "buyer") {
    return `${effectOnShortage(summary, name)}${gain === 0 ? "" : `, and ${name} is ${outcome}`}.`;
  }
  const sales = tradeOf(summary, "seller", name);
  if (sales.micros === 0) return `${name} sold nothing${gain === 0 ? "" : `, and is ${outcome}`}.`;
  return `${name} earns ${roughly(sales.micros)} for delivering ${bytes(sales.bytes)} for others, and is ${outcome}.`;
}

/**
 * @param {View} view
 * @param {string} name
 */
function partsOfGain({ summary, providers }, name) {
  const gain = providers.find((provider) => provider.name === name)?.gain;
  if (!gain) return "";
  /** @type {[number, string, string][]} */
  const parts = [
    [gain.penalties_avoided_micros, "of penalties avoided", "of further penalties"],
    [gain.revenue_kept_micros, "of revenue kept", "of revenue lost"],
    [tradeOf(summary, "seller", name).micros, "earned from leases", "lost on leases"],
    [gain.costs_saved_micros, "of costs saved", "of further costs"],
    [-tradeOf(summary, "buyer", name).micros, "from sellers who failed", "paid for leases"],
  ];
  const list = new Intl.ListFormat("en-GB");
  const gains = parts.filter(([micros]) => micros > 0).map(([micros, words]) => `${roughly(micros)} ${words}`);
  const losses = parts.filter(([micros]) => micros < 0).map(([micros, , words]) => `${roughly(-micros)} ${words}`);
  if (gains.length + losses.length === 0) return "";
  const joint = gains.length > 0 && losses.length > 0 ? ", less " : "";
  return `That is ${list.format(gains)}${joint}${list.format(losses)}.`;
}

/**
 * @typedef {object} Figure
 * @property {string} id
 * @property {string} name
 * @property {(view: View) => number | null | undefined} measure
 * @property {(value: number) => string} format
 * @property {number} better as for `tone`
 * @property {string} note
 */

/**
 * @param {View} view
 * @param {string} name
 * @returns {Figure[]}
 */
function figuresOf({ summary, providers }, name) {
  const alone = resultsOf(summary.no_peering, name);
  const side = sideOf(summary, name);
  const trade = tradeOf(summary, side, name);
  const breakEven = providers.find((provider) => provider.name === name)?.break_even_per_gb ?? null;
  const breakEvenNote =
    breakEven === null
      ? "It was short of nothing"
      : `Peering beats overflow ${breakEven > 0 ? "that costs more per GB" : "at any price"}`;
  return [
    {
      id: "gain",
      name: "Gain from peering",
      measure: (run) => resultsOf(run.summary.market, name) && gainOf(run.summary, name),
      format: money,
      better: 1,
      note: "",
    },
    {
      id: "profit",
      name: "Profit",
      measure: (run) => resultsOf(run.summary.market, name)?.profit_micros,
      format: money,
      better: 1,
      note: `${money(alone?.profit_micros ?? 0)} without peering`,
    },
    {
      id: "late",
      name: "Late requests",
      measure: (run) => resultsOf(run.summary.market, name)?.late_requests,
      format: count,
      better: -1,
      note: `${count(alone?.late_requests ?? 0)} without peering`,
    },
    {
      id: "price",
      name: side === "buyer" ? "Paid per GB" : "Earned per GB",
      measure: (run) => tradeOf(run.summary, side, name).perGb,
      format: price,
      better: 0,
      note: `for ${bytes(trade.bytes)} delivered, with fees`,
    },
    {
      id: "break-even",
      name: "Break-even price",
      measure: (run) => {
        const perGb = run.providers.find((provider) => provider.name === name)?.break_even_per_gb;
        return perGb && Math.max(0, perGb);
      },
      format: price,
      better: 0,
      note: breakEvenNote,
    },
  ];
}

/**
 * @param {Figure} figure
 * @param {View} view
 * @param {View | null} pinned
 */
function card({ id, name, measure, format, better, note }, view, pinned) {
  const value = measure(view) ?? null;
  const before = (pinned && measure(pinned)) ?? null;
  const change = value !== null && before !== null ? value - before : null;
  const changeText = change ? `${signed(change, format)} against the pinned run` : "The same as the pinned run";
  return make(
    "div",
    { class: "card", id: `figure-${id}` },
    make("dt", {}, name),
    make("dd", { class: "value" }, value === null ? "–" : format(value)),
    make("dd", { class: "note" }, note),
    change !== null && make("dd", { class: `change ${tone(change, better)}` }, changeText),
    Boolean(change) && make("dd", { class: "noise" }),
  );
}

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {string} name the provider that it is about
 */
export function showHeadline(view, pinned, name) {
  const { summary } = view;
  const wasOpen = Boolean(byId("headline").querySelector("details[open]"));
  const assumptions = assumed(summary.assumptions);
  if (assumptions) assumptions.open = wasOpen;
  byId("glance").textContent = verdict(summary, name);
  fill(
    byId("headline"),
    make("h2", {}, verdict(summary, name)),
    make("p", { id: "parts" }, partsOfGain(view, name)),
    ...summary.warnings.map((warning) => make("p", { class: "notice" }, ...withCode(warning))),
    make("dl", { class: "figures" }, ...figuresOf(view, name).map((figure) => card(figure, view, pinned))),
    caveatsOf(view, name),
    assumptions,
  );
}

/**
 * Adds what further seeds say to the figures: the gain's interval, and whether a difference from the pinned run is noise.
 * @param {Survey | null} survey
 * @param {string} name
 * @param {boolean} isUnderWay
 */
export function showIntervals(survey, name, isUnderWay) {
  const gain = survey?.across_seeds[name]?.gain;
  const note = document.querySelector("#figure-gain .note");
  if (!note) return;
  note.textContent =
    gain && gain.margin !== null
      ? `${roughly(gain.mean * 1e6, 3)} ± ${roughly(gain.margin * 1e6)} over ${plural(gain.runs, "seed")} (95%)`
      : `This is one seed${isUnderWay ? "; more are coming" : ""}`;

  const differences = survey?.against_pinned[name];
  const byFigure = { gain: differences?.gain, profit: differences?.profit, late: differences?.late_requests };
  for (const [id, difference] of Object.entries(byFigure)) {
    const line = document.querySelector(`#figure-${id} .noise`);
    if (!line) continue;
    const isKnown = difference !== undefined && difference.runs === survey?.planned_seeds;
    const isChance = isKnown && isNoise(difference);
    const unknown = isUnderWay ? "Checking on other seeds" : "Not checked on other seeds";
    line.textContent = isKnown ? (isChance ? "That is noise" : `That holds over ${difference.runs} seeds`) : unknown;
    line.previousElementSibling?.classList.toggle("is-noise", isChance);
  }
}
