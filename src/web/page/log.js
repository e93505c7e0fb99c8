// The auction log. All rows are in memory, and one page of them is in the document.

import { lookOf } from "./chart.js";
import { byId, chip, fill, link, make, offer, table, typed } from "./dom.js";
import { clock, count, plural, price, spoken } from "./format.js";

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
  byId("filters").addEventListener("submit", (event) => event.preventDefault());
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

  const shown = found.slice((current - 1) * PAGE_ROWS, current * PAGE_ROWS);
  const row = (/** @type {Auction} */ auction) => [
    link(`${auction.id}`, () => {}),
    clock(auction.time_ms),
    `${auction.buyer}, ${auction.region}`,
    spoken(auction.trigger),
    auction.kind,
    count(auction.blocks),
    count(auction.bids.length),
    spoken(auction.status),
    price(auction.reserve),
    price(auction.price),
    make(
      "span",
      {},
      ...winners(auction).map(([seller, , won]) => chip(lookOf(view, seller).color, `${seller} ${won}`)),
    ),
  ];
  const headings = [
    "Auction",
    "Time",
    "Buyer",
    "Reason",
    "Lot",
    "Blocks",
    "Bids",
    "Status",
    "Reserve",
    "Price",
    "Winners and their blocks",
  ];
  fill(
    byId("log"),
    shown.length > 0
      ? table("Auctions", ">><<<>><>><", headings, shown.map(row))
      : make("p", { class: "muted" }, "No auction matches."),
  );
  // A click on the row's button, by mouse or key, arrives here too.
  byId("log")
    .querySelectorAll("tbody tr")
    .forEach((line, place) => line.addEventListener("click", () => open(shown[place].id)));
}
