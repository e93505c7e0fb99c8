// Numbers as the command line prints them.

/** @param {number} digits */
const fixed = (digits) =>
  new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const [WHOLE, CENTS, FINE] = [fixed(0), fixed(2), fixed(4)];

/** @param {number} number */
export const count = (number) => WHOLE.format(number);

/**
 * @param {number} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} micros */
export function money(micros) {
  const digits = micros !== 0 && Math.abs(micros) < 100_000 ? FINE : CENTS;
  return `${micros < 0 ? "-" : ""}$${digits.format(Math.abs(micros) / 1e6)}`;
}

/** @param {number | null} dollars */
export const price = (dollars) =>
  dollars === null ? "–" : `${dollars < 0 ? "-" : ""}$${FINE.format(Math.abs(dollars))}`;

/**
 * @param {number} change
 * @param {(size: number) => string} format
 */
export const signed = (change, format) => `${change > 0 ? "+" : change < 0 ? "-" : ""}${format(Math.abs(change))}`;

/**
 * It shows as 0% or 100% only when it is.
 * @param {number} share
 */
export function percent(share) {
  if (share === 0 || share === 1) return `${share * 100}%`;
  if (share > 0 && share < 0.0005) return "<0.1%";
  return share >= 0.9995 && share < 1 ? ">99.9%" : `${(share * 100).toFixed(1)}%`;
}

/**
 * The unit that keeps a value under a thousand, and its size.
 * @param {number} value
 * @param {string[]} units
 */
export function unitFor(value, units) {
  const step = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(value / 0.9995) / 3)));
  return { unit: units[step], size: 1000 ** step };
}

/** @param {string[]} units */
const scaled = (units) => (/** @type {number} */ value) => {
  const { unit, size } = unitFor(value, units);
  return `${Number((value / size).toPrecision(3))} ${unit}`;
};

export const RATE_UNITS = ["bps", "kbps", "Mbps", "Gbps", "Tbps"];
export const rate = scaled(RATE_UNITS);
export const bytes = scaled(["B", "kB", "MB", "GB", "TB", "PB", "EB"]);

/** @param {number} ms */
export function clock(ms) {
  const seconds = Math.floor(ms / 1000);
  const two = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

/** @param {string} word such as `planned-event` */
export const spoken = (word) => word.replaceAll("-", " ");
