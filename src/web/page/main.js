// Ties the controls, the runs and the views together.

import { readAddress, writeAddress } from "./address.js";
import { setUpFolding, setUpTabs, setUpTheme, showTab, TABS } from "./chrome.js";
import { showComparison } from "./comparison.js";
import { Controls } from "./controls.js";
import { DataTab } from "./data.js";
import { button, byId, fill, offer, typed } from "./dom.js";
import { showTrade } from "./exchange.js";
import { FactsForm } from "./facts-form.js";
import { complainIn } from "./field.js";
import { showForecasts } from "./forecasts.js";
import { showHeadline, showIntervals } from "./headline.js";
import { inspect, setUpInspector } from "./inspector.js";
import { setUpKeeping, showKept } from "./keeping.js";
import { setUpLoadChart } from "./load-chart.js";
import { setUpLog, showLog } from "./log.js";
import { setUpNetwork, showNetwork } from "./network.js";
import { FITTING, put, subjectOf } from "./order.js";
import { showOverview } from "./overview.js";
import { forgetPlannedSites, forgetScaleOfPlan, keepScaleOfPlan, PlanTab } from "./plan.js";
import { Runner } from "./runner.js";
import { ScenarioChoice } from "./scenario-choice.js";
import { source } from "./source.js";
import { setUpStudies, showStudies } from "./studies.js";
import { Surveys } from "./survey.js";
import { showZoomButton, zoomIn } from "./timeline.js";
import { showWorth } from "./worth.js";

/** After a slower run, further seeds and the sliders' effects wait to be asked for. */
const MAX_SURVEYED_RUN_MS = 8000;

const listings = (await source.listings()).result ?? [];
const usualScenario = listings.at(0)?.id ?? "";
let state = readAddress(usualScenario);
/**
 * The last run that succeeded. It may be of an earlier order, and then the page says so.
 * @type {Shown | null}
 */
let shown = null;
/** @type {Shown | null} */
let pinned = null;
/** @type {Complaint | null} */
let lastComplaint = null;
let isQuickToRun = true;
let runStatus = "";

const order = () => state.order;
const runner = new Runner(showWhoseResults);
const scenarioChoice = new ScenarioChoice(listings, order, adopt);
const factsForm = new FactsForm(order, rerun, () => complain(lastComplaint));
const controls = new Controls(
  () => state,
  (isNewRun) => (isNewRun ? rerun() : changeScope()),
);
const surveys = new Surveys(showSurvey);
const planTab = new PlanTab(() => state, showFrame);
const dataTab = source.isReport
  ? null
  : new DataTab(listings, { order, adopt, showTab: chooseTab, onDrawn: showWhoseResults });

/** Whether the results in sight are of the scenario and the files that the user has chosen. */
const isShownCurrent = () => shown !== null && subjectOf(shown.order) === subjectOf(state.order);

/** @param {Order} of */
function titleOf(of) {
  const files = dataTab?.namesIn(of).join(", ");
  if (!files) return of.scenario;
  return FITTING.has(of.scenario) ? files : `${of.scenario} with ${files}`;
}

function currentTab() {
  const isOffered = TABS.includes(state.sight.tab) && byId(`tab-${state.sight.tab}`).checkVisibility();
  return isOffered ? state.sight.tab : TABS[0];
}

/** @param {string} tab */
function chooseTab(tab) {
  state.sight.tab = tab;
  showWhoseResults();
  showStatus(runStatus);
  drawTab();
}

/** @param {Order} next */
function adopt(next) {
  if (subjectOf(next) !== subjectOf(state.order)) {
    delete state.sight.zoom;
    forgetPlannedSites(state.sight);
    if (next.settings.scale !== state.order.settings.scale) forgetScaleOfPlan(state.sight);
    surveys.clear();
    showSurvey();
  }
  state.order = next;
  dataTab?.dropDraft();
  controls.forgetEdit();
  controls.refresh();
  factsForm.refresh();
  rerun();
}

/** A complaint about one provider's value must not stay beside another's. */
function changeScope() {
  writeAddress(state);
  complain(lastComplaint);
  startSurvey();
}

/** @param {number | null} id */
function openAuction(id) {
  state.sight.auction = id === null ? "" : String(id);
  writeAddress(state);
  return shown && inspect(shown.view, id);
}

/**
 * @param {View} view
 * @returns {import("./timeline.js").Lens}
 */
