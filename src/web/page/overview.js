// The four charts of the overview.

import { axis, draw, emptyNote, ink, legend, lookOf, plain, providerKey, sample, timeAxis } from "./chart.js";
import { byId, offer, typed } from "./dom.js";
import { clock, count, money, plural, price, rate, RATE_UNITS, signed, spoken, unitFor } from "./format.js";
import { gainOf, showProviders } from "./headline.js";

const MAX_AUCTIONS = 400;
const MAX_LEASES = 400;
const MAX_VOS = 6;
const MAX_PROVIDERS = 12;
const CUT_SHORT = ["breached", "seller-left", "buyer-left"];

/** @param {string[]} labels the pixels that they need beside an axis, within reason */
const labelRoom = (labels) => Math.min(170, 16 + 7 * Math.max(4, ...labels.map((label) => label.length)));

/** @param {Flow} flow */
const flowName = (flow) => `${flow.provider}: ${flow.catalogue} in ${flow.region}`;

/**
 * @param {unknown} pinned
 * @returns {[string, string, "dashed"][]}
 */
const pinnedKey = (pinned) => (pinned ? [["Pinned", ink("good"), "dashed"]] : []);

/** @param {number[]} values */
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/**
 * @param {View} view
 * @param {View | null} pinned
 */
function drawLoad(view, pinned) {
  const need = (/** @type {Flow} */ flow) =>
    total(flow.no_peering_late) + (flow.provider === view.summary.buyer ? 1 : 0);
  const neediest = view.flows.toSorted((one, other) => need(other) - need(one)).at(0);
  const select = typed("flow", HTMLSelectElement);
  offer(
    select,
    view.flows.map((flow) => [flowName(flow), flowName(flow)]),
    neediest && flowName(neediest),
  );
  if (neediest && !select.dataset.chosen) select.value = flowName(neediest);
  const [flow, before] = [view, pinned].map((run) => run?.flows.find((flow) => flowName(flow) === select.value));
  const { at, xaxis } = timeAxis(view);
  if (!flow) return draw("load-chart", [], { xaxis, annotations: emptyNote("There is no traffic.") });
  const loads = flow.own.map((own, index) => own + flow.leased[index] + flow.origin[index] + flow.late[index]);
  const { unit, size } = unitFor(Math.max(...loads) / 3, RATE_UNITS);
  /** @type {(of: Flow, name: string, values: number[]) => Plotted} */
  const series = (of, name, values) => ({
    name,
    mode: "lines",
    x: of.time_ms.map(at),
    y: values.map((value) => value / size),
    hovertemplate: `%{y:,.3~r} ${unit}`,
  });
  const layers = /** @type {const} */ ([
    ["own", "Own"],
    ["origin", "Origin"],
    ["leased", "Leased"],
    ["late", "Late"],
  ]);
  const traces = [
    ...layers.map(([key, name]) => ({
      ...series(flow, name, flow[key]),
      stackgroup: "load",
      fillcolor: ink(key),
      line: { width: 0, color: ink(key) },
    })),
    { ...series(flow, "Capacity", flow.capacity), line: { color: ink("ink"), width: 1.3 } },
    { ...series(flow, "Own capacity", flow.own_capacity), line: { color: ink("ink"), width: 1, dash: "dot" } },
    ...(before
      ? [
          {
            ...series(before, "Capacity, pinned", before.capacity),
            line: { color: ink("good"), width: 1.3, dash: "dash" },
          },
        ]
      : []),
  ];
  legend("load-chart", [
    ...layers.map(([key, name]) => /** @type {[string, string]} */ ([name, ink(key)])),
    ["Capacity", ink("ink"), "solid"],
    ["Own capacity", ink("ink"), "dotted"],
    ...pinnedKey(before),
  ]);
  return draw("load-chart", traces, {
    xaxis,
    yaxis: axis(`Traffic (${unit})`, { rangemode: "tozero" }),
    hovermode: "x unified",
  });
}

/**
 * @param {View} view
 * @param {View | null} pinned
 */
function drawProfits(view, pinned) {
  const gain = (/** @type {string} */ name) => gainOf(view.summary, name);
  const moved = view.providers
    .map(({ name }) => name)
    .sort((one, other) => Math.abs(gain(other)) - Math.abs(gain(one)));
  const names = moved.slice(0, MAX_PROVIDERS).sort((one, other) => gain(one) - gain(other));
  const [rows, dollars] = [names.map((_, row) => row), names.map((name) => gain(name) / 1e6)];
  const before = pinned ? names.map((name) => gainOf(pinned.summary, name) / 1e6) : [];
  const [low, high] = [Math.min(0, ...dollars, ...before), Math.max(1, ...dollars, ...before)];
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
    mark > end && mark < end + (high - low) * 0.35;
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
  legend("profit-chart", pinned ? [["Pinned", ink("ink"), "solid"]] : []);
  return draw("profit-chart", traces, {
    margin: { l: labelRoom(names), r: 12, t: 8, b: 44 },
    xaxis: axis("Gain from the market ($)", { range: [low * 1.05, high + (high - low) * 0.45], fixedrange: true }),
    yaxis: axis("", { tickvals: rows, ticktext: names.map(plain), showgrid: false, zeroline: false, fixedrange: true }),
  });
}

