// What stands in for the results of a run when the page shows an exchange, which knows only what was traded.

import { lookOf } from "./chart.js";
import { byId, chip, fill, make } from "./dom.js";
import { bytes, count, money, plural, price } from "./format.js";
import { table } from "./table.js";

/** @param {View} view */
export function showTrade(view) {
  const { auctions, purchases } = view.summary;
  const open = view.leases.filter((lease) => !lease.ending).length;
  const verdict = `${plural(auctions.held, "auction")}, ${count(auctions.awarded)} awarded. ${plural(view.leases.length, "lease")} signed, ${count(open)} not yet settled.`;
  const rows = purchases.map((purchase) => [
    chip(lookOf(view, purchase.buyer).color, purchase.buyer),
    chip(lookOf(view, purchase.seller).color, purchase.seller),
    count(purchase.leases),
    bytes(purchase.delivered_bytes),
    money(purchase.paid_micros),
    price(purchase.price_per_gb),
  ]);
  const headings = ["Buyer", "Seller", "Leases", "Delivered", "Paid", "Per GB"];
  const note =
    "This is the exchange as it stood when this page's data was read. Bytes and money are those of settled leases. Providers keep their traffic and costs to themselves.";
  byId("glance").textContent = verdict;
  fill(
    byId("headline"),
    make("h2", {}, verdict),
    make("p", { class: "muted" }, note),
    rows.length > 0 && make("div", { class: "card" }, table("Trade by buyer and seller", "<<>>>>", headings, rows)),
  );
}
