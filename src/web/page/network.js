// The map of sites, leases and moves, and what each surrogate holds, at one moment.

import { axis, draw, ink, legend, lookOf, plain, providerKey } from "./chart.js";
import { byId, chip, fill, link, make, offer, table, typed } from "./dom.js";
import { bytes, clock, count, rate } from "./format.js";
import { busiestMoves, moveList, movesAt, moveTraces } from "./moves.js";

const MAX_LISTED = 40;
const [moment, extent, holder] = [
  typed("moment", HTMLInputElement),
  typed("extent", HTMLSelectElement),
  typed("holder", HTMLSelectElement),
];

/** @typedef {{x: number, y: number}} Point */

/**
 * When the most capacity was leased.
 * @param {View} view
 */
function busiestTime({ leases }) {
  const changes = leases.flatMap(({ start_ms, end_ms, sites }) =>
    sites.flatMap(([, bps]) => [
      [start_ms, bps],
      [end_ms, -bps],
    ]),
  );
  changes.sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  let [leased, most, when] = [0, 0, 0];
  changes.forEach(([time, change], index) => {
    leased += change;
    if (leased > most) [most, when] = [leased, (time + (changes[index + 1]?.[0] ?? time)) / 2];
  });
  return when;
}

/**
 * @param {View} view
 * @param {Lease[]} running
 * @param {Arrow[]} moves
 * @param {(auction: number) => void} open
 */
