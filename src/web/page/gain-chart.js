// Each provider's gain from the market, as bars.

import { axis, draw, ink, legend, lookOf, marginFor, plain } from "./chart.js";
import { byId } from "./dom.js";
import { money, signed } from "./format.js";
import { gainOf } from "./standing.js";

const MAX_PROVIDERS = 12;
const LABEL_PIXELS = 115;

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {string} provider the one in view, which is always among them
 */
export function drawGains(view, pinned, provider) {
  const gain = (/** @type {string} */ name) => gainOf(view.summary, name);
  const weight = (/** @type {string} */ name) => (name === provider ? Number.MAX_VALUE : Math.abs(gain(name)));
  const moved = view.providers.map(({ name }) => name).sort((one, other) => weight(other) - weight(one));
  const names = moved.slice(0, MAX_PROVIDERS).sort((one, other) => gain(one) - gain(other));
  const [rows, dollars] = [names.map((_, row) => row), names.map((name) => gain(name) / 1e6)];
  const before = pinned ? names.map((name) => gainOf(pinned.summary, name) / 1e6) : [];
  const low = Math.min(0, ...dollars, ...before);
  const high = Math.max(1, ...dollars, ...before);
  // The longest bar's label needs its room after it, however narrow the chart.
  const plotWidth = byId("profit-chart").clientWidth - marginFor(names).l;
  const labelShare = LABEL_PIXELS / Math.max(LABEL_PIXELS / 2, plotWidth - LABEL_PIXELS);
  /** @type {Plotted[]} */
  const traces = [
    {
      type: "bar",
      orientation: "h",
      x: dollars,
      y: rows,
      marker: { color: names.map((name) => lookOf(view, name).color) },
      hoverinfo: "skip",
    },
  ];
  if (pinned)
    traces.push({
      name: "Pinned",
      mode: "markers",
      x: before,
      y: rows,
      marker: { symbol: "line-ns-open", size: 16, color: ink("ink"), line: { width: 2 } },
      hovertemplate: "%{x:$,.2f}",
    });
  // A label stays by its bar, but steps past a pinned mark that it would run into.
  const isInTheWay = (/** @type {number} */ end, /** @type {number} */ mark) =>
    mark > end && mark < end + (high - low) * labelShare;
  const ends = dollars
    .map((gain) => Math.max(0, gain))
    .map((end, row) => (isInTheWay(end, before[row]) ? before[row] : end));
  const text = names.map((name) => ` ${signed(gain(name), money)}`);
  traces.push({
    mode: "text",
    x: ends,
    y: rows,
    text,
    textposition: "middle right",
    textfont: { color: ink("ink") },
    hoverinfo: "skip",
  });
  const label = (/** @type {string} */ name) => (name === provider ? `<b>${plain(name)}</b>` : plain(name));
  legend("profit-chart", pinned ? [["Pinned", ink("ink"), "solid"]] : []);
  return draw("profit-chart", traces, {
    margin: marginFor(names),
    xaxis: axis("Gain from the market ($)", {
      range: [low * 1.05, high + (high - low) * labelShare],
      fixedrange: true,
    }),
    yaxis: axis("", { tickvals: rows, ticktext: names.map(label), showgrid: false, zeroline: false, fixedrange: true }),
  });
}
