// A sweep's chart with error bars, its ranking of the keys, and its points.

import { assumed } from "./assumptions.js";
import { axis, DISTINCT_COLOURS as COLOURS, draw, emptyNote, legend, plain, sample } from "./chart.js";
import { byId, fill, make, offer } from "./dom.js";
import { difference, interval, inUnit } from "./estimates.js";
import { percent, plural, spoken } from "./format.js";
import { table } from "./table.js";

const MAX_LISTED = 200;
const MAX_TICKS = 12;

const [metricChoice, keyChoice, modeChoice] = ["metric", "key", "mode"].map((name) =>
  make("select", { id: `sweep-shown-${name}` }),
);

/**
 * One line for each setting of the other keys, where a grid has few enough of them.
 * @param {Analysis} analysis
 * @param {number} key
 * @returns {[string, SweptPoint[]][]}
 */
function seriesOf({ design, keys, points }, key) {
  /** @type {Map<string, SweptPoint[]>} */
  const series = new Map();
  for (const point of points) {
    const label = point.values
      .flatMap((value, index) => (index === key ? [] : [`${keys[index].name} ${value}`]))
      .join(", ");
    if (!series.get(label)?.push(point)) series.set(label, [point]);
  }
  return design === "grid" && series.size <= COLOURS.length ? [...series] : [["", points]];
}

/**
 * @param {Analysis} analysis
 * @param {Ranking} metric
 */
function drawChart(analysis, metric) {
  const [key, isPaired] = [Number(keyChoice.value), modeChoice.value === "paired"];
  const isNumeric = analysis.points.every((point) => Number.isFinite(Number(point.values[key])));
  const xOf = (/** @type {SweptPoint} */ point) =>
    isNumeric ? Number(point.values[key]) : (point.positions[key] ?? 0);
  const estimateOf = (/** @type {SweptPoint} */ point) => {
    const figure = point.metrics[metric.name];
    if (!isPaired || !figure) return figure;
    return point.point === analysis.baseline ? { mean: 0, margin: 0, runs: figure.runs } : figure.difference;
  };
  const series = seriesOf(analysis, key);
  const traces = series.map(([, points], index) => {
    const known = points
      .toSorted((one, other) => xOf(one) - xOf(other))
      .flatMap((point) => {
        const estimate = estimateOf(point);
        return estimate ? [{ point, estimate }] : [];
      });
    const [color, isLine] = [
      COLOURS[index],
      analysis.design === "grid" && new Set(points.map(xOf)).size === points.length,
    ];
    return {
      mode: isLine ? "lines+markers" : "markers",
      x: known.map(({ point }) => xOf(point)),
      y: known.map(({ estimate }) => estimate.mean),
      error_y: { array: known.map(({ estimate }) => estimate.margin ?? 0), color, thickness: 1.2 },
      marker: { color, size: 7 },
      line: { color },
      hovertext: known.map(({ point, estimate }) =>
        plain(`Point ${point.point} (${point.values.join(", ")}): ${interval(metric.unit, estimate)}`),
      ),
      hoverinfo: "text",
    };
  });
  const levels = [...new Map(analysis.points.map((point) => [xOf(point), plain(point.values[key] ?? "")]))];
  const ticks = sample(
    levels.sort((one, other) => one[0] - other[0]),
    MAX_TICKS,
  );
  const labelled = isNumeric ? {} : { tickvals: ticks.map(([x]) => x), ticktext: ticks.map(([, text]) => text) };
  legend("sweep-chart", series.length > 1 ? series.map(([label], index) => [label, COLOURS[index]]) : []);
  return draw("sweep-chart", traces, {
    xaxis: axis(plain(analysis.keys[key]?.name ?? ""), { zeroline: false, ...labelled }),
    yaxis: axis(plain(`${isPaired ? "Change in " : ""}${metric.name} (${spoken(metric.unit)})`), {
      automargin: true,
      exponentformat: "SI",
    }),
    annotations: traces.some((trace) => trace.x.length > 0) ? [] : emptyNote("No run has this figure."),
  });
}

