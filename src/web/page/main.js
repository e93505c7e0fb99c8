// Ties the controls, the runs and the views together.

import { readAddress, writeAddress } from "./address.js";
import { copyCommand, downloadScenario, setUpFolding, setUpTabs, setUpTheme, showTab, TABS } from "./chrome.js";
import { Controls } from "./controls.js";
import { byId, fill, make, typed } from "./dom.js";
import { showTrade } from "./exchange.js";
import { showForecasts } from "./forecasts.js";
import { clock, plural } from "./format.js";
import { showComparison, showHeadline } from "./headline.js";
import { inspect, setUpInspector } from "./inspector.js";
import { setUpLog, showLog } from "./log.js";
import { setUpNetwork, showNetwork } from "./network.js";
import { setUpOverview, showOverview } from "./overview.js";
import { source } from "./source.js";
import { setUpStudies, showStudies } from "./studies.js";

/** A run that takes longer shows its progress, which is asked for as often. */
const PATIENCE_MS = 400;

const listings = (await source.listings()).result ?? [];
const usualScenario = listings.at(0)?.id ?? "";
let state = readAddress(usualScenario);
/** @type {{view: View, order: Order} | null} */
let shown = null;
/** @type {View | null} */
let pinned = null;
/** @type {Complaint | null} */
let lastComplaint = null;
let turn = 0;

const controls = new Controls(
  listings,
  () => state,
  (isNewRun) => (isNewRun ? rerun() : changeScope()),
);

/** A complaint about one provider's value must not stay beside another's. */
function changeScope() {
  writeAddress(state);
  complain(lastComplaint);
}

/** @param {number | null} id */
function openAuction(id) {
  state.sight.auction = id === null ? "" : String(id);
  writeAddress(state);
  return shown && inspect(shown.view, id);
}

async function drawTab() {
  const tab = TABS.includes(state.sight.tab) ? state.sight.tab : TABS[0];
  if (!shown) return;
  writeAddress(state);
  showTab(tab);
  if (tab === "overview") await showOverview(shown.view, pinned, openAuction);
  if (tab === "auctions") showLog(shown.view, state.sight, openAuction);
  if (tab === "network") await showNetwork(shown.view, openAuction);
  if (tab === "forecasts") await showForecasts(shown.view, openAuction);
  if (tab === "studies") await showStudies(shown.view);
}

async function drawAll() {
  if (!shown) return;
  const { summary, command } = shown.view;
  document.title = `${summary.scenario} · peerbid`;
  byId("pin").textContent = pinned ? "Unpin" : "Pin this run";
  byId("pin").setAttribute("aria-pressed", String(Boolean(pinned)));
  byId("copy").hidden = !command;
  document.body.classList.toggle("is-exchange", shown.view.is_exchange);
  const facts = shown.view.is_exchange
    ? `An exchange's first ${clock(summary.duration_ms)}. Digest `
    : `${summary.scenario}, seed ${shown.view.tuning.seed}: ${plural(summary.requests, "request")} in ${clock(summary.duration_ms)}. Digest `;
  fill(
    byId("provenance"),
    facts,
    make("span", { id: "digest" }, summary.digest),
    command && make("code", { id: "command" }, command),
  );
  if (shown.view.is_exchange) showTrade(shown.view);
  else showHeadline(shown.view, pinned);
  showComparison(shown.view, pinned);
  await drawTab();
}

/** @param {Complaint | null} complaint */
function complain(complaint) {
  lastComplaint = complaint;
  const isBesideField = controls.complain(complaint);
  const hasNowhereElse = Boolean(complaint) && (!isBesideField || !shown);
  byId("failure").hidden = !hasNowhereElse;
  byId("failure").textContent = [complaint?.field, complaint?.message].filter(Boolean).join(": ");
}

/**
 * Makes a run, and shows its progress if it is slow. Gives nothing once a newer change has come.
 * @param {Order} order
 * @param {number} mine
 */
async function run(order, mine) {
  const bar = typed("progress", HTMLProgressElement);
  let isDone = false;
  const timer = setInterval(async () => {
    const { result = 0 } = await source.progress();
    if (isDone || mine !== turn) return;
    [bar.hidden, bar.value] = [false, result];
    byId("status").textContent = `Running… ${Math.round(result * 100)}%`;
  }, PATIENCE_MS);
  let answer = await source.run(order);
  // Two requests can overtake each other on the way, and another tab can cut in.
  for (let tries = 0; answer.superseded && mine === turn && tries < 2; tries += 1) answer = await source.run(order);
  isDone = true;
  clearInterval(timer);
  if (mine !== turn) return null;
  bar.hidden = true;
  return answer;
}

async function rerun() {
  const [mine, started, order] = [(turn += 1), performance.now(), structuredClone(state.order)];
  writeAddress(state);
  byId("results").setAttribute("aria-busy", "true");
  byId("status").textContent = "Running…";
  if (state.pinned && !pinned) pinned = (await run(state.pinned, mine))?.result ?? null;
  const answer = mine === turn ? await run(order, mine) : null;
  if (!answer) return;
  if (answer.result) {
    shown = { view: answer.result, order };
    controls.show(answer.result.tuning);
    await drawAll();
  }
  if (mine !== turn) return;
  complain(
    answer.superseded
      ? { field: null, message: "A run in another tab took this one's place. Make the change again." }
      : (answer.complaint ?? null),
  );
  const done = answer.result?.command
    ? `Ran in ${((performance.now() - started) / 1000).toFixed(2)} s`
    : `${source.isReport ? "Report" : answer.result?.is_exchange ? "Exchange" : "Stored run"}: ${order.scenario}`;
  byId("status").textContent = answer.result
    ? done
    : shown
      ? "Not run. These figures are from the last good settings."
      : "Not run.";
  byId("results").setAttribute("aria-busy", "false");
}

async function start() {
  controls.refresh();
  await rerun();
  await openAuction(Number(state.sight.auction) || null);
}

document.body.classList.toggle("is-report", source.isReport);
for (const element of [byId("pin"), byId("tuning").parentElement, byId("tab-studies")])
  element?.toggleAttribute("hidden", source.isReport);
setUpTheme(drawTab);
setUpFolding();
setUpStudies(
  () => state.order,
  (order) => {
    state.order = order;
    controls.changed(true);
  },
);
setUpTabs((tab) => {
  state.sight.tab = tab;
  drawTab();
});
setUpOverview(drawTab);
setUpNetwork(drawTab);
setUpLog(() => state.sight, drawTab);
setUpInspector(() => openAuction(null));
byId("pin").addEventListener("click", () => {
  [pinned, state.pinned] = pinned || !shown ? [null, null] : [shown.view, shown.order];
  drawAll();
});
byId("copy").addEventListener("click", () => shown?.view.command && copyCommand(shown.view.command));
byId("download").addEventListener("click", () => shown && downloadScenario(shown.view));
let width = innerWidth;
addEventListener("resize", () => width !== (width = innerWidth) && drawTab());
addEventListener("hashchange", () => {
  [state, pinned] = [readAddress(usualScenario), null];
  start();
});
await start();
