// The asks, reserves and prices of the auctions that one provider called or bid in.

import { axis, draw, emptyNote, ink, legend, lookOf, plain, providerKey, sample } from "./chart.js";
import { byId } from "./dom.js";
import { count, plural, price } from "./format.js";
import { linkZoom, timeAxis } from "./timeline.js";

const MAX_AUCTIONS = 400;

/**
 * An exchange has no provider in view, and shows all.
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
function auctionsInSight(view, lens) {
  const { from, to } = timeAxis(view, lens);
  const isParty = (/** @type {Auction} */ { buyer, bids }) =>
    view.is_exchange || buyer === lens.provider || bids.some(([seller]) => seller === lens.provider);
  return view.auctions.filter((auction) => auction.time_ms >= from && auction.time_ms <= to && isParty(auction));
}

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {import("./timeline.js").Lens} lens
 */
export async function drawPrices(view, pinned, lens) {
  const inSight = auctionsInSight(view, lens);
  const auctions = sample(inSight, MAX_AUCTIONS);
  const { at, xaxis } = timeAxis(view, lens);
  const some = auctions.length < inSight.length ? ` These are ${count(auctions.length)} evenly spaced auctions.` : "";
  const isSellerInView = !view.is_exchange && inSight.some(({ buyer }) => buyer !== lens.provider);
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
    marker: { ...lookOf(view, name), size: 5, opacity: isSellerInView && name !== lens.provider ? 0.3 : 1 },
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
            ...paid("Price, pinned", sample(auctionsInSight(pinned, lens), MAX_AUCTIONS)),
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
    ...(pinned ? [/** @type {import("./chart.js").LegendEntry} */ (["Pinned", ink("good"), "dashed"])] : []),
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
  const nothing = view.auctions.length > 0 ? "It took part in no auction here." : "No auction was held.";
  const layout = {
    xaxis,
    yaxis: { ...yaxis, fixedrange: true },
    annotations: auctions.length > 0 ? [] : emptyNote(nothing),
  };
  linkZoom(await draw("price-chart", traces, layout, lens.openAuction), view, lens);
}
