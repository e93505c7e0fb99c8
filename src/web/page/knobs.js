// What each control is called and what it does, for a reader who has not seen the papers.

/** @typedef {{scenario: string, provider: string}} Example */

/**
 * @typedef {object} Coefficient
 * @property {string} key
 * @property {string} group
 * @property {string} name
 * @property {string} unit
 * @property {string} help
 * @property {number} min
 * @property {number} max
 * @property {number} step
 * @property {Example} example a built-in scenario and a provider for which it matters, as a test checks
 */

/** A smaller share of a gain does not matter, even where all seeds give the same. */
const NEGLIGIBLE_SHARE = 0.01;

/**
 * Whether a coefficient matters.
 * @param {number} swing how far it moves a gain over its range
 * @param {number} noise how far the seeds do
 * @param {number} gain
 */
export const matters = (swing, noise, gain) => swing > Math.max(noise, NEGLIGIBLE_SHARE * Math.abs(gain));

/** @type {Coefficient[]} */
export const COEFFICIENTS = [
  {
    key: "psi",
    group: "Sellers",
    name: "Margin",
    unit: "share of cost",
    min: -1,
    max: 3,
    step: 0.05,
    help: "What a seller adds to its costs. Under 0 it sells at a loss.",
    example: { scenario: "flash-crowd", provider: "northlight" },
  },
  {
    key: "alpha",
    group: "Buyers",
    name: "Weight of lateness",
    unit: "× penalty",
    min: 0,
    max: 3,
    step: 0.01,
    help: "What a late request is worth avoiding. It raises the reserve, the most that a buyer will pay.",
    example: { scenario: "collusion", provider: "northlight" },
  },
  {
    key: "beta",
    group: "Buyers",
    name: "Pull of past prices",
    unit: "0 to 1",
    min: 0,
    max: 1,
    step: 0.01,
    help: "How far past prices lower the reserve.",
    example: { scenario: "monopoly", provider: "home" },
  },
  {
    key: "gamma",
    group: "Buyers",
    name: "Premium",
    unit: "$ per block-hour",
    min: 0,
    max: 10,
    step: 0.01,
    help: "What a buyer allows above past prices.",
    example: { scenario: "long-term", provider: "serranet" },
  },
  {
    key: "lambda",
    group: "Buyers",
    name: "Forgetting",
    unit: "per hour",
    min: 0,
    max: 5,
    step: 0.01,
    help: "How fast past prices stop counting.",
    example: { scenario: "long-term", provider: "serranet" },
  },
  {
    key: "rho",
    group: "Forecasts",
    name: "Trust in the model",
    unit: "0 to 1",
    min: 0,
    max: 1,
    step: 0.01,
    help: "At 0 only recent requests count, and at 1 only the predictor's model.",
    example: { scenario: "long-term", provider: "northlight" },
  },
  {
    key: "mu",
    group: "Forecasts",
    name: "Assumed skew",
    unit: "Zipf exponent",
    min: 0,
    max: 2,
    step: 0.01,
    help: "How much demand goes to the favourites. Empty fits it to what was seen.",
    example: { scenario: "long-term", provider: "northlight" },
  },
];

/** The published rules need these to add up to 1. */
export const TIED = ["beta", "gamma", "lambda"];

/**
 * @typedef {object} Choice
 * @property {string} key
 * @property {"rules" | "predictor" | "placement"} shown where a run's tuning has it
 * @property {string} name
 * @property {[value: string, label: string, help: string][]} options
 */

/** @type {Choice[]} */
export const CHOICES = [
  {
    key: "market.rules",
    shown: "rules",
    name: "Auction rules",
    options: [
      ["corrected", "Corrected", ""],
      [
        "published",
        "As published",
        "The original formulas, which often block all trade. Pull, premium and forgetting add up to 1.",
      ],
    ],
  },
  {
    key: "market.predictor",
    shown: "predictor",
    name: "Predictor",
    options: [
      ["zipf", "Zipf", ""],
      ["binomial", "Random walk", "Expects requests to drift between neighbouring objects."],
      ["similarity", "Similarity", "Expects requests for objects like those just asked for."],
      ["recent", "Recent", "Expects the last few minutes again."],
    ],
  },
  {
    key: "placement.strategy",
    shown: "placement",
    name: "Placement",
    options: [
      ["adaptive", "For profit", ""],
      ["qos", "For delay", "Keeps each object as near its clients as it can."],
      ["attraction", "By attraction", "Moves replicas toward demand every minute, with no epochs."],
      ["lru", "Plain caching", "Keeps whatever was used last."],
    ],
  },
];

/**
 * @param {string | null} provider
 * @param {string} coefficient
 */
export const settingOf = (provider, coefficient) => `${provider ? `agents.${provider}.` : ""}pricing.${coefficient}`;

/**
 * Values for the tied coefficients that add up to 1. All but the one that is held keep their proportions.
 * @param {Record<string, number>} values
 * @param {string} [held]
 */
export function balanced(values, held) {
  const free = TIED.filter((key) => key !== held);
  const total = free.reduce((sum, key) => sum + values[key], 0);
  const room = held ? 1 - values[held] : 1;
  let left = room;
  return free.map((key, index) => {
    const exact = index === free.length - 1 ? left : room * (total > 0 ? values[key] / total : 1 / free.length);
    const value = Number(Math.min(left, Number(exact.toFixed(index === free.length - 1 ? 12 : 3))).toFixed(12));
    left = Math.max(0, left - value);
    return /** @type {const} */ ([key, value]);
  });
}
