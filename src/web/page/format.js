// Numbers as the command line prints them.

/** @param {number} digits */
const fixed = (digits) =>
  new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const WHOLE = fixed(0);
const CENTS = fixed(2);
const FINE = fixed(4);
const TINY = new Intl.NumberFormat("en-US", { minimumFractionDigits: 4, maximumFractionDigits: 6 });

/** @param {number} number */
export const count = (number) => WHOLE.format(number);

/**
 * @param {number} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/**
 * A figure with its sign, unless it shows as zero.
 * @param {string} sign
 * @param {string} size
 */
export const withSign = (sign, size) => (/[1-9]/.test(size) ? sign + size : size);

/** @param {number} micros */
export function money(micros) {
  const size = Math.abs(micros);
  const digits = size >= 50 && size < 100_000 ? FINE : CENTS;
  return withSign(micros < 0 ? "-" : "", `$${digits.format(size / 1e6)}`);
}

/**
 * An amount in so few digits that another seed would give the same.
 * @param {number} micros
 */
export function roughly(micros, digits = 2) {
  const dollars = Number((Math.abs(micros) / 1e6).toPrecision(digits));
  const isWhole = dollars >= 10 ** (digits - 1) || Number.isInteger(dollars);
  return isWhole
    ? withSign(micros < 0 ? "-" : "", `$${WHOLE.format(dollars)}`)
    : money(Math.sign(micros) * dollars * 1e6);
}

/** @param {number | null} dollars */
export function price(dollars) {
  if (dollars === null) return "–";
  if (dollars === 0) return "$0";
  const size = Math.abs(dollars);
  return withSign(dollars < 0 ? "-" : "", `$${(size > 0 && size < 0.001 ? TINY : FINE).format(size)}`);
}

/**
 * @param {number} change
 * @param {(size: number) => string} format
 */
export const signed = (change, format) => withSign(change < 0 ? "-" : "+", format(Math.abs(change)));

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

/**
 * The two largest parts of a length of time, such as `3d 4h`.
 * @param {number} ms
 */
export function span(ms) {
  /** @type {[string, number, number][]} */
  const units = [
    ["d", 864e5, Infinity],
    ["h", 36e5, 24],
    ["m", 6e4, 60],
    ["s", 1e3, 60],
    ["ms", 1, 1000],
  ];
  const parts = units.map(([unit, size, limit]) => ({ unit, amount: Math.floor(ms / size) % limit }));
  const first = parts.findIndex(({ amount }) => amount > 0);
  const shown = parts.slice(first, first + 2).filter(({ amount }) => amount > 0);
  return shown.map(({ unit, amount }) => amount + unit).join(" ") || "0s";
}

/**
 * In UTC, as in `2026-06-30 17:31:05`.
 * @param {number} unixMs
 */
export const dateAndTime = (unixMs) => new Date(unixMs).toISOString().slice(0, 19).replace("T", " ");

/**
 * The number in a figure that the server has worded, such as `-$1,200` or `40 Gbps`, for sorting.
 * @param {string} text
 */
export function amountIn(text) {
  const [, sign, digits, prefix] =
    text.match(/^[<>]?([+-]?)\$?(\d[\d,]*\.?\d*)(?![\d:])(?: ([kMGTPE])(?:B|bps))?/) ?? [];
  if (digits === undefined) return null;
  return Number(sign + digits.replaceAll(",", "")) * 1000 ** (prefix ? "kMGTPE".indexOf(prefix) + 1 : 0);
}

/** @param {string} word such as `planned-event` */
export const spoken = (word) => word.replaceAll("-", " ");
