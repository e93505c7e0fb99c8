// The network at one moment: its running leases, and what each surrogate holds.

import { lookOf } from "./chart.js";
import { byId, chip, fill, link, make, offer, typed } from "./dom.js";
import { bytes, clock, count, dateAndTime, rate } from "./format.js";
import { drawMap } from "./map.js";
import { busiestMoves, moveList, movesAt } from "./moves.js";
import { figureCell, table } from "./table.js";
import { showUtilisation } from "./utilisation.js";

const MAX_LISTED = 40;
const moment = typed("moment", HTMLInputElement);
const holder = typed("holder", HTMLSelectElement);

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
 * @param {string} provider the one in view
 */
function showHoldings(view, time, provider) {
  offer(holder, [
    ["", "Buyer and sellers"],
    ...view.providers.map(({ name }) => /** @type {[string, string]} */ ([name, name])),
  ]);
  const parties = new Set(
    holder.value ? [holder.value] : [provider, view.summary.buyer, ...view.leases.map((lease) => lease.seller)],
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
  for (const control of [moment, byId("extent"), holder]) control.addEventListener("input", redraw);
}

/**
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
export async function showNetwork(view, lens) {
  const open = lens.openAuction;
  const step = view.summary.duration_ms / Number(moment.max);
  if (!moment.dataset.chosen) moment.valueAsNumber = Math.round((busiestTime(view) || busiestMoves(view)) / step);
  const time = moment.valueAsNumber * step;
  moment.ariaValueText = `${clock(time)}, at ${dateAndTime(view.start_unix_ms + time)} UTC`;
  byId("moment-text").textContent = moment.ariaValueText;
  const running = view.leases.filter((lease) => lease.start_ms <= time && time < lease.end_ms);
  const today = dateAndTime(view.start_unix_ms + time).split(" ")[0];
  const endOf = (/** @type {Lease} */ { end_ms }) => {
    const end = dateAndTime(view.start_unix_ms + end_ms);
    return figureCell(end.replace(`${today} `, ""), end_ms, "ms");
  };
  const row = (/** @type {Lease} */ lease) => [
    link(`${lease.auction}`, () => open(lease.auction)),
    chip(lookOf(view, lease.seller).color, lease.seller),
    lease.sites.map(([site, bps]) => `${rate(bps)} at ${site}`).join(", "),
    endOf(lease),
  ];
  const leases = table(
    "Running leases",
    "><<>",
    ["Auction", "Seller", "Leased", "Until (UTC)"],
    running.map(row),
    MAX_LISTED,
  );
  const more = running.length > MAX_LISTED && `And ${count(running.length - MAX_LISTED)} more.`;
  fill(
    byId("running"),
    running.length > 0 ? leases : make("p", { class: "muted" }, "No lease is running at this time."),
    more,
  );
  showHoldings(view, time, lens.provider);
  const moves = movesAt(view, time);
  fill(byId("moves"), ...moveList(view, moves));
  await Promise.all([drawMap(view, running, moves, open), !view.is_exchange && showUtilisation(view, lens)]);
}
