// What all charts share: colours, axes, and safe text.

import { byId, chip, fill, make } from "./dom.js";

/** Okabe and Ito's colours, with a grey for their black and a yellow that shows on white. */
const PALETTE = ["#cc79a7", "#009e73", "#d4c41f", "#8d939e", "#56b4e9", "#0072b2", "#d55e00", "#e69f00"];
/** The palette, from its most distinct colours. */
export const DISTINCT_COLOURS = [5, 6, 1, 0, 4, 7, 3, 2].map((index) => PALETTE[index]);
/** Pixels around the plot, to the left, right, top and bottom. */
export const MARGIN = { l: 58, r: 12, t: 8, b: 56 };
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "x", "star"];
const CONFIG = { displayModeBar: false, showTips: false };

/**
 * By theme and name. Asking the style sheet makes the browser apply all changes so far, which is slow.
 * @type {Map<string, string>}
 */
const inks = new Map();

/** @param {string} name a colour of the style sheet */
export function ink(name) {
  const root = document.documentElement;
  const key = `${root.dataset.theme} ${name}`;
  const colour = inks.get(key) ?? getComputedStyle(root).getPropertyValue(`--${name}`).trim();
  inks.set(key, colour);
  return colour;
}

/**
 * Past eight providers a colour comes again, with another symbol.
 * @param {View} view
 * @param {string} name
 */
export function lookOf(view, name) {
  const index = view.providers.find((provider) => provider.name === name)?.colour ?? 0;
  return {
    color: PALETTE[index % PALETTE.length],
    symbol: SYMBOLS[Math.floor(index / PALETTE.length) % SYMBOLS.length],
  };
}

/**
 * Plotly reads some HTML in its labels, links included.
 * @param {string} text
 */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/**
 * @param {string} title with its unit
 * @param {Plotted} more
 */
export function axis(title, more = {}) {
  const lines = { gridcolor: ink("line"), zerolinecolor: ink("field"), linecolor: ink("line") };
  return { title: { text: title, font: { size: 12 } }, ...lines, ...more };
}

/**
 * Evenly spaced items, at most so many.
 * @template Item
 * @param {Item[]} items
 * @param {number} most
 */
export function sample(items, most) {
  const step = Math.ceil(items.length / most);
  return items.filter((_, index) => index % step === 0);
}

/** @param {string} text shown in the middle of a chart that has nothing to draw */
export const emptyNote = (text) => [
  { text, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, font: { size: 14 } },
];

/**
 * A margin with the room that these labels need beside the axis, within reason.
 * @param {string[]} labels
 */
export const marginFor = (labels) => ({
  ...MARGIN,
  l: Math.min(170, 16 + 7.5 * Math.max(4, ...labels.map((label) => label.length))),
});

/** @typedef {[label: string, colour: string, shape?: "solid" | "dashed" | "dotted" | "ring"]} LegendEntry */

/**
 * A legend above a chart. Plotly's own makes it lay the whole chart out twice.
 * @param {string} id the chart's
 * @param {LegendEntry[]} entries without a shape it is a filled square
 */
export function legend(id, entries) {
  const key = document.getElementById(`${id}-legend`) ?? make("p", { id: `${id}-legend`, class: "legend" });
  const entry = (/** @type {LegendEntry} */ [label, colour, shape]) => {
    const line = { class: "line", style: `border-top:2px ${shape} ${colour}` };
    const look = shape === "ring" ? { style: `border:2px solid ${colour};border-radius:50%` } : line;
    return shape ? make("span", { class: "chip" }, make("i", look), label) : chip(colour, label);
  };
  fill(key, ...entries.map(entry));
  (byId(id).closest(".overlaid") ?? byId(id)).before(key);
}

/**
 * @param {View} view
 * @param {string[]} names
 * @returns {[string, string][]}
 */
export const providerKey = (view, names) =>
  names.slice(0, 2 * PALETTE.length).map((name) => [name, lookOf(view, name).color]);

/**
 * @param {string} id
 * @param {Plotted[]} traces a point's `customdata` is its auction
 * @param {Plotted} layout
 * @param {(auction: number) => void} [openAuction]
 */
export async function draw(id, traces, layout, openAuction) {
  const element = byId(id);
  const chart = await Plotly.react(
    element,
    traces,
    {
      // A chart that was hidden has lost its size.
      width: element.clientWidth,
      height: element.clientHeight,
      font: { family: getComputedStyle(element).fontFamily, size: 12, color: ink("muted") },
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      margin: { ...MARGIN },
      showlegend: false,
      hoverlabel: { bgcolor: ink("card"), bordercolor: ink("field"), font: { color: ink("ink") } },
      hovermode: "closest",
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      ...layout,
    },
    CONFIG,
  );
  chart.removeAllListeners("plotly_click");
  chart.on(
    "plotly_click",
    ({ points }) => typeof points[0]?.customdata === "number" && openAuction?.(points[0].customdata),
  );
  return chart;
}
