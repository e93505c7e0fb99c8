// How full each of one provider's sites was over time.

import { axis, DISTINCT_COLOURS, draw, emptyNote, legend, plain } from "./chart.js";
import { byId, fill } from "./dom.js";
import { percent, rate } from "./format.js";
import { figureCell, table } from "./table.js";
import { linkZoom, timeAxis } from "./timeline.js";

const MAX_LISTED = 40;

/**
 * A site's load in each step, as shares of its capacity.
 * @param {View} view
 * @param {Site} site
 * @param {boolean} isAlone
 */
export function stepsOf(view, { utilisation }, isAlone) {
  const { step_ms = 0, own = [], sold = [], no_peering = [] } = utilisation ?? {};
  const lengths = own.map((_, step) => Math.min(step_ms, view.summary.duration_ms - step * step_ms));
  return {
    lengths,
    time_ms: lengths.map((length, step) => step * step_ms + length / 2),
    own: isAlone && no_peering.length > 0 ? no_peering : own,
    sold: own.map((_, step) => (isAlone ? 0 : (sold[step] ?? 0))),
  };
}

/**
 * @param {View} view
 * @param {Site} site
 * @param {boolean} isAlone
 */
function usageOf(view, site, isAlone) {
  const { lengths, time_ms, own, sold } = stepsOf(view, site, isAlone);
  const shares = own.map((share, step) => share + sold[step]);
  const meanOf = (/** @type {number[]} */ values) =>
    values.reduce((sum, value, step) => sum + value * lengths[step], 0) / view.summary.duration_ms;
  return { site, time_ms, shares, peak: Math.max(0, ...shares), mean: meanOf(shares), meanSold: meanOf(sold) };
}

/**
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
export async function showUtilisation(view, lens) {
  const sites = view.sites.filter((site) => site.provider === lens.provider && site.utilisation);
  const usages = sites.map((site) => usageOf(view, site, lens.isAlone)).sort((one, other) => other.peak - one.peak);
  const drawn = usages.slice(0, DISTINCT_COLOURS.length);
  const some = drawn.length < usages.length ? ` The chart has the ${drawn.length} fullest.` : "";
  byId("utilisation-note").textContent =
    `What each of ${lens.provider}'s sites sent as a share of its capacity, ${lens.isAlone ? "without" : "with"} peering.${some}`;

  const shareCell = (/** @type {number} */ share) => figureCell(percent(share), share, "share");
  const rows = usages.map(({ site, peak, mean, meanSold }) => [
    site.name,
    figureCell(rate(site.egress_bps), site.egress_bps, "bps"),
    ...[peak, mean, meanSold].map(shareCell),
  ]);
  const headings = ["Site", "Capacity", "Peak", "Mean", "Sold"];
  fill(byId("utilisation"), rows.length > 0 && table("Utilisation by site", "<>>>>", headings, rows, MAX_LISTED));

  const { at, xaxis } = timeAxis(view, lens);
  const traces = drawn.map(({ site, time_ms, shares }, index) => ({
    name: plain(site.name),
    mode: "lines",
    x: time_ms.map(at),
    y: shares.map((share) => share * 100),
    line: { color: DISTINCT_COLOURS[index], width: 1.5 },
    hovertemplate: "%{y:.0f}%",
  }));
  legend(
    "utilisation-chart",
    drawn.map(({ site }, index) => [site.name, DISTINCT_COLOURS[index], "solid"]),
  );
  const chart = await draw("utilisation-chart", traces, {
    xaxis,
    yaxis: axis("Share of capacity (%)", { range: [0, 104], fixedrange: true }),
    hovermode: "x unified",
    annotations: traces.length > 0 ? [] : emptyNote("This run has no record of these sites' load."),
  });
  linkZoom(chart, view, lens);
}