/**
 * The part of the run in which there was trade, with a margin.
 * @param {View} view
 */
function tradingAxis(view) {
  const { at, xaxis } = timeAxis(view);
  const [first, last] = [view.auctions.at(0), view.auctions.at(-1)];
  if (!first || !last) return { at, xaxis };
  const end = view.vos.reduce((latest, vo) => Math.max(latest, vo.end_ms), last.time_ms);
  const margin = Math.max(1000, (end - first.time_ms) * 0.03);
  return { at, xaxis: { ...xaxis, range: [at(first.time_ms - margin), at(end + margin)] } };
}

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {(auction: number) => void} open
 */
function drawPrices(view, pinned, open) {
  const [auctions, { at, xaxis }] = [sample(view.auctions, MAX_AUCTIONS), tradingAxis(view)];
  const some =
    auctions.length < view.auctions.length ? ` These are ${count(auctions.length)} evenly spaced auctions.` : "";
  byId("price-note").textContent =
    `A reserve is the most that the buyer will pay. Click a point for its auction.${some}`;
  /** @type {(name: string, points: [Auction, number | null][]) => Plotted} */
  const series = (name, points) => ({
    name: plain(name),
    mode: "markers",
    x: points.map(([auction]) => at(auction.time_ms)),
    y: points.map(([, value]) => value),
    customdata: points.map(([auction]) => auction.id),
    hovertext: points.map(([auction, value]) => `Auction ${auction.id}<br>${plain(name)}: ${price(value)} per GB`),
    hoverinfo: "text",
  });
  const bids = auctions.flatMap((auction) => auction.bids.map(([seller, ask]) => ({ auction, seller, ask })));
  const sellers = [...new Set(bids.map(({ seller }) => seller))].sort();
  const asks = (/** @type {string} */ name) => ({
    ...series(
      name,
      bids.filter(({ seller }) => seller === name).map(({ auction, ask }) => [auction, ask]),
    ),
    marker: { ...lookOf(view, name), size: 5 },
  });
  const paid = (/** @type {string} */ name, /** @type {Auction[]} */ of) => ({
    ...series(
      name,
      of.filter((auction) => auction.price !== null).map((auction) => [auction, auction.price]),
    ),
    mode: "lines",
  });
  const traces = [
    {
      ...series(
        "Reserve",
        auctions.map((auction) => [auction, auction.reserve]),
      ),
      marker: { symbol: "line-ew-open", size: 9, color: ink("muted"), line: { width: 2 } },
    },
    {
      ...paid("Price", auctions),
      mode: "markers",
      marker: { symbol: "circle-open", size: 8, color: ink("ink"), line: { width: 1.3 } },
    },
    ...(pinned
      ? [
          {
            ...paid("Price, pinned", sample(pinned.auctions, MAX_AUCTIONS)),
            customdata: undefined,
            line: { color: ink("good"), width: 1.3, dash: "dash" },
          },
        ]
      : []),
    ...sellers.map(asks),
  ];
  legend("price-chart", [
    ["Reserve", ink("muted"), "dashed"],
    ["Price paid", ink("ink"), "ring"],
    ...pinnedKey(pinned),
    ...providerKey(view, sellers),
  ]);
  // Reserves are often ten times the asks. A log scale shows both, unless an ask is zero.
  const isLog = bids.length > 0 && bids.every(({ ask }) => ask > 0);
  const hidden = isLog ? auctions.filter((auction) => auction.reserve <= 0).length : 0;
  if (hidden > 0) byId("price-note").append(` Not shown: ${plural(hidden, "reserve")} of zero or less.`);
  const yaxis = axis(
    `$ per GB of capacity${isLog ? " (log scale)" : ""}`,
    isLog ? { type: "log", dtick: "D2", tickformat: ".1~g" } : { type: "linear" },
  );
  return draw(
    "price-chart",
    traces,
    { xaxis, yaxis, annotations: auctions.length > 0 ? [] : emptyNote("No auction was held.") },
    open,
  );
}

