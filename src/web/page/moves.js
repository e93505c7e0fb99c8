// The replicas that attraction moved around one moment: arrows for the map, and a table.

import { lookOf, plain } from "./chart.js";
import { make } from "./dom.js";
import { bytes, clock, count } from "./format.js";
import { table } from "./table.js";

const MAX_LISTED = 12;

/**
 * @param {View} view
 * @param {number} time
 */
export const movesAt = (view, time) => view.moves.filter((arrow) => arrow.start_ms <= time && time < arrow.end_ms);

/**
 * The middle of the period in which the most was moved.
 * @param {View} view
 */
export function busiestMoves({ moves }) {
  /** @type {Map<number, number>} */
  const totals = new Map();
  for (const arrow of moves) {
    const middle = (arrow.start_ms + arrow.end_ms) / 2;
    totals.set(middle, (totals.get(middle) ?? 0) + arrow.bytes);
  }
  return [...totals].reduce((most, other) => (other[1] > most[1] ? other : most), [0, 0])[0];
}

/**
 * @param {View} view
 * @param {Arrow[]} arrows
 * @param {(arrow: Arrow, site: string | null) => {x: number, y: number}} locate
 */
export function moveTraces(view, arrows, locate) {
  const most = Math.max(1, ...view.moves.map((arrow) => arrow.bytes));
  return arrows.map((arrow) => {
    const [from, to, { color }] = [locate(arrow, arrow.from), locate(arrow, arrow.to), lookOf(view, arrow.provider)];
    // The head stops short of the site, which would hide it.
    const along = (/** @type {"x" | "y"} */ key) => [from[key], from[key] + 0.8 * (to[key] - from[key]), to[key]];
    const weight = Math.sqrt(arrow.bytes / most);
    return {
      mode: "lines+markers",
      x: along("x"),
      y: along("y"),
      line: { color, width: 1 + 3 * weight, dash: "dot" },
      marker: { color, symbol: "arrow", angleref: "previous", size: [0, 10 + 8 * weight, 0], opacity: 1 },
      hovertext: plain(`${bytes(arrow.bytes)} of replicas from ${arrow.from ?? "the origin"} to ${arrow.to}`),
      hoverinfo: "text",
    };
  });
}

/**
 * @param {View} view
 * @param {Arrow[]} arrows
 */
export function moveList(view, arrows) {
  if (view.moves.length === 0) return [];
  if (arrows.length === 0) return [make("p", { class: "muted" }, "No replica arrives around this time.")];
  const row = (/** @type {Arrow} */ arrow) => [
    `${arrow.provider}, ${arrow.from ?? "origin"} to ${arrow.to}`,
    count(arrow.duplicated),
    count(arrow.migrated),
    bytes(arrow.bytes),
    arrow.objects.join(", "),
  ];
  const headings = ["Moved", "Duplicated", "Migrated", "Sent", "Most attracted"];
  const period = `${clock(arrows[0].start_ms)} to ${clock(arrows[0].end_ms)}`;
  return [
    make("p", { class: "muted" }, `Dotted arrows are the replicas that demand attracted from ${period}.`),
    table("Moved replicas", "<>>><", headings, arrows.map(row), MAX_LISTED),
    arrows.length > MAX_LISTED && "The CSV has the rest.",
  ];
}
