// Editing one seller's ask, to see how the auction would have cleared.

import { lookOf } from "./chart.js";
import { byId, chip, fill, make, offer } from "./dom.js";
import { count, money, plural, signed } from "./format.js";
import { table } from "./table.js";
import { source } from "./source.js";

const MAX_ASK = 1e9;

/**
 * @param {View} view
 * @param {Inspection} inspection
 * @param {Outcome} outcome
 */
function outcomeTable(view, { auction, outcome: real }, outcome) {
  const award = (/** @type {Outcome} */ of, /** @type {string} */ name) =>
    of.awards.find(({ seller }) => seller === name) ?? { blocks: 0, payment_micros: 0 };
  const change = (/** @type {string} */ before, /** @type {string} */ after) =>
    before === after ? before : make("b", {}, `${before} → ${after}`);
  const rows = auction.bids.map(({ seller, asks_micros }) => {
    const [before, after] = [award(real, seller), award(outcome, seller)];
    const surplus = (/** @type {typeof before} */ { blocks, payment_micros }) =>
      signed(payment_micros - (asks_micros[blocks - 1] ?? 0), money);
    const cells = [
      change(count(before.blocks), count(after.blocks)),
      change(money(before.payment_micros), money(after.payment_micros)),
    ];
    return [chip(lookOf(view, seller).color, seller), ...cells, change(surplus(before), surplus(after))];
  });
  const bill = (/** @type {Outcome} */ of) =>
    money(of.awards.reduce((sum, { payment_micros }) => sum + payment_micros, 0));
  const filled = (/** @type {Outcome} */ of) => `${auction.blocks - of.unfilled} of ${auction.blocks}`;
  const all = ["In all", change(filled(real), filled(outcome)), change(bill(real), bill(outcome)), ""];
  return table("How it clears", "<>>>", ["Seller", "Blocks", "Paid", "Over its real ask"], [...rows, all]);
}

/**
 * @param {View} view
 * @param {Inspection} inspection
 * @param {(edited: Bid | null, outcome: Outcome) => void} onCleared
 */
export function showWhatIf(view, inspection, onCleared) {
  const [{ bids }, result] = [inspection.auction, make("div", { id: "what-if-result", "aria-live": "polite" })];
  const show = (/** @type {Bid | null} */ edited, /** @type {Outcome} */ outcome) => {
    fill(result, outcomeTable(view, inspection, outcome));
    onCleared(edited, outcome);
  };
  show(null, inspection.outcome);
  const { whatIf } = source;
  if (!whatIf)
    return fill(
      byId("what-if"),
      make("h3", {}, "How it cleared"),
      result,
      make("p", { class: "muted" }, "To try other asks, open the run file with `peerbid ui`."),
    );

  const [seller, blocks] = [make("select", { id: "what-if-seller" }), make("select", { id: "what-if-blocks" })];
  const ask = make("input", {
    type: "text",
    inputmode: "decimal",
    id: "what-if-ask",
    "aria-describedby": "what-if-complaint",
  });
  const complaint = make("p", { id: "what-if-complaint", class: "bad", role: "alert" });
  const bid = () => bids.find((other) => other.seller === seller.value) ?? bids[0];
  let turn = 0;
  const complain = (/** @type {string} */ message) => {
    complaint.textContent = message;
    ask.setAttribute("aria-invalid", String(message !== ""));
  };
  const startOver = () => {
    turn += 1;
    ask.value = String(bid().asks_micros[Number(blocks.value) - 1] / 1e6);
    complain("");
    show(null, inspection.outcome);
  };
  const chooseSeller = () => {
    offer(
      blocks,
      bid().asks_micros.map((_, index) => [`${index + 1}`, plural(index + 1, "block")]),
    );
    blocks.value = String(inspection.outcome.awards.find((award) => award.seller === seller.value)?.blocks ?? 1);
    startOver();
  };
  const clear = async () => {
    const [mine, dollars, quantity] = [(turn += 1), Number(ask.value), Number(blocks.value)];
    if (ask.value.trim() === "" || !(dollars >= 0 && dollars <= MAX_ASK))
      return complain("Write an amount in dollars from 0 up, such as 12.50.");
    const real = bid().asks_micros[quantity - 1];
    const scaled = (/** @type {number} */ other, /** @type {number} */ index) =>
      Math.round(dollars * 1e6 * (real > 0 ? other / real : (index + 1) / quantity));
    const edited = { seller: seller.value, asks_micros: bid().asks_micros.map(scaled) };
    const answer = await whatIf(view, inspection.id, edited);
    if (mine !== turn) return;
    complain(answer.complaint?.message ?? "");
    if (answer.result) show(edited, answer.result);
  };
  offer(
    seller,
    bids.map((one) => [one.seller, one.seller]),
    inspection.outcome.awards.at(0)?.seller ?? bids[0].seller,
  );
  seller.addEventListener("change", chooseSeller);
  blocks.addEventListener("change", startOver);
  ask.addEventListener("input", clear);
  chooseSeller();
  fill(
    byId("what-if"),
    make("h3", {}, "What if it had asked otherwise?"),
    make(
      "div",
      { class: "filters" },
      make("label", {}, "Seller", seller),
      make("label", {}, "For", blocks),
      make("label", {}, "Ask in all ($)", ask),
    ),
    complaint,
    result,
    make(
      "p",
      { class: "muted" },
      "Its asks for other quantities move in proportion. Only this auction is cleared again.",
    ),
  );
}