function lensOn(view) {
  const { sight } = state;
  return {
    provider: view.providers.some(({ name }) => name === sight.as) ? sight.as : view.summary.buyer,
    isAlone: sight.world === "alone" && !view.is_exchange,
    zoom: zoomIn(sight.zoom, view),
    setZoom: (zoom) => {
      sight.zoom = zoom?.map(Math.round).join("~") ?? "";
      drawTab();
    },
    openAuction,
  };
}

/** All around the tab in sight: the address, the controls that apply, and what the buttons at the top act on. */
function showFrame() {
  const tab = currentTab();
  const isPlan = tab === "plan";
  writeAddress(state);
  scenarioChoice.show(state.order, isShownCurrent() ? (shown?.view.about ?? "") : "");
  byId("tab-plan").hidden = source.isReport || scenarioChoice.isStored(state.order);
  byId("run-controls").hidden = !isShownCurrent() || (isPlan && FITTING.has(state.order.scenario));
  byId("no-controls").hidden = !byId("run-controls").hidden;
  byId("no-controls").textContent =
    isPlan && FITTING.has(state.order.scenario)
      ? "A plan from your own data needs only your prices. The facts and tactics of a run play no part in it."
      : "Its facts and tactics will be here once it has run.";
  byId("run-summary").hidden = isPlan;
  const plan = planTab.shown && { plan: planTab.shown.view };
  const about = isPlan ? state.order : shown?.order;
  showKept(isPlan ? plan : shown && { run: shown.view }, Boolean(about && dataTab?.namesIn(about).length));
}

async function drawTab() {
  const tab = currentTab();
  showTab(tab);
  showFrame();
  if (tab === "plan") await planTab.show();
  if (tab === "data") await dataTab?.show();
  if (tab === "studies") await showStudies(isShownCurrent() ? (shown?.view ?? null) : null);
  if (!shown) return;
  const { view } = shown;
  const lens = lensOn(view);
  showZoomButton(view, lens);
  if (tab === "overview") await showOverview(view, pinned?.view ?? null, lens);
  if (tab === "auctions") showLog(view, state.sight, openAuction);
  if (tab === "network") await showNetwork(view, lens);
  if (tab === "forecasts") await showForecasts(view, lens);
}

async function drawAll() {
  if (shown) {
    const { view } = shown;
    const { provider, isAlone } = lensOn(view);
    document.title = `${shown.title} · peerbid`;
    document.body.classList.toggle("is-exchange", view.is_exchange);
    byId("pin").textContent = pinned ? "Unpin" : "Pin this run";
    byId("pin").ariaPressed = String(pinned !== null);
    offer(
      typed("view-as", HTMLSelectElement),
      view.providers.map(({ name }) => [name, name]),
    );
    typed("view-as", HTMLSelectElement).value = provider;
    typed("alone", HTMLInputElement).checked = isAlone;
    byId("lens").hidden = false;
    if (view.is_exchange) showTrade(view);
    else showHeadline(view, pinned?.view ?? null, provider);
    showComparison(shown, pinned);
    showSurvey();
  }
  await drawTab();
}

function startSurvey() {
  if (!shown?.view.command || !isShownCurrent() || lastComplaint) return;
  const study = { pinned: pinned?.view.command ? pinned.order : null, points: controls.pointsOfSliders() };
  surveys.want({ order: shown.order, study, edition: shown.view.summary.digest }, isQuickToRun);
  showSurvey();
}

function showSurvey() {
  if (!shown) return;
  const { provider } = lensOn(shown.view);
  showIntervals(surveys.result, provider, surveys.isUnderWay);
  showWorth(surveys.result, provider, {
    scenario: shown.title,
    idle: controls.shownScope()?.idle ?? {},
    isUnderWay: surveys.isUnderWay,
    open: (example) => {
      Object.assign(state.sight, { as: example.provider, scope: "" });
      adopt({ scenario: example.scenario, settings: {} });
    },
  });
}

/** @param {string} text how the last run went, which is nothing to a plan */
function showStatus(text) {
  runStatus = text;
  byId("status").textContent = currentTab() === "plan" ? "" : text;
}

function showWhoseResults() {
  const isBesideOtherFiles = currentTab() === "data" && dataTab?.hasUnusedFiles();
  const other = isShownCurrent() ? "" : `, and not of ${titleOf(state.order)}`;
  byId("whose").hidden = !shown || (!other && !isBesideOtherFiles);
  byId("whose").textContent = `The figures below are still those of ${shown?.title}${other}.`;
}

