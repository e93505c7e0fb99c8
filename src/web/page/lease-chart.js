// The leases that one provider bought or sold, over time.

import { axis, draw, emptyNote, ink, legend, lookOf, marginFor, plain } from "./chart.js";
import { byId } from "./dom.js";
import { clock, count, rate, spoken } from "./format.js";
import { linkZoom, timeAxis } from "./timeline.js";

const MAX_LEASES = 400;
const MAX_VOS = 6;
const CUT_SHORT = ["breached", "seller-left", "buyer-left"];

/**
 * An exchange has no provider in view, and shows all.
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
function leasesInSight(view, lens) {
  const { from, to } = timeAxis(view, lens);
  const ownVos = new Set(view.vos.filter((vo) => view.is_exchange || vo.buyer === lens.provider).map((vo) => vo.id));
  const isParty = (/** @type {Lease} */ lease) => ownVos.has(lease.vo) || lease.seller === lens.provider;
  return view.leases.filter((lease) => lease.end_ms >= from && lease.start_ms <= to && isParty(lease));
}

/**
 * Each seller's leases are packed into as few lines as they need, under their organisation's bar.
 * @param {View} view
 * @param {import("./timeline.js").Lens} lens
 */
export async function drawLeases(view, lens) {
  const { at, xaxis } = timeAxis(view, lens);
  const inSight = leasesInSight(view, lens);
  const voIds = new Set(inSight.map((lease) => lease.vo));
  const vos = view.vos.filter((vo) => voIds.has(vo.id)).slice(0, MAX_VOS);
  const shown = inSight.filter((lease) => vos.some((vo) => vo.id === lease.vo)).slice(0, MAX_LEASES);
  const some =
    shown.length < inSight.length ? ` These are the first ${count(shown.length)} of ${count(inSight.length)}.` : "";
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
    x: bars.map((bar) => bar.end - bar.start),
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
  const annotations =
    bars.length > 0 ? [] : emptyNote(view.leases.length > 0 ? "It has no lease here." : "Nothing was leased.");
  legend("lease-chart", bars.some((bar) => bar.isCutShort) ? [["Breached, or left early", ink("late"), "ring"]] : []);
  const margin = marginFor([...vos.map((vo) => `VO ${vo.id}, ${vo.region}`), ...shown.map((lease) => lease.seller)]);
  const layout = { margin, barmode: "overlay", xaxis, yaxis, annotations };
  linkZoom(await draw("lease-chart", [trace], layout, lens.openAuction), view, lens);
}
