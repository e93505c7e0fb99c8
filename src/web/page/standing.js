// One provider's figures in a run's summary.

/**
 * @param {Results} results
 * @param {string} name
 */
export const resultsOf = (results, name) => results.providers.find((provider) => provider.name === name);

/**
 * What the market adds to a provider's profit, in micros.
 * @param {Summary} summary
 * @param {string} name
 */
export const gainOf = (summary, name) =>
  (resultsOf(summary.market, name)?.profit_micros ?? 0) - (resultsOf(summary.no_peering, name)?.profit_micros ?? 0);

/**
 * What a provider bought or sold under all its leases.
 * @param {Summary} summary
 * @param {"buyer" | "seller"} side
 * @param {string} name
 */
export function tradeOf(summary, side, name) {
  const purchases = summary.purchases.filter((purchase) => purchase[side] === name);
  const bytes = purchases.reduce((sum, purchase) => sum + purchase.delivered_bytes, 0);
  const micros = purchases.reduce((sum, purchase) => sum + purchase.paid_micros, 0);
  return { bytes, micros, perGb: bytes > 0 ? (micros / bytes) * 1e3 : null };
}

/**
 * The side of the market that a provider is mostly on. One that did not trade is on the side that the scenario gives it.
 * @param {Summary} summary
 * @param {string} name
 * @returns {"buyer" | "seller"}
 */
export function sideOf(summary, name) {
  const lead = tradeOf(summary, "buyer", name).micros - tradeOf(summary, "seller", name).micros;
  return lead > 0 || (lead === 0 && name === summary.buyer) ? "buyer" : "seller";
}

/**
 * @param {number} change
 * @param {number} better 1 if more is better, -1 if less is, and 0 if that depends on who asks
 */
export const tone = (change, better = 1) => (change * better > 0 ? "good" : change * better < 0 ? "bad" : "");