/** @param {boolean | null} isWithinNoise */
const doubt = (isWithinNoise) => (isWithinNoise === null ? ", untested" : isWithinNoise ? ", within noise" : "");

/**
 * @param {Analysis} analysis
 * @param {Ranking} metric
 */
function tables({ baseline, keys, points, seeds }, { name, unit, effects }) {
  const effectRows = effects.map((effect) => [
    effect.key,
    percent(effect.share),
    inUnit(unit, effect.swing) + (effect.swing > 0 ? doubt(effect.within_noise) : ""),
  ]);
  const unexplained = effects.reduce((left, effect) => left - effect.share, 1);
  if (unexplained > 0.0005 && unexplained < 1) effectRows.push(["Interactions and the rest", percent(unexplained), ""]);
  const pointRows = points.map(({ point, values, metrics: { [name]: figure } }) => [
    `${point}`,
    ...values,
    figure ? interval(unit, figure) + (figure.runs < seeds.length ? ` on ${plural(figure.runs, "seed")}` : "") : "–",
    figure?.difference ? difference(unit, figure.difference) : "",
  ]);
  const headings = ["Point", ...keys.map((key) => key.name), "Mean", `Against point ${baseline}`];
  return [
    keys.length > 1 &&
      effects.length > 0 &&
      table("Which keys matter", "<>>", ["Which keys matter", "Share of variance", "Swing"], effectRows),
    table("Points", ">".repeat(headings.length), headings, pointRows, MAX_LISTED),
    points.length > MAX_LISTED && make("p", { class: "muted" }, "The CSV has the rest."),
  ];
}

/** @param {Analysis} analysis */
export async function showSweep(analysis) {
  const { buyer, keys, metrics, seeds } = analysis;
  if (metrics.length === 0) return fill(byId("sweep"), "No run has finished yet.");
  offer(
    metricChoice,
    metrics.map(({ name }) => [name, name.replaceAll("_", " ")]),
    metrics[0].name,
  );
  offer(
    keyChoice,
    keys.map(({ name }, index) => [`${index}`, name]),
    `${Math.max(
      0,
      keys.findIndex(({ name }) => name === metrics[0].effects.at(0)?.key),
    )}`,
  );
  offer(
    modeChoice,
    [
      ["means", "Means"],
      ["paired", `Paired differences from point ${analysis.baseline}`],
    ],
    "means",
  );
  const metric = metrics.find(({ name }) => name === metricChoice.value) ?? metrics[0];
  const [note, lists] = [
    make("p", { class: "muted" }),
    make("div", { id: "sweep-tables" }, ...tables(analysis, metric)),
  ];
  note.textContent = `${metric.name} is ${metric.about}. The buyer is ${buyer}. Bars are 95% intervals over ${plural(seeds.length, "seed")}, unless the table says fewer; one seed gives no bar.`;
  note.append(make("br", {}), make("code", {}, `peerbid sweep ${analysis.arguments}`));
  if (!metricChoice.isConnected) {
    const choices = [
      make("label", {}, "Show", metricChoice),
      make("label", {}, "Against", keyChoice),
      make("label", {}, "As", modeChoice),
    ];
    fill(
      byId("sweep"),
      make("div", { class: "filters" }, ...choices),
      make("div", { id: "sweep-note" }),
      make("div", { id: "sweep-chart", class: "chart tall" }),
      make("div", { id: "sweep-lists" }),
    );
  }
  for (const choice of [metricChoice, keyChoice, modeChoice]) choice.onchange = () => showSweep(analysis);
  fill(byId("sweep-note"), note, assumed(analysis.assumptions));
  fill(byId("sweep-lists"), lists);
  await drawChart(analysis, metric);
}