/** @param {Complaint | null} complaint */
function complain(complaint) {
  lastComplaint = complaint;
  const isBesideField = complainIn(byId("controls"), complaint);
  byId("failure").hidden = !complaint || (isBesideField && shown !== null);
  const [setting, value] = complaint?.remedy ?? [];
  const remedy = () => {
    if (setting === "scale") keepScaleOfPlan(state);
    adopt({ ...state.order, settings: { ...state.order.settings, [`${setting}`]: `${value}` } });
  };
  const canRetry = !complaint?.field && !value && !source.isReport;
  fill(
    byId("failure"),
    [complaint?.field, complaint?.message].filter(Boolean).join(": "),
    value && button(`Run it at a ${setting} of ${value}`, remedy, "remedy"),
    canRetry && button("Run again", rerun, "retry"),
  );
}

/**
 * @param {Order} of
 * @param {Answer<View>} answer
 * @returns {Shown | null}
 */
const shownFrom = (of, { result }) => (result ? { view: result, order: of, title: titleOf(of) } : null);

async function rerun() {
  const isNewest = runner.begin();
  const wanted = structuredClone(state.order);
  byId("results").ariaBusy = "true";
  showStatus("Running…");
  showFrame();
  planTab.doubt();
  // These do not depend on the run, and must not show the last order's results while it is made.
  if (["plan", "data", "studies"].includes(currentTab())) drawTab();
  if (state.pinned && !pinned) pinned = shownFrom(state.pinned, await runner.run(state.pinned, isNewest));
  if (!isNewest()) return;

  const started = performance.now();
  const answer = await runner.run(wanted, isNewest);
  if (!isNewest()) return;
  lastComplaint = answer.complaint ?? null;
  if (answer.result) {
    const isQuick = performance.now() - started < MAX_SURVEYED_RUN_MS;
    isQuickToRun = isQuick && (isQuickToRun || !isShownCurrent());
    shown = shownFrom(wanted, answer);
    controls.show(answer.result.tuning, !answer.result.command);
    factsForm.show(answer.result, !answer.result.command);
    if (!answer.result.command) surveys.clear();
    startSurvey();
  }
  showWhoseResults();
  await drawAll();
  if (!isNewest()) return;
  complain(lastComplaint);
  showStatus(statusAfter(answer.result, performance.now() - started));
  byId("results").ariaBusy = "false";
}

/**
 * @param {View | undefined} view
 * @param {number} ms
 */
function statusAfter(view, ms) {
  if (!view) return isShownCurrent() ? "Not run. These figures are from the last good settings." : "Not run.";
  if (view.command) return `Ran in ${(ms / 1000).toFixed(2)} s`;
  return `${source.isReport ? "Report" : view.is_exchange ? "Exchange" : "Stored run"}: ${state.order.scenario}`;
}

async function start() {
  await dataTab?.loadFileList();
  await rerun();
  await openAuction(Number(state.sight.auction) || null);
}

document.body.classList.toggle("is-report", source.isReport);
setUpFolding();
setUpKeeping();
setUpStudies(order, adopt);
setUpTabs(chooseTab);
setUpTheme(() => shown && drawTab());
setUpLoadChart(drawTab);
setUpNetwork(drawTab);
setUpLog(() => state.sight, drawTab);
setUpInspector(() => openAuction(null));
for (const form of document.forms) {
  form.addEventListener("submit", (event) => event.preventDefault());
}
byId("own-data").addEventListener("click", () => {
  chooseTab("data");
  byId("choose-files").focus();
});
byId("view-as").addEventListener("change", () => {
  state.sight.as = typed("view-as", HTMLSelectElement).value;
  drawAll();
});
byId("alone").addEventListener("change", () => {
  put(state.sight, "world", typed("alone", HTMLInputElement).checked ? "alone" : "");
  drawTab();
});
byId("pin").addEventListener("click", () => {
  pinned = pinned ? null : shown;
  state.pinned = pinned?.order ?? null;
  startSurvey();
  drawAll();
});
let width = innerWidth;
addEventListener("resize", () => {
  if (width !== innerWidth) drawTab();
  width = innerWidth;
});
addEventListener("hashchange", () => {
  state = readAddress(usualScenario);
  pinned = null;
  start();
});
await start();
