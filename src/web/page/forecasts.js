// What buyers expected, against what came.

import { axis, draw, emptyNote, ink } from "./chart.js";
import { byId, fill } from "./dom.js";
import { count, percent, signed } from "./format.js";
import { table } from "./table.js";
import { CHOICES } from "./knobs.js";
import { linkZoom, timeAxis } from "./timeline.js";

/** @param {string} predictor */
const nameOf = (predictor) =>
  CHOICES.flatMap((choice) => choice.options).find(([value]) => value === predictor)?.[1] ??
  (predictor === "declared" ? "Planned event" : predictor);

/**
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
export async function showForecasts(view, lens) {
  const { scores, tuning } = view;
  const { at, xaxis } = timeAxis(view, lens);
  const own = new Set(view.auctions.filter(({ buyer }) => buyer === lens.provider).map(({ id }) => id));
  const forecasts = view.forecasts.filter((lot) => own.has(lot.auction));
  const rows = scores.map((score) => [
    nameOf(score.predictor) + (score.used ? " (in use)" : ""),
    count(score.lots),
    percent(score.error),
    signed(score.bias, percent),
  ]);
  fill(
    byId("scores"),
    rows.length > 0 && table("Each predictor's error", "<>>>", ["Predictor", "Lots", "Mean error", "Bias"], rows),
  );
  const common = {
    mode: "markers",
    x: forecasts.map((lot) => at(lot.time_ms)),
    customdata: forecasts.map((lot) => lot.auction),
    hovertemplate: "Auction %{customdata}: %{y:,.0f}",
  };
  const predictors = [...new Set(forecasts.flatMap((lot) => Object.keys(lot.by_predictor)))];
  const expected = (/** @type {string} */ predictor, /** @type {number} */ index) => ({
    ...common,
    name: `${nameOf(predictor)} forecast`,
    y: forecasts.map((lot) => lot.by_predictor[predictor] ?? null),
    visible: [tuning.predictor, "declared"].includes(predictor) || "legendonly",
    marker: {
      symbol: ["circle-open", "square-open", "diamond-open", "triangle-up-open", "hexagon-open"][index],
      size: 9,
      color: ink("accent"),
      line: { width: 1.5 },
    },
  });
  const miss = {
    mode: "lines",
    x: forecasts.flatMap((lot) => [at(lot.time_ms), at(lot.time_ms), null]),
    y: forecasts.flatMap((lot) => [lot.came, lot.by_predictor[tuning.predictor] ?? lot.by_predictor.declared, null]),
    line: { color: ink("field"), width: 1.5 },
    showlegend: false,
    hoverinfo: "skip",
  };
  const traces = [
    miss,
    { ...common, name: "Came", y: forecasts.map((lot) => lot.came), marker: { size: 6, color: ink("ink") } },
    ...predictors.map(expected),
  ];
  const annotations = forecasts.length > 0 ? [] : emptyNote("No lot of its own ran to its end.");
  const chart = await draw(
    "forecast-chart",
    traces,
    {
      xaxis,
      yaxis: axis("Requests during the lot", { rangemode: "tozero", fixedrange: true }),
      // Plotly's own legend, since a click on it shows another predictor.
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      annotations,
    },
    lens.openAuction,
  );
  linkZoom(chart, view, lens);
}
