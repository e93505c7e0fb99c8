// The coasts on the map.

import { ink } from "./chart.js";
import { source } from "./source.js";

/** A line has about this many points across the map, which is a point for every few pixels. */
const POINTS_ACROSS = 300;

/** @type {number[][] | undefined} */
let lines;

/**
 * The coasts in and around a part of the world, in as much detail as shows.
 * @param {number[]} across the lowest and the highest longitude
 * @param {number[]} up the same for latitude
 * @returns {Promise<Plotted>}
 */
export async function coastTrace(across, up) {
  lines ??= (await source.coastlines()).result;
  // The chart widens one of its ranges to keep the map's proportions.
  const reach = 1.5 * Math.max(across[1] - across[0], up[1] - up[0]);
  const isNear = (/** @type {number} */ value, /** @type {number[]} */ [low, high]) =>
    value > low - reach && value < high + reach;
  const minStep = reach / 1.5 / POINTS_ACROSS;

  /** @type {([number, number] | null)[]} */
  const points = [];
  for (const line of lines ?? []) {
    for (let index = 0; index < line.length; index += 2) {
      const x = line[index] / 100;
      const y = line[index + 1] / 100;
      const last = points.at(-1);
      if (!isNear(x, across) || !isNear(y, up)) {
        if (last) points.push(null);
      } else if (!last || index + 2 === line.length || Math.hypot(x - last[0], y - last[1]) >= minStep) {
        points.push([x, y]);
      }
    }
    if (points.at(-1)) points.push(null);
  }
  return {
    name: "Coasts",
    mode: "lines",
    x: points.map((point) => point && point[0]),
    y: points.map((point) => point && point[1]),
    line: { color: ink("coast"), width: 1 },
    hoverinfo: "skip",
  };
}
