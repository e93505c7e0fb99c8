// The few assumptions that change a provider's answer, in plain sight.

import { make, withCode } from "./dom.js";
import { factAt } from "./facts.js";
import { percent, price } from "./format.js";
import { resultsOf } from "./standing.js";

/** Penalties that are a smaller share of what peering brought do not decide the answer. */
const DECISIVE_SHARE = 0.2;
const MAX_NAMED = 4;

/**
 * @param {View} view
 * @param {string} name
 */
function penaltyCaveat({ summary, providers, facts }, name) {
  const gain = providers.find((provider) => provider.name === name)?.gain;
  const alone = resultsOf(summary.no_peering, name);
  const overflowPrice = factAt(facts, ["agents", name, "overflow", "price_per_gb"]);
  if (!gain || !alone) return null;
  if (overflowPrice !== undefined) return `Without peering, overflow takes ${name}'s excess at $${overflowPrice} a GB.`;

  const parts = [gain.penalties_avoided_micros, gain.revenue_kept_micros, gain.costs_saved_micros];
  const brought = parts.reduce((sum, micros) => sum + Math.max(0, micros), 0);
  const share = gain.penalties_avoided_micros / Math.max(1, brought);
  if (share < DECISIVE_SHARE || alone.late_bytes === 0) return null;
  const perGb = price((alone.penalty_micros / alone.late_bytes) * 1e3);
  return `${name} has no overflow contract, and pays a penalty of ${perGb} for each late GB. That is ${percent(share)} of what peering brought.`;
}

/** @param {View} view */
function fictionCaveat({ facts, providers, command }) {
  const names = facts?.fictional ?? [];
  if (names.length === 0) return null;
  const unnamed = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  const whose = names.length === providers.length ? "" : ` of ${names.slice(0, MAX_NAMED).join(", ")}${unnamed}`;
  return `The costs and prices${whose} are made up${command ? ", but for those that you enter under Facts" : ""}.`;
}

/**
 * @param {View} view
 * @param {string} name
 */
export function caveatsOf(view, name) {
  const caveats = [
    ...(view.facts?.decisive_assumptions ?? []),
    view.keeps_fitted_sites && "A site whose capacity you have not entered keeps the one that was made up for it.",
    penaltyCaveat(view, name),
    fictionCaveat(view),
  ];
  const items = caveats.flatMap((caveat) => (caveat ? [make("li", {}, ...withCode(caveat))] : []));
  return (
    items.length > 0 &&
    make("ul", { id: "caveats", class: "caveats", "aria-label": "What the answer rests on" }, ...items)
  );
}
