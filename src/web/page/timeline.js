// The axis of time that all a run's charts share. Zooming one of them zooms all.

import { axis } from "./chart.js";
import { byId } from "./dom.js";

/** A narrower range would show nothing but one point. */
const MIN_ZOOM_MS = 1000;
/** Without these, Plotly writes the date under the first tick in a form of its own. */
const DATE_FORMATS = {
  hoverformat: "%e %b %Y, %H:%M:%S",
  tickformatstops: [
    { dtickrange: [null, 59_000], value: "%H:%M:%S" },
    { dtickrange: [59_000, 86_000_000], value: "%H:%M\n%e %b" },
    { dtickrange: [86_000_000, null], value: "%e %b\n%Y" },
  ],
};

/**
 * Plotly takes a number for a local time, and this text as it stands.
 * @param {number} unixMs
 */
export const plotted = (unixMs) => new Date(unixMs).toISOString().slice(0, -1);

/** @param {Plotted} more */
export const clockAxis = (more = {}) => axis("Time (UTC)", { type: "date", ...DATE_FORMATS, ...more });

/**
 * @typedef {object} Lens how a run is looked at
 * @property {string} provider
 * @property {boolean} isAlone whether it shows the world without peering
 * @property {[number, number] | null} zoom in milliseconds into the run
 * @property {(zoom: [number, number] | null) => void} setZoom
 * @property {(auction: number) => void} openAuction
 */

/**
 * The axis for a run, what puts a time on it, and the part of the run that is in sight.
 * @param {View} view
 * @param {Lens} lens
 */
export function timeAxis(view, lens) {
  const at = (/** @type {number} */ ms) => plotted(view.start_unix_ms + ms);
  const [from, to] = lens.zoom ?? [0, view.summary.duration_ms];
  return { at, from, to, xaxis: clockAxis({ range: [at(from), at(to)] }) };
}

/**
 * Has a drag across a chart, or a double click on it, zoom all charts.
 * @param {Chart} chart
 * @param {View} view
 * @param {Lens} lens
 */
export function linkZoom(chart, view, lens) {
  const msOf = (/** @type {unknown} */ text) => Date.parse(`${`${text}`.replace(" ", "T")}Z`) - view.start_unix_ms;
  chart.removeAllListeners("plotly_relayout");
  chart.removeAllListeners("plotly_doubleclick");
  chart.on("plotly_doubleclick", () => lens.setZoom(null));
  chart.on("plotly_relayout", (change) => {
    const from = msOf(change["xaxis.range[0]"]);
    const to = msOf(change["xaxis.range[1]"]);
    if (to > from) lens.setZoom([from, Math.max(to, from + MIN_ZOOM_MS)]);
  });
}

/**
 * @param {string | undefined} text from the address
 * @param {View} view
 * @returns {[number, number] | null}
 */
export function zoomIn(text, view) {
  const [from, to] = (text ?? "").split("~").map(Number);
  const end = view.summary.duration_ms;
  return to > from && to > 0 && from < end ? [Math.max(0, from), Math.min(end, to)] : null;
}

/**
 * The part of a run in which there was trade, with a margin.
 * @param {View} view
 * @returns {[number, number] | null}
 */
export function tradingPeriod(view) {
  const first = view.auctions.at(0);
  const last = view.auctions.at(-1);
  if (!first || !last) return null;
  const end = view.leases.reduce((latest, lease) => Math.max(latest, lease.end_ms), last.time_ms);
  const margin = Math.max(MIN_ZOOM_MS, (end - first.time_ms) * 0.03);
  return [Math.round(first.time_ms - margin), Math.round(end + margin)];
}

/**
 * @param {View} view
 * @param {Lens} lens
 */
export function showZoomButton(view, lens) {
  const zoomButton = byId("zoom");
  const period = tradingPeriod(view);
  zoomButton.hidden = !lens.zoom && !period;
  zoomButton.textContent = lens.zoom ? "Show the whole run" : "Zoom to the trade";
  zoomButton.onclick = () => lens.setZoom(lens.zoom ? null : period);
}
