// A plan's options, side by side.

import { byId, chip, fill, make } from "./dom.js";
import { percent, rate, roughly } from "./format.js";
import { tone } from "./standing.js";

/** Enough to tell options apart. The prices are not known better. */
const DIGITS = 4;

/** @type {Record<string, {title: string, about: string, colour: string}>} */
export const OPTIONS = {
  "own-peak": { title: "Own the peak", about: "Each site owns enough for its highest load.", colour: "ink" },
  overflow: { title: "Overflow", about: "A large CDN takes the rest at a fixed price.", colour: "accent" },
  market: { title: "Market", about: "Peers bid to take the rest first.", colour: "good" },
  "market-lean": { title: "Lean market", about: "The same, with peers who own as little as you.", colour: "overflow" },
};

/**
 * @param {PlanOption} option
 * @param {PlanOption} other
 * @param {string} otherName
 */
function against(option, other, otherName) {
  const saving = other.monthly_micros - option.monthly_micros;
  if (saving === 0) return make("dd", { class: "change" }, `The same as ${otherName}`);
  const share = percent(Math.abs(saving) / Math.max(1, other.monthly_micros));
  const text = `${roughly(Math.abs(saving), 3)} (${share}) ${saving > 0 ? "less" : "more"} than ${otherName}`;
  return make("dd", { class: `change ${tone(saving)}` }, text);
}

/**
 * @param {string} name
 * @param {...import("./dom.js").Child} figures
 */
function card(name, ...figures) {
  const { title, about, colour } = OPTIONS[name];
  const heading = make("dt", {}, chip(`var(--${colour})`, title));
  return make("div", { class: "card", id: `option-${name}` }, heading, ...figures, make("dd", {}, about));
}

/**
 * @param {Plan} plan
 * @param {PlanOption} option
 */
function optionCard(plan, option) {
  const [ownPeak, overflow] = plan.options;
  const shareOf = (/** @type {number} */ bytes) => percent(bytes / Math.max(1, plan.bytes));
  const overflowName = plan.cheapest_overflow ? "your line" : "overflow";
  const rest = [
    option !== ownPeak && `${shareOf(option.overflow_bytes)} to overflow`,
    option.name.startsWith("market") && `${shareOf(option.leased_bytes)} to peers`,
  ];
  return card(
    option.name,
    make("dd", {}, make("span", { class: "value" }, roughly(option.monthly_micros, DIGITS)), " a month"),
    make("dd", { class: "owns" }, [`Own ${rate(option.capacity_bps)}`, ...rest].filter(Boolean).join(", ")),
    option === overflow ? against(option, ownPeak, "the peak") : against(option, overflow, overflowName),
  );
}

/** @param {PlanView} view */
export function showOptions({ plan, has_tried_market, has_made_up_peers }) {
  const awaited = has_tried_market ? [] : ["market", ...(has_made_up_peers ? ["market-lean"] : [])];
  fill(
    byId("plan-options"),
    ...plan.options.map((option) => optionCard(plan, option)),
    ...awaited.map((name) => card(name, make("dd", { class: "awaited" }, "Not worked out yet"))),
  );
}
