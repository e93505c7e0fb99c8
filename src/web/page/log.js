// The auction log. All rows are in memory, and one page of them is in the document.

import { lookOf } from "./chart.js";
import { byId, chip, fill, link, make, offer, typed } from "./dom.js";
import { clock, count, dateAndTime, plural, price, spoken } from "./format.js";
import { dataTable } from "./table.js";

const PAGE_ROWS = 25;
const [search, page] = [typed("search", HTMLInputElement), typed("page", HTMLInputElement)];
const [status, trigger, winner] = ["status", "trigger", "winner"].map((name) =>
  typed(`filter-${name}`, HTMLSelectElement),
);

/** @param {Auction} auction */
const winners = (auction) => auction.bids.filter(([, , won]) => won > 0);

/** @type {WeakMap<View, {texts: string[], statuses: string[], triggers: string[], winners: string[]}>} */
const indices = new WeakMap();

/**
 * What searching and filtering need, worked out once for a run.
 * @param {View} view
 */
function indexOf(view) {
  const known = indices.get(view);
  if (known) return known;
  const distinct = (/** @type {string[]} */ words) => [...new Set(words)].sort();
  const text = (/** @type {Auction} */ auction) =>
    `${auction.buyer} ${auction.region} ${auction.kind} ${auction.trigger} ${auction.status} ${auction.bids.map(([seller]) => seller).join(" ")}`;
  const index = {
    texts: view.auctions.map((auction) => text(auction).toLowerCase()),
    statuses: distinct(view.auctions.map((auction) => auction.status)),
    triggers: distinct(view.auctions.map((auction) => auction.trigger)),
    winners: distinct(view.leases.map((lease) => lease.seller)),
  };
  indices.set(view, index);
  return index;
}

/**
 * @param {() => Record<string, string>} sight
 * @param {() => void} redraw
 */
export function setUpLog(sight, redraw) {
  const turnTo = (/** @type {number} */ number) => {
    page.valueAsNumber = number;
    redraw();
  };
  for (const filter of [search, status, trigger, winner]) {
    filter.addEventListener("input", () => {
      sight()[filter.id] = filter.value;
      turnTo(1);
    });
  }
  page.addEventListener("change", redraw);
  byId("previous-page").addEventListener("click", () => turnTo(page.valueAsNumber - 1));
  byId("next-page").addEventListener("click", () => turnTo(page.valueAsNumber + 1));
}

/**
 * @param {View} view
 * @returns {import("./table.js").Column<Auction>[]}
 */
function columnsOf(view) {
  const timeOf = (/** @type {Auction} */ auction) => dateAndTime(view.start_unix_ms + auction.time_ms);
  const isWithinADay = view.summary.duration_ms <= 864e5;
  const winnerChips = (/** @type {Auction} */ auction) =>
    winners(auction).map(([seller, , won]) => chip(lookOf(view, seller).color, `${seller} ${won}`));
  return [
    { heading: "Auction", isNumber: true, value: ({ id }) => id, show: ({ id }) => link(`${id}`, () => {}) },
    {
      heading: "Into the run",
      unit: "ms",
      isNumber: true,
      value: (auction) => auction.time_ms,
      show: (auction) => clock(auction.time_ms),
    },
    { heading: "UTC", value: timeOf, show: (auction) => timeOf(auction).slice(isWithinADay ? 11 : 5) },
    { heading: "Buyer", value: ({ buyer, region }) => `${buyer}, ${region}` },
    { heading: "Reason", value: ({ trigger }) => spoken(trigger) },
    { heading: "Lot", value: ({ kind }) => kind },
    { heading: "Blocks", isNumber: true, value: ({ blocks }) => blocks },
    { heading: "Bids", isNumber: true, value: ({ bids }) => bids.length },
    { heading: "Status", value: ({ status }) => spoken(status) },
    {
      heading: "Reserve",
      unit: "$ per GB",
      isNumber: true,
      value: ({ reserve }) => reserve,
      show: ({ reserve }) => price(reserve),
    },
    {
      heading: "Price",
      unit: "$ per GB",
      isNumber: true,
      value: (auction) => auction.price,
      show: (auction) => price(auction.price),
    },
    {
      heading: "Winners and their blocks",
      value: (auction) =>
        winners(auction)
          .map(([seller, , won]) => `${seller} ${won}`)
          .join(", ") || null,
      show: (auction) => make("span", {}, ...winnerChips(auction)),
    },
  ];
}

/**
 * @param {View} view
 * @param {Record<string, string>} sight
 * @param {(auction: number) => void} open
 */
export function showLog(view, sight, open) {
  const index = indexOf(view);
  /** @type {(select: HTMLSelectElement, words: string[], label: (word: string) => string) => string} */
  const chosen = (select, words, label) => {
    offer(select, [["", "Any"], ...words.map((word) => /** @type {[string, string]} */ ([word, label(word)]))]);
    return (select.value = words.includes(sight[select.id]) ? sight[select.id] : "");
  };
  const [wantedStatus, wantedTrigger] = [
    chosen(status, index.statuses, spoken),
    chosen(trigger, index.triggers, spoken),
  ];
  const wantedWinner = chosen(winner, index.winners, String);
  search.value = sight.search ?? "";
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const numbers = words.map(Number);
  const found = view.auctions.filter(
    (auction, row) =>
      (!wantedStatus || auction.status === wantedStatus) &&
      (!wantedTrigger || auction.trigger === wantedTrigger) &&
      (!wantedWinner || auction.bids.some(([seller, , won]) => won > 0 && seller === wantedWinner)) &&
      words.every((word, place) => numbers[place] === auction.id || index.texts[row].includes(word)),
  );
  const pages = Math.max(1, Math.ceil(found.length / PAGE_ROWS));
  const current = Math.min(pages, Math.max(1, Math.round(page.valueAsNumber) || 1));
  [page.value, page.max] = [String(current), String(pages)];
  typed("previous-page", HTMLButtonElement).disabled = current === 1;
  typed("next-page", HTMLButtonElement).disabled = current === pages;
  byId("log-count").textContent =
    `${count(found.length)} of ${plural(view.auctions.length, "auction")}, on ${plural(pages, "page")}`;

  // A click on a row's button, by mouse or key, is a click on the row too.
  const listed = dataTable("Auctions", columnsOf(view), found, {
    rows: [(current - 1) * PAGE_ROWS, current * PAGE_ROWS],
    onRowClick: (auction) => open(auction.id),
  });
  fill(byId("log"), found.length > 0 ? listed : make("p", { class: "muted" }, "No auction matches."));
}
