// One auction's whole explanation, in a dialog.

import { blocksOf } from "./blocks.js";
import { axis, draw, ink, legend, lookOf, plain, providerKey } from "./chart.js";
import { byId, fill, make, typed } from "./dom.js";
import { money, plural } from "./format.js";
import { source } from "./source.js";
import { showWhatIf } from "./what-if.js";

/** These are long, and so start closed. */
const FOLDED = ["Policy decisions", "Messages"];
const dialog = typed("inspector", HTMLDialogElement);
let turn = 0;

/**
 * @param {View} view
 * @param {Inspection} inspection
 * @param {Bid | null} edited
 * @param {Outcome} outcome
 */
function drawLadder(view, { auction }, edited, outcome) {
  const ladder = (/** @type {Bid} */ real, /** @type {number} */ place) => {
    const [{ seller, asks_micros: asks }, look] = [
      real.seller === edited?.seller ? edited : real,
      lookOf(view, real.seller),
    ];
    const won = outcome.awards.find((award) => award.seller === seller)?.blocks;
    const quantities = asks.map((_, index) => index + 1);
    return {
      name: plain(seller),
      mode: "lines+markers",
      // Sellers stand a little apart, so that equal asks do not hide each other.
      x: quantities.map((blocks) => blocks + 0.4 * ((place + 0.5) / auction.bids.length - 0.5)),
      y: asks.map((ask, index) => ask / (index + 1) / 1e6),
      line: { color: look.color, width: 1.5, dash: seller === edited?.seller ? "dot" : "solid" },
      marker: { ...look, opacity: 1, size: quantities.map((blocks) => (blocks === won ? 15 : 6)), line: { width: 0 } },
      hovertext: asks.map((ask, index) => `${plain(seller)} asks ${money(ask)} for ${plural(index + 1, "block")}`),
      hoverinfo: "text",
    };
  };
  const reserve = auction.reserve_micros / 1e6;
  const line = {
    name: "Reserve",
    mode: "lines",
    x: [0.5, auction.blocks + 0.5],
    y: [reserve, reserve],
    line: { color: ink("ink"), width: 1.5, dash: "dash" },
    hovertemplate: "%{y:$,.2f}",
  };
  const firstAsks = [...auction.bids, ...(edited ? [edited] : [])].map((bid) => bid.asks_micros[0]);
  const isLog = firstAsks.every((ask) => ask > 0 && 5 * ask < auction.reserve_micros);
  legend("ladder-chart", [
    ["Reserve", ink("ink"), "dashed"],
    ...providerKey(
      view,
      auction.bids.map((bid) => bid.seller),
    ),
  ]);
  return draw("ladder-chart", [line, ...auction.bids.map(ladder)], {
    xaxis: axis("Blocks offered (a large dot marks a win)", {
      dtick: Math.ceil(auction.blocks / 10),
      range: [0.5, auction.blocks + 0.5],
    }),
    yaxis: isLog
      ? axis("Ask per block ($, log scale)", { type: "log", dtick: "D2", tickformat: ",.1~r" })
      : axis("Ask per block ($)", { type: "linear", rangemode: "tozero" }),
  });
}

/** @param {Inspection["sections"][number]} section */
function sectionOf({ heading, blocks }) {
  const shown = blocksOf(heading, blocks);
  const title = make("h3", {}, heading);
  return FOLDED.includes(heading)
    ? make("details", {}, make("summary", {}, title), ...shown)
    : make("section", {}, title, ...shown);
}

/** @param {() => void} onClose */
export function setUpInspector(onClose) {
  byId("close-inspector").addEventListener("click", () => dialog.close());
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
  dialog.addEventListener("close", () => !dialog.open && onClose());
}

/**
 * @param {View} view
 * @param {number | null} id null closes it
 */
export async function inspect(view, id) {
  const mine = (turn += 1);
  if (id === null) return dialog.close();
  const { result, complaint } = await source.inspect(view, id);
  if (mine !== turn) return;
  byId("auction-title").textContent = result?.title ?? `Auction ${id}`;
  byId("bidding").hidden = !result?.auction.bids.length;
  fill(byId("account"), ...(result?.sections.map(sectionOf) ?? [make("p", { class: "notice" }, complaint?.message)]));
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  if (result?.auction.bids.length)
    showWhatIf(view, result, (edited, outcome) => drawLadder(view, result, edited, outcome));
}