function drawMap(view, running, moves, open) {
  const places = new Map(view.places.map((place) => [place.name, { x: place.longitude, y: place.latitude }]));
  const centre = (/** @type {string | undefined} */ region) => places.get(region ?? "") ?? { x: 0, y: 0 };
  const sites = new Map(view.sites.map((site) => [`${site.provider}\n${site.name}`, site]));
  const vos = new Map(view.vos.map((vo) => [vo.id, vo]));
  const used = new Set(
    view.leases.flatMap((lease) => lease.sites.map(([name]) => sites.get(`${lease.seller}\n${name}`)?.region)),
  );
  const framed =
    extent.value === "leases" && used.size > 0
      ? [...used, ...view.vos.map((vo) => vo.region)]
      : view.sites.map((site) => site.region);
  const spanOf = (/** @type {"x" | "y"} */ key) => {
    const values = [...new Set(framed)].map((region) => centre(region)[key]);
    const [low, high] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [-60, 60];
    return [low - 1 - (high - low) * 0.12, high + 1 + (high - low) * 0.12];
  };
  const [across, up] = [spanOf("x"), spanOf("y")];
  // A degree of longitude is shorter than one of latitude by this much.
  const narrowing = Math.max(0.2, Math.cos(((up[0] + up[1]) / 2) * (Math.PI / 180)));
  const radius =
    Math.max(across[1] - across[0], (up[1] - up[0]) / narrowing) * (extent.value === "leases" ? 0.055 : 0.014);
  /** @type {(site: Site) => Point} */
  const spot = (site) => {
    const [neighbours, { x, y }] = [view.sites.filter((other) => other.region === site.region), centre(site.region)];
    if (neighbours.length === 1 && !view.vos.some((vo) => vo.region === site.region)) return { x, y };
    const angle = (2 * Math.PI * (neighbours.indexOf(site) + 0.5)) / neighbours.length;
    return { x: x + radius * Math.sin(angle), y: y + radius * narrowing * Math.cos(angle) };
  };
  /** @type {Map<string, {site: Site, clients: string, bps: number, auction: number}>} */
  const links = new Map();
  for (const lease of running) {
    for (const [name, bps] of lease.sites) {
      const [site, clients] = [sites.get(`${lease.seller}\n${name}`), vos.get(lease.vo)?.region ?? ""];
      const key = `${lease.seller}\n${name}\n${clients}`;
      if (site) links.set(key, { site, clients, bps: bps + (links.get(key)?.bps ?? 0), auction: lease.auction });
    }
  }
  const widest = Math.max(1, ...view.sites.map((site) => site.egress_bps));
  const lines = [...links.values()].map(({ site, clients, bps, auction }) => {
    const [from, to] = [spot(site), centre(clients)];
    const along = (/** @type {"x" | "y"} */ key) => [from[key], (from[key] + to[key]) / 2, to[key]];
    const line = { color: lookOf(view, site.provider).color, width: 1.5 + 12 * (bps / widest) };
    const hovertext = plain(`${site.provider} leases ${rate(bps)} from ${site.name} to ${clients}`);
    return {
      mode: "lines",
      x: along("x"),
      y: along("y"),
      line,
      customdata: [auction, auction, auction],
      hovertext,
      hoverinfo: "text",
    };
  });
  const arrows = moveTraces(view, moves, (arrow, name) => {
    const site = name === null ? undefined : sites.get(`${arrow.provider}\n${name}`);
    return site ? spot(site) : centre(arrow.origin_region);
  });
  const isInSight = (/** @type {Point} */ { x, y }) => x > across[0] && x < across[1] && y > up[0] && y < up[1];
  const markers = view.providers.flatMap(({ name }) => {
    const own = view.sites.filter((site) => site.provider === name && isInSight(centre(site.region)));
    const marker = {
      ...lookOf(view, name),
      size: own.map((site) => 6 + 12 * Math.sqrt(site.egress_bps / widest)),
      opacity: 1,
      line: { color: ink("card"), width: 1 },
    };
    const hovertext = own.map((site) => plain(`${name} at ${site.name}: ${rate(site.egress_bps)}`));
    const trace = {
      name: plain(name),
      mode: "markers",
      x: own.map((site) => spot(site).x),
      y: own.map((site) => spot(site).y),
      marker,
      hovertext,
      hoverinfo: "text",
    };
    return own.length > 0 ? [trace] : [];
  });
  const [names, isClose] = [[...places.keys()], across[1] - across[0] < 45];
  const cities = {
    mode: "markers",
    x: names.map((name) => centre(name).x),
    y: names.map((name) => centre(name).y),
    marker: { size: 4, color: ink("muted") },
    hovertext: names.map(plain),
    hoverinfo: "text",
  };
  const label = (/** @type {string} */ name) => {
    const { x, y } = centre(name);
    return {
      text: plain(name),
      x,
      y: y - (view.sites.filter((site) => site.region === name).length > 1 ? radius * narrowing : 0),
      yshift: -16,
      showarrow: false,
      font: { size: 11 },
    };
  };
  const layout = {
    xaxis: axis("Longitude (°)", { range: across, zeroline: false }),
    yaxis: axis("Latitude (°)", { range: up, zeroline: false, scaleanchor: "x", scaleratio: 1 / narrowing }),
    annotations: isClose ? names.filter((name) => isInSight(centre(name))).map(label) : [],
  };
  legend(
    "map-chart",
    providerKey(view, [
      ...new Set(view.sites.filter((site) => isInSight(centre(site.region))).map((site) => site.provider)),
    ]),
  );
  return draw("map-chart", [...lines, ...arrows, cities, ...markers], layout, open);
}

/**
 * @param {View} view
 * @param {Site} site
 * @param {number} time
 */
