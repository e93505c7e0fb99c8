// How the user's files were read.

import { make, withCode } from "./dom.js";
import { bytes, count, dateAndTime, percent, plural, price, rate, span } from "./format.js";
import { figureCell, table } from "./table.js";

const MAX_LISTED = 50;

/** @param {string[]} notes */
const notesOf = (notes) => notes.map((note) => make("p", { class: "muted" }, ...withCode(note)));

/** @param {number | null} bps */
const rateCell = (bps) => figureCell(rate(bps ?? 0), bps, "bps");

/** @param {number | null} size */
const bytesCell = (size) => figureCell(bytes(size ?? 0), size, "bytes");

/** @param {number} number */
const countCell = (number) => figureCell(count(number), number);

/** @param {{start: string, span_ms: number}} stats */
const periodOf = ({ start, span_ms }) => `${span(span_ms)} from ${dateAndTime(Date.parse(start))} UTC`;

/** @param {unknown[]} rows */
const restOf = (rows) =>
  rows.length > MAX_LISTED && make("p", { class: "muted" }, `The CSV has all ${count(rows.length)}.`);

/**
 * @param {CurveReading} curve
 * @param {boolean} needsUnit
 */
function curveSection({ layout, stats }, needsUnit) {
  const isTraffic = stats.bytes !== null;
  const rows = stats.series.map((series) => [
    series.name + (series.is_load ? "" : " (not load)"),
    countCell(series.samples),
    ...(isTraffic
      ? [rateCell(series.peak_bps), rateCell(series.p95_bps), rateCell(series.mean_bps), bytesCell(series.bytes)]
      : [figureCell(`${Number((series.peak_count ?? 0).toPrecision(6))}`, series.peak_count)]),
  ]);
  const headings = ["Series", "Samples", "Peak", ...(isTraffic ? ["95th percentile", "Mean", "In all"] : [])];
  const steps = stats.steps_ms.slice(0, 5).map(span).join(", ");
  return [
    make("h3", {}, stats.file),
    make("p", {}, `A curve, read as ${layout} in ${stats.unit}. It spans ${periodOf(stats)}, in steps of ${steps}.`),
    table("Series of the curve", "<>>>>>", headings, rows, MAX_LISTED),
    restOf(rows),
    // What a gap means depends on the unit.
    ...notesOf(needsUnit ? [] : stats.notes),
  ];
}

/** @param {LogReading} logs */
function logSection({ layouts, stats }) {
  const files = stats.files.map(({ file, requests, skipped, fields }, index) => [
    file,
    layouts[index] ?? "empty",
    countCell(requests),
    countCell(skipped),
    Object.entries(fields)
      .map(([field, name]) => `${field}=${name}`)
      .join(", "),
  ]);
  const regions = stats.regions.map(({ region, bytes }) => `${region} ${percent(bytes / Math.max(1, stats.bytes))}`);
  const clients =
    regions.length > 0
      ? `Of the requests, ${percent(stats.located_share)} say where their client is. By bytes: ${regions.join(", ")}.`
      : "Nothing in it says where the clients are.";
  const hottest = stats.hottest.map((hot) => [hot.object, countCell(hot.requests), bytesCell(hot.bytes)]);
  const totals = `${plural(stats.requests, "request")} for ${plural(stats.objects, "object")} and ${bytes(stats.bytes)}`;
  const peak = `${rate(stats.peak.load_bps)}, which is ${stats.peak_to_median.toFixed(1)} times the median`;
  return [
    make("h3", {}, stats.files.length === 1 ? stats.files[0].file : plural(stats.files.length, "log")),
    make("p", {}, `${totals}, in ${periodOf(stats)}. The peak is ${peak}. ${clients}`),
    table("Logs", "<<>><", ["File", "Read as", "Requests", "Lines skipped", "Fields"], files, MAX_LISTED),
    ...notesOf(stats.notes),
    table("Most requested objects", "<>>", ["Most requested", "Requests", "In all"], hottest),
  ];
}

/** @param {SitesReading} list */
function sitesSection({ sites, notes }) {
  const rows = sites.map((site) => [
    site.name,
    site.region,
    rateCell(site.egress_bps),
    bytesCell(site.storage_bytes),
    figureCell(price(site.cost_per_gb), site.cost_per_gb, "$"),
  ]);
  return [
    make("h3", {}, plural(sites.length, "site")),
    table("Sites", "<<>>>", ["Site", "Region", "Capacity", "Storage", "Cost per GB"], rows, MAX_LISTED),
    restOf(rows),
    ...notesOf(notes),
  ];
}

/** @param {Reading} reading */
export const readingSections = ({ curve, logs, sites, needs_unit }) => [
  ...(curve ? curveSection(curve, needs_unit) : []),
  ...(logs ? logSection(logs) : []),
  ...(sites ? sitesSection(sites) : []),
];