/**
 * Each seller's leases are packed into as few lines as they need, under their organisation's bar.
 * @param {View} view
 * @param {(auction: number) => void} open
 */
function drawLeases(view, open) {
  const { at, xaxis } = tradingAxis(view);
  const vos = view.vos.slice(0, MAX_VOS);
  const shown = view.leases.filter((lease) => vos.some((vo) => vo.id === lease.vo)).slice(0, MAX_LEASES);
  const some =
    shown.length < view.leases.length
      ? ` These are the first ${count(shown.length)} of ${count(view.leases.length)}.`
      : "";
  byId("lease-note").textContent =
    `A virtual organisation (VO) is one buyer's leases for one region. Click a lease for its auction.${some}`;
  /** @type {{row: number, start: number, end: number, color: string, text: string, auction?: number, isCutShort?: boolean}[]} */
  const bars = [];
  /** @type {[number, string][]} */
  const labels = [];
  let row = 0;
  for (const vo of vos) {
    const text = `VO ${vo.id}: ${vo.buyer} in ${vo.region}, ${vo.term}, ${clock(vo.start_ms)} to ${clock(vo.end_ms)}`;
    bars.push({ row, start: vo.start_ms, end: vo.end_ms, color: ink("field"), text });
    labels.push([row, `<b>VO ${vo.id}, ${plain(vo.region)}</b>`]);
    row += Math.max(1.5, shown.length / 70);
    const leases = shown.filter((lease) => lease.vo === vo.id).sort((one, other) => one.start_ms - other.start_ms);
    for (const seller of new Set(leases.map((lease) => lease.seller))) {
      /** @type {number[]} */
      const ends = [];
      for (const lease of leases.filter((lease) => lease.seller === seller)) {
        const line = [...ends, 0].findIndex((end) => end <= lease.start_ms);
        ends[line] = lease.end_ms;
        const sites = lease.sites.map(([site, bps]) => `${rate(bps)} at ${site}`).join(", ");
        const text = `Lease ${lease.id}: ${seller}, ${sites} (${spoken(lease.ending ?? "running")})`;
        bars.push({
          row: row + line,
          start: lease.start_ms,
          end: lease.end_ms,
          color: lookOf(view, seller).color,
          text,
          auction: lease.auction,
          isCutShort: CUT_SHORT.includes(lease.ending ?? ""),
        });
      }
      labels.push([row + (ends.length - 1) / 2, plain(seller)]);
      row += ends.length + 0.5;
    }
  }
  const trace = {
    type: "bar",
    orientation: "h",
    width: 0.9,
    y: bars.map((bar) => bar.row),
    base: bars.map((bar) => at(bar.start)),
    x: bars.map((bar) => at(bar.end - bar.start)),
    marker: {
      color: bars.map((bar) => bar.color),
      line: {
        color: bars.map((bar) => ink(bar.isCutShort ? "late" : "card")),
        width: bars.map((bar) => (bar.isCutShort ? 2.5 : 1)),
      },
    },
    customdata: bars.map((bar) => bar.auction),
    hovertext: bars.map((bar) => plain(bar.text)),
    hoverinfo: "text",
  };
  const ticks = { tickvals: labels.map(([row]) => row), ticktext: labels.map(([, text]) => text) };
  const yaxis = axis("", {
    ...ticks,
    range: [Math.max(row - 0.7, 8), -0.8],
    showgrid: false,
    zeroline: false,
    fixedrange: true,
  });
  const annotations = bars.length > 0 ? [] : emptyNote("Nothing was leased.");
  legend("lease-chart", bars.some((bar) => bar.isCutShort) ? [["Breached, or left early", ink("late"), "ring"]] : []);
  return draw(
    "lease-chart",
    [trace],
    {
      margin: {
        l: labelRoom([...vos.map((vo) => `VO ${vo.id}, ${vo.region}`), ...shown.map((lease) => lease.seller)]),
        r: 12,
        t: 8,
        b: 44,
      },
      barmode: "overlay",
      xaxis,
      yaxis,
      annotations,
    },
    open,
  );
}

/** @param {() => void} redraw */
export function setUpOverview(redraw) {
  byId("flow").addEventListener("change", () => {
    byId("flow").dataset.chosen = "yes";
    redraw();
  });
}

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {(auction: number) => void} open
 */
export async function showOverview(view, pinned, open) {
  if (view.is_exchange) return void (await Promise.all([drawPrices(view, pinned, open), drawLeases(view, open)]));
  showProviders(view, pinned);
  await Promise.all([
    drawLoad(view, pinned),
    drawProfits(view, pinned),
    drawPrices(view, pinned, open),
    drawLeases(view, open),
  ]);
}
