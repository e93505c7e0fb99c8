// One provider's traffic over time: who served a flow of its own, or how full its sites were.

import { axis, draw, emptyNote, ink, legend } from "./chart.js";
import { byId, offer, typed } from "./dom.js";
import { RATE_UNITS, unitFor } from "./format.js";
import { sideOf } from "./standing.js";
import { linkZoom, timeAxis } from "./timeline.js";
import { stepsOf } from "./utilisation.js";

const ALL_SITES = "All its sites";
const select = typed("flow", HTMLSelectElement);

/**
 * Bits per second at each time.
 * @typedef {object} Load
 * @property {number[]} time_ms
 * @property {[name: string, colour: string, bps: number[]][]} layers from the bottom
 * @property {[name: string, dash: "solid" | "dotted", bps: number[]][]} limits
 */

/** @param {Flow} flow */
const flowName = (flow) => `${flow.catalogue} in ${flow.region}`;

/** @param {number[]} values */
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/**
 * @param {Flow} flow
 * @param {boolean} isAlone
 * @returns {Load}
 */
function loadOfFlow(flow, isAlone) {
  const { time_ms, own, origin, leased, overflow, late, no_peering_overflow, no_peering_late } = flow;
  if (!isAlone) {
    return {
      time_ms,
      layers: [
        ["Own", "own", own],
        ["Origin", "origin", origin],
        ["Leased", "leased", leased],
        ["Overflow", "overflow", overflow],
        ["Late", "late", late],
      ],
      limits: [
        ["Capacity", "solid", flow.capacity],
        ["Own capacity", "dotted", flow.own_capacity],
      ],
    };
  }
  const served = own.map((bps, index) => {
    const demand = bps + origin[index] + leased[index] + (overflow[index] ?? 0) + late[index];
    return Math.max(0, demand - no_peering_late[index] - (no_peering_overflow[index] ?? 0));
  });
  return {
    time_ms,
    layers: [
      ["Own and origin", "own", served],
      ["Overflow", "overflow", no_peering_overflow],
      ["Late", "late", no_peering_late],
    ],
    limits: [["Own capacity", "dotted", flow.own_capacity]],
  };
}

/**
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 * @returns {Load | undefined}
 */
function loadOfSites(view, { provider, isAlone }) {
  const sites = view.sites.filter((site) => site.provider === provider && site.utilisation);
  if (sites.length === 0) return undefined;
  const steps = sites.map((site) => stepsOf(view, site, isAlone));
  const { time_ms } = steps[0];
  const summed = (/** @type {"own" | "sold"} */ part) =>
    time_ms.map((_, step) => total(sites.map((site, index) => site.egress_bps * steps[index][part][step])));
  const capacity = total(sites.map((site) => site.egress_bps));
  return {
    time_ms,
    layers: [
      ["Own traffic", "own", summed("own")],
      ["Sold", "leased", isAlone ? [] : summed("sold")],
    ],
    limits: [["Capacity", "solid", time_ms.map(() => capacity)]],
  };
}

/**
 * Until the user chooses, a seller sees its sites, and a buyer the flow that needed help most.
 * @param {View} view
 * @param {string} provider
 */
function chooseFlow(view, provider) {
  const flows = view.flows.filter((flow) => flow.provider === provider);
  const hasSites = view.sites.some((site) => site.provider === provider && site.utilisation);
  const names = [...flows.map(flowName), ...(hasSites ? [ALL_SITES] : [])];
  const need = (/** @type {Flow} */ flow) => total(flow.no_peering_late) + total(flow.no_peering_overflow);
  const neediest = flows.toSorted((one, other) => need(other) - need(one)).at(0);
  const isSeller = hasSites && sideOf(view.summary, provider) === "seller";
  const usual = neediest && !isSeller ? flowName(neediest) : (names.at(-1) ?? "");
  offer(
    select,
    names.map((name) => [name, name]),
  );
  const { chosen = "", chosenFor } = select.dataset;
  select.value = chosenFor === provider && names.includes(chosen) ? chosen : usual;
  select.dataset.provider = provider;
  return flows.find((flow) => flowName(flow) === select.value);
}

/** @param {() => void} redraw */
export function setUpLoadChart(redraw) {
  select.addEventListener("change", () => {
    Object.assign(select.dataset, { chosen: select.value, chosenFor: select.dataset.provider });
    redraw();
  });
}

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {import("./timeline.js").Lens} lens
 */
export async function drawLoad(view, pinned, lens) {
  const flow = chooseFlow(view, lens.provider);
  const load = flow ? loadOfFlow(flow, lens.isAlone) : loadOfSites(view, lens);
  const { at, xaxis } = timeAxis(view, lens);
  const subject = flow ? `Who served ${lens.provider}'s traffic on time` : `What ${lens.provider}'s sites sent`;
  byId("load-note").textContent = `${subject}, ${lens.isAlone ? "without" : "with"} peering. Drag across it to zoom.`;
  if (!load) {
    legend("load-chart", []);
    await draw("load-chart", [], { xaxis, annotations: emptyNote("There is no traffic.") });
    return;
  }

  const layers = load.layers.filter(([, , bps]) => bps.length > 0);
  const peak = Math.max(...load.time_ms.map((_, index) => total(layers.map(([, , bps]) => bps[index]))));
  const { unit, size } = unitFor(peak / 3, RATE_UNITS);
  /** @type {(name: string, x: string[], bps: number[]) => Plotted} */
  const series = (name, x, bps) => ({
    name,
    mode: "lines",
    x,
    y: bps.map((value) => value / size),
    hovertemplate: `%{y:,.3~r} ${unit}`,
  });
  const times = load.time_ms.map(at);
  const traces = [
    ...layers.map(([name, colour, bps]) => ({
      ...series(name, times, bps),
      stackgroup: "load",
      fillcolor: ink(colour),
      line: { width: 0, color: ink(colour) },
    })),
    ...load.limits.map(([name, dash, bps]) => ({
      ...series(name, times, bps),
      line: { color: ink("ink"), width: 1.2, dash: dash === "dotted" ? "dot" : dash },
    })),
  ];
  /** @type {import("./chart.js").LegendEntry[]} */
  const key = layers.map(([name, colour]) => [name, ink(colour)]);
  for (const [name, dash] of load.limits) key.push([name, ink("ink"), dash]);

  const isSameFlow = (/** @type {Flow} */ other) =>
    other.provider === lens.provider && flowName(other) === select.value;
  const before = lens.isAlone ? undefined : pinned?.flows.find(isSameFlow);
  if (before) {
    const line = { color: ink("good"), width: 1.3, dash: "dash" };
    traces.push({ ...series("Capacity, pinned", before.time_ms.map(at), before.capacity), line });
    key.push(["Pinned", ink("good"), "dashed"]);
  }
  legend("load-chart", key);
  const yaxis = axis(`Traffic (${unit})`, { rangemode: "tozero", fixedrange: true });
  linkZoom(await draw("load-chart", traces, { xaxis, yaxis, hovermode: "x unified" }), view, lens);
}
