// The page's state lives after the # of its address, so that a link or a reload brings it back.

/**
 * @typedef {object} State
 * @property {Order} order
 * @property {Order | null} pinned
 * @property {Record<string, string>} sight the tab, the open auction, and whatever else changes no run
 */

const SIGHT = ["tab", "auction", "scope", "as", "world", "zoom", "search"];
const SIGHT_PREFIXES = ["filter-", "plan."];

/** @param {string} key */
const isSight = (key) => SIGHT.includes(key) || SIGHT_PREFIXES.some((prefix) => key.startsWith(prefix));

/**
 * @param {URLSearchParams} parameters
 * @param {string} usualScenario
 * @returns {Order}
 */
function orderIn(parameters, usualScenario) {
  const settings = [...parameters].filter(([key]) => key !== "scenario" && key !== "pin" && !isSight(key));
  return { scenario: parameters.get("scenario") ?? usualScenario, settings: Object.fromEntries(settings) };
}

/** @param {Order} order */
const parametersOf = (order) => new URLSearchParams({ scenario: order.scenario, ...order.settings });

/**
 * @param {string} usualScenario
 * @returns {State}
 */
export function readAddress(usualScenario) {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const pin = parameters.get("pin");
  return {
    order: orderIn(parameters, usualScenario),
    pinned: pin === null ? null : orderIn(new URLSearchParams(pin), usualScenario),
    sight: Object.fromEntries([...parameters].filter(([key]) => isSight(key))),
  };
}

/** @param {State} state */
export function writeAddress({ order, pinned, sight }) {
  const parameters = parametersOf(order);
  if (pinned) parameters.set("pin", parametersOf(pinned).toString());
  for (const [key, value] of Object.entries(sight)) if (value) parameters.set(key, value);
  history.replaceState(null, "", `#${parameters}`);
}
