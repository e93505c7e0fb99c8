// A plan's two charts: one site's load, and cost against capacity owned.

import { axis, draw, ink, legend } from "./chart.js";
import { rate, RATE_UNITS, roughly, unitFor } from "./format.js";
import { OPTIONS } from "./plan-options.js";
import { clockAxis, plotted } from "./timeline.js";

/** Room above the peak, for the line's label. */
const HEADROOM = 1.15;
/** Owning nothing may cost many times the best, and would flatten the part that matters. */
const MAX_COST_OVER_PEAK = 1.25;

/**
 * Draws the load of the site in sight. Returns the rate at the top of the chart.
 * @param {PlanView} view
 */
export async function drawSiteLoad({ plan, site, load }) {
  const capacities = plan.options.map(({ sites }) => sites.find(({ name }) => name === site)?.capacity_bps ?? 0);
  const maxBps = Math.max(1, capacities[0] * HEADROOM, ...capacities);
  const { unit, size } = unitFor(maxBps / 3, RATE_UNITS);
  const times = load.unix_ms.map(plotted);
  /** @type {Plotted[]} */
  const traces = [
    {
      mode: "lines",
      x: times,
      y: load.bps.map((bps) => bps && bps / size),
      line: { color: ink("muted"), width: 1.25 },
      hovertemplate: `%{x}: %{y:,.3~r} ${unit}<extra></extra>`,
    },
  ];
  /** @type {import("./chart.js").LegendEntry[]} */
  const key = [["Load", ink("muted"), "solid"]];
  if (capacities.length > 2) {
    const line = { color: ink("good"), width: 1.5, dash: "dot" };
    const y = capacities[2] / size;
    traces.push({ mode: "lines", x: [times[0], times.at(-1)], y: [y, y], line, hoverinfo: "skip" });
    key.push([`To own with peers: ${rate(capacities[2])}`, ink("good"), "dotted"]);
  }
  legend("plan-load-chart", key);
  await draw("plan-load-chart", traces, {
    xaxis: clockAxis({ fixedrange: true }),
    yaxis: axis(`Traffic (${unit})`, { range: [0, maxBps / size], fixedrange: true }),
  });
  return maxBps;
}

/** @param {PlanView} view */
export function drawCosts({ plan }) {
  const { unit, size } = unitFor(plan.options[0].capacity_bps / 3, RATE_UNITS);
  const hovertemplate = `%{x:,.3~r} ${unit}: %{y:$,.4~r} a month<extra></extra>`;
  const curve = {
    mode: "lines",
    x: plan.cost_by_capacity.map((point) => point.capacity_bps / size),
    y: plan.cost_by_capacity.map((point) => point.monthly_micros / 1e6),
    line: { color: ink("own"), width: 2 },
    hovertemplate,
  };
  // Each mark is smaller than the last, so that all show where options are the same.
  const marks = plan.options.map(({ name, capacity_bps, monthly_micros }, index) => ({
    mode: "markers",
    x: [capacity_bps / size],
    y: [monthly_micros / 1e6],
    marker: { color: ink(OPTIONS[name].colour), size: 19 - 4 * index, line: { color: ink("card"), width: 1 } },
    hovertext: `${OPTIONS[name].title}: ${rate(capacity_bps)}, ${roughly(monthly_micros, 4)} a month`,
    hoverinfo: "text",
  }));
  const costs = plan.options.map((option) => option.monthly_micros / 1e6);
  const lowest = Math.min(...costs, ...curve.y);
  const highest = Math.max(...costs, Math.min(Math.max(...curve.y), MAX_COST_OVER_PEAK * costs[0]));
  const margin = (highest - lowest || 1) * 0.08;
  const capacities = marks.map(({ x }) => x[0]);
  const firstInSight = curve.y.findIndex((cost) => cost <= highest);
  const least = Math.min(...capacities, curve.x[Math.max(0, firstInSight - 1)] ?? 0);
  const most = Math.max(...capacities);
  const side = (most - least || 1) * 0.05;
  legend(
    "plan-cost-chart",
    plan.options.map(({ name }) => [OPTIONS[name].title, ink(OPTIONS[name].colour)]),
  );
  return draw("plan-cost-chart", [curve, ...marks], {
    xaxis: axis(`Capacity owned at all sites (${unit})`, { range: [least - side, most + side], fixedrange: true }),
    yaxis: axis("Cost of a month ($)", { range: [lowest - margin, highest + margin], fixedrange: true }),
  });
}
