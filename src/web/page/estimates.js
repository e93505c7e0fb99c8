// Means with their intervals, as text.

import { bytes, count, money, percent, signed, withSign } from "./format.js";

/** @type {Record<string, (size: number) => string>} */
const SIZES = {
  dollars: (size) => money(size * 1e6),
  "dollars-per-gb": (size) => `$${size.toFixed(5)}`,
  count: (size) => (size < 100 && !Number.isInteger(size) ? size.toFixed(1) : count(size)),
  bytes,
  share: percent,
  ms: (size) => `${size.toFixed(1)} ms`,
};

/**
 * @param {string} unit
 * @param {number} value
 */
export const inUnit = (unit, value) => withSign(value < 0 ? "-" : "", SIZES[unit](Math.abs(value)));

/**
 * Whether the interval of a difference holds zero.
 * @param {Estimate} estimate
 */
export const isNoise = ({ mean, margin }) => Math.abs(mean) <= (margin ?? 0);

/**
 * @param {string} unit
 * @param {Estimate} estimate
 */
const spread = (unit, { margin }) => (margin === null ? "" : ` ± ${SIZES[unit](margin)}`);

/**
 * @param {string} unit
 * @param {Estimate} estimate
 */
export const interval = (unit, estimate) => inUnit(unit, estimate.mean) + spread(unit, estimate);

/**
 * @param {string} unit
 * @param {Estimate} estimate
 */
export function difference(unit, estimate) {
  const doubt = estimate.mean !== 0 && isNoise(estimate) ? ", within noise" : "";
  return signed(estimate.mean, SIZES[unit]) + spread(unit, estimate) + doubt;
}
