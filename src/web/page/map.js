// The map of sites, leases and moves.

import { axis, draw, ink, legend, lookOf, plain, providerKey } from "./chart.js";
import { coastTrace } from "./coastlines.js";
import { typed } from "./dom.js";
import { rate } from "./format.js";
import { moveTraces } from "./moves.js";

const extent = typed("extent", HTMLSelectElement);

/** @typedef {{x: number, y: number}} Point */

/**
 * @param {View} view
 * @param {Lease[]} running
 * @param {Arrow[]} moves
 * @param {(auction: number) => void} open
 */
export async function drawMap(view, running, moves, open) {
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
      // A lease's line must not strike it through.
      bgcolor: ink("card"),
      borderpad: 0,
      opacity: 0.85,
    };
  };
  const layout = {
    xaxis: axis("Longitude (°)", { range: across, zeroline: false, showgrid: false }),
    yaxis: axis("Latitude (°)", {
      range: up,
      zeroline: false,
      showgrid: false,
      scaleanchor: "x",
      scaleratio: 1 / narrowing,
    }),
    annotations: isClose ? names.filter((name) => isInSight(centre(name))).map(label) : [],
  };
  legend(
    "map-chart",
    providerKey(view, [
      ...new Set(view.sites.filter((site) => isInSight(centre(site.region))).map((site) => site.provider)),
    ]),
  );
  return draw("map-chart", [await coastTrace(across, up), ...lines, ...arrows, cities, ...markers], layout, open);
}