function holding(view, site, time) {
  const {
    placed = 0,
    attracted = 0,
    cached = 0,
    leased = 0,
    placed_replicas = 0,
  } = site.storage.findLast((row) => row.time_ms <= time) ?? {};
  const part = (/** @type {number} */ size, /** @type {string} */ colour) =>
    make("i", { style: `width:${(100 * size) / site.storage_bytes}%;background:var(--${colour})` });
  const epoch = site.placed.findLast((row) => row.time_ms <= time)?.time_ms;
  const rows = site.placed.filter((row) => placed_replicas > 0 && row.time_ms === epoch);
  const cells = rows.map((row) => [
    `${row.catalogue}, ${row.representation}`,
    count(row.replicas),
    row.top_objects.slice(0, 6).join(", "),
  ]);
  return make(
    "details",
    { class: "holding", "data-site": `${site.provider}/${site.name}` },
    make(
      "summary",
      {},
      chip(lookOf(view, site.provider).color, `${site.provider}, ${site.name}`),
      make("small", {}, `${bytes(placed + attracted + cached + leased)} of ${bytes(site.storage_bytes)}`),
      make(
        "span",
        { class: "meter", "aria-hidden": "true" },
        part(placed, "own"),
        part(attracted, "good"),
        part(cached, "origin"),
        part(leased, "leased"),
      ),
    ),
    make(
      "p",
      { class: "muted" },
      `${bytes(placed)} placed, ${bytes(attracted)} attracted, ${bytes(cached)} cached and ${bytes(leased)} leased out.`,
    ),
    rows.length > 0 && table("Placed replicas", "<><", ["Placed", "Replicas", "Most valuable objects"], cells),
  );
}

/**
 * @param {View} view
 * @param {number} time
 */
function showHoldings(view, time) {
  offer(holder, [
    ["", "Buyer and sellers"],
    ...view.providers.map(({ name }) => /** @type {[string, string]} */ ([name, name])),
  ]);
  const parties = new Set(
    holder.value ? [holder.value] : [view.summary.buyer, ...view.leases.map((lease) => lease.seller)],
  );
  const sites = view.sites.filter((site) => parties.has(site.provider));
  const opened = [...byId("holdings").querySelectorAll("details[open]")].map((details) =>
    details.getAttribute("data-site"),
  );
  const holdings = sites.slice(0, holder.value ? undefined : MAX_LISTED).map((site) => holding(view, site, time));
  holdings.forEach((details) => (details.open = opened.includes(details.getAttribute("data-site"))));
  const key = make(
    "p",
    { class: "muted" },
    chip("var(--own)", "Placed"),
    view.moves.length > 0 && chip("var(--good)", "Attracted"),
    chip("var(--origin)", "Cached"),
    chip("var(--leased)", "Leased out"),
  );
  fill(
    byId("holdings"),
    key,
    ...holdings,
    holdings.length < sites.length && make("p", { class: "muted" }, "Choose a provider for the rest."),
  );
}

/** @param {() => void} redraw */
export function setUpNetwork(redraw) {
  moment.addEventListener("input", () => (moment.dataset.chosen = "yes"));
  for (const control of [moment, extent, holder]) control.addEventListener("input", redraw);
}

/**
 * @param {View} view
 * @param {(auction: number) => void} open
 */
export async function showNetwork(view, open) {
  const step = view.summary.duration_ms / Number(moment.max);
  if (!moment.dataset.chosen) moment.valueAsNumber = Math.round((busiestTime(view) || busiestMoves(view)) / step);
  const time = moment.valueAsNumber * step;
  byId("moment-text").textContent = clock(time);
  moment.setAttribute("aria-valuetext", clock(time));
  const running = view.leases.filter((lease) => lease.start_ms <= time && time < lease.end_ms);
  const row = (/** @type {Lease} */ lease) => [
    link(`${lease.auction}`, () => open(lease.auction)),
    chip(lookOf(view, lease.seller).color, lease.seller),
    lease.sites.map(([site, bps]) => `${rate(bps)} at ${site}`).join(", "),
    clock(lease.end_ms),
  ];
  const leases = table(
    "Running leases",
    "><<>",
    ["Auction", "Seller", "Leased", "Until"],
    running.slice(0, MAX_LISTED).map(row),
  );
  const more = running.length > MAX_LISTED && `And ${count(running.length - MAX_LISTED)} more.`;
  fill(
    byId("running"),
    running.length > 0 ? leases : make("p", { class: "muted" }, "No lease is running at this time."),
    more,
  );
  showHoldings(view, time);
  const moves = movesAt(view, time);
  fill(byId("moves"), ...moveList(view, moves));
  await drawMap(view, running, moves, open);
}
