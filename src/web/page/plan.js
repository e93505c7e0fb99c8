// The tab for `peerbid plan`: three prices, the options, and a line to drag.

import { blocksOf } from "./blocks.js";
import { CapacityLine } from "./capacity-line.js";
import { byId, fill, make, offer, typed, withCode } from "./dom.js";
import { complainIn, Field, spaced, textInput, typedNumber, typedQuantity } from "./field.js";
import { rate } from "./format.js";
import { FITTING, isAboutData, keeping, put, subjectOf } from "./order.js";
import { drawCosts, drawSiteLoad } from "./plan-charts.js";
import { showOptions } from "./plan-options.js";
import { runTask, TaskLine } from "./tasks.js";

/** The fields of a plan are in the address under this. */
const PLAN_PREFIX = "plan.";
const OWN_PREFIX = `${PLAN_PREFIX}own.`;
const SITE = `${PLAN_PREFIX}site`;
const SCALE = `${PLAN_PREFIX}scale`;
/** The market's runs start once the prices have been left alone for this long. */
const SETTLE_MS = 800;
const WEEK_MS = 7 * 864e5;

/** @type {{option: string, name: string, unit: string, used: keyof Plan["prices"]}[]} */
const PRICES = [
  { option: "capacity-cost", name: "Capacity", unit: "$ per Gbps-month", used: "capacity_per_gbps_month" },
  { option: "transit-cost", name: "Transit", unit: "$ per Mbps-month", used: "transit_per_mbps_month" },
  { option: "overflow-cost", name: "Overflow", unit: "$ per GB", used: "overflow_per_gb" },
  { option: "cost-per-gb", name: "Own delivery", unit: "$ per GB", used: "cost_per_gb" },
  { option: "least-price", name: "Peers take at least", unit: "$ per GB", used: "least_price_per_gb" },
];

/**
 * Forgets the capacities that were chosen for another subject's sites. The user's prices still hold.
 * @param {Record<string, string>} sight
 */
export function forgetPlannedSites(sight) {
  for (const key of Object.keys(sight)) {
    if (key.startsWith(OWN_PREFIX) || key === SITE) delete sight[key];
  }
}

/**
 * Lets the plan follow the run's scale again, for when the demand is another.
 * @param {Record<string, string>} sight
 */
export function forgetScaleOfPlan(sight) {
  delete sight[SCALE];
}

/**
 * A plan has the run's scale, unless it has been given its own.
 * @param {import("./address.js").State} state
 */
const scaleOfPlan = ({ order, sight }) => sight[SCALE] ?? order.settings.scale;

/**
 * Keeps the plan at its size, for when the run is made smaller only so that it can be run.
 * @param {import("./address.js").State} state
 */
export function keepScaleOfPlan(state) {
  state.sight[SCALE] = scaleOfPlan(state) ?? "1";
}

/**
 * What a reader must know before trusting the figures.
 * @param {PlanView} view
 * @param {import("./address.js").State} state
 */
function warningsOf({ plan, decisive_assumptions }, state) {
  // The first assumption of a plan from under a week says that it is too short to trust.
  const warnings = [...(plan.span_ms < WEEK_MS ? plan.assumptions.slice(0, 1) : []), ...decisive_assumptions];
  const [ofPlan, ofRun] = [scaleOfPlan(state), state.order.settings.scale].map((scale) => Number(scale ?? 1));
  if (ofPlan !== ofRun) warnings.push(`The plan is at a scale of ${ofPlan}, set under More. The run is at ${ofRun}.`);
  if (plan.prices.has_defaults) warnings.push("The prices in grey are only defaults. Enter your own.");
  return warnings;
}

export class PlanTab {
  /** @type {{view: PlanView, subject: string} | null} */
  shown = null;
  /** The last request that was sent, and the last whose market was asked for. */
  #requested = "";
  #marketRequested = "";
  #turn = 0;
  #isWaiting = false;
  #line = new TaskLine(byId("plan-task"));
  #marketLine = new TaskLine(byId("market-task"));
  #sites = typed("plan-site", HTMLSelectElement);
  #capacityLine = new CapacityLine(
    (bps) => this.#own(rate(bps).replace(" ", "")),
    () => this.#draw(),
  );

  /**
   * @param {() => import("./address.js").State} state
   * @param {() => void} onChange of the address or the command
   */
  constructor(state, onChange) {
    this.state = state;
    this.onChange = onChange;
    this.prices = PRICES.map((price) => ({ ...price, field: this.#numberField(price.option, price.name, price.unit) }));
    this.scale = this.#numberField("scale", "Traffic", "× the record's");
    const fields = [...this.prices.map(({ field }) => field), this.scale].map(({ root }) => root);
    fill(byId("plan-prices"), ...fields.slice(0, 3));
    fill(byId("plan-more"), ...fields.slice(3));

    this.owned = new Field("plan-own", ["Capacity to own"], textInput());
    this.owned.onTyped((text) => this.#own(typedQuantity(text, rate(this.#ownedBps()), "Gbps")));
    byId("plan-cheapest").before(this.owned.root);
    byId("plan-cheapest").addEventListener("click", () => this.#ownTheCheapest());
    this.#sites.addEventListener("change", () => this.#set(SITE, this.#sites.value));
  }

  /**
   * @param {string} option
   * @param {string} name
   * @param {string} unit
   */
  #numberField(option, name, unit) {
    const field = new Field(`plan-${option}`, [name, make("small", {}, unit)], textInput());
    field.onTyped((text) => this.#set(PLAN_PREFIX + option, typedNumber(text)));
    return field;
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  #set(key, value) {
    put(this.state().sight, key, value);
    this.show();
  }

  /** @param {string} capacity */
  #own(capacity) {
    if (!this.shown) return;
    put(this.state().sight, OWN_PREFIX + this.shown.view.site, capacity);
    // While the line moves, one request at a time is enough. Its answer asks for the newest place.
    if (!this.#isWaiting) this.show();
  }

  #ownTheCheapest() {
    const { sight } = this.state();
    for (const key of Object.keys(sight)) if (key.startsWith(OWN_PREFIX)) delete sight[key];
    return this.show();
  }

  #ownedBps() {
    const view = this.shown?.view;
    return view?.plan.options[1].sites.find(({ name }) => name === view.site)?.capacity_bps ?? 0;
  }

  /** A plan from the user's own demand makes up its peers, so the run's facts and tactics play no part in it. */
  #request() {
    const { order, sight } = this.state();
    const given = PRICES.flatMap(({ option }) =>
      sight[PLAN_PREFIX + option] ? [[option, sight[PLAN_PREFIX + option]]] : [],
    );
    const owned = Object.entries(sight).filter(([key]) => key.startsWith(OWN_PREFIX));
    const isUsed = (/** @type {string} */ setting) =>
      setting !== "scale" && (!FITTING.has(order.scenario) || isAboutData(setting));
    return {
      order: keeping(order, isUsed),
      study: { prices: Object.fromEntries(given), scale: scaleOfPlan(this.state()) },
      choices: {
        own: Object.fromEntries(owned.map(([key, to]) => [key.slice(OWN_PREFIX.length), to])),
        site: sight[SITE],
      },
    };
  }

  /** @returns {Promise<void>} */
  async show() {
    const { order, study, choices } = this.#request();
    const request = { order, study: { ...study, ...choices } };
    if (this.shown?.subject !== subjectOf(order)) this.shown = null;
    if (JSON.stringify(request) === this.#requested && (this.shown || this.#isWaiting)) return this.#draw();
    if (!this.shown) await this.#draw();
    this.#requested = JSON.stringify(request);
    const turn = (this.#turn += 1);
    this.#isWaiting = true;
    byId("plan").ariaBusy = "true";
    /** @type {Answer<PlanView>} */
    const answer = await runTask("plan", request, (task) => {
      if (turn !== this.#turn) return false;
      this.#line.showRunning("Reading the load", task);
    });
    if (turn !== this.#turn) return;

    this.#isWaiting = false;
    // Without a plan in sight, there is no field in which to correct a capacity.
    if (answer.complaint?.field === "own" && !this.shown) return this.#ownTheCheapest();
    if (answer.result) this.shown = { view: answer.result, subject: subjectOf(order) };
    this.#complain(answer);
    if (answer.result) this.#wantMarket({ order, study, edition: answer.result.edition }, answer.result);
    const hasMovedOn = JSON.stringify(this.#request().choices) !== JSON.stringify(choices);
    await this.#draw();
    if (hasMovedOn) await this.show();
    else if (turn === this.#turn) byId("plan").ariaBusy = "false";
  }

  /** Has the plan asked for anew when it is next shown, since the scenario's file may have changed. */
  doubt() {
    this.#requested = "";
  }

  #showAgain() {
    this.doubt();
    this.show();
  }

  /** @param {Answer<PlanView>} answer */
  #complain({ complaint = undefined, superseded }) {
    this.#showFields();
    const isBesideField = complainIn(byId("plan"), complaint ?? null);
    const stale = this.shown ? "The figures below are from before this change." : "";
    const message = complaint ? [!isBesideField && complaint.message, stale].filter(Boolean).join("\n") : "";
    byId("plan-failure").textContent = message;
    byId("plan-failure").hidden = !message;
    if (superseded) this.#line.showIdle("The plan was stopped.", "Make it", () => this.#showAgain());
    else this.#line.hide();
  }

  /**
   * @param {TaskRequest} request
   * @param {PlanView} view
   */
  #wantMarket(request, view) {
    const text = view.has_tried_market ? "" : JSON.stringify(request);
    if (text === this.#marketRequested) return;
    this.#marketRequested = text;
    this.#marketLine.hide();
    if (text) setTimeout(() => text === this.#marketRequested && this.#tryMarket(request), SETTLE_MS);
  }

  /** @param {TaskRequest} request */
  async #tryMarket(request) {
    const isWanted = () => JSON.stringify(request) === this.#marketRequested;
    const { superseded, complaint } = await runTask("market", request, (task) => {
      if (!isWanted()) return false;
      this.#marketLine.showRunning("Trying the market in real runs", task);
    });
    if (!isWanted()) return;
    if (superseded || complaint) {
      const label = complaint ? `The market could not be run: ${complaint.message}` : "The market's runs were stopped.";
      this.#marketLine.showIdle(label, "Try the market", () => this.#tryMarket(request));
    } else {
      this.#marketLine.hide();
      this.doubt();
      if (!byId("plan").hidden) this.show();
    }
  }

  #showFields() {
    const { sight, order } = this.state();
    const view = this.shown?.view;
    const showField = (/** @type {Field} */ field, /** @type {string} */ option, isDisabled = false) => {
      const value = sight[PLAN_PREFIX + option] ?? "";
      field.show({ setting: option, value, isChanged: value !== "", isDisabled });
    };
    for (const { option, used, field } of this.prices) {
      showField(field, option, option === "least-price" && view?.has_made_up_peers === false);
      field.input.setAttribute("placeholder", `${view?.plan.prices[used] ?? ""}`);
    }
    showField(this.scale, "scale", !FITTING.has(order.scenario) && !order.settings.curve && !order.settings.logs);
    this.scale.input.setAttribute("placeholder", order.settings.scale ?? "1");
    const chosen = view && sight[OWN_PREFIX + view.site];
    this.owned.show({ setting: "own", value: chosen ? spaced(chosen) : rate(this.#ownedBps()), isChanged: !!chosen });
  }

  async #draw() {
    const view = this.shown?.view;
    this.#showFields();
    this.onChange();
    byId("plan-results").hidden = !view;
    if (!view || byId("plan").hidden) return;
    byId("plan-verdict").textContent = view.text.overflow_verdict;
    byId("plan-market-verdict").textContent = view.text.market_verdict ?? "";
    byId("plan-introduction").textContent = view.text.introduction;
    byId("plan-cheapest").ariaDisabled = String(!view.plan.cheapest_overflow);
    showOptions(view);
    // All else can wait until the line is let go.
    if (this.#capacityLine.isBeingDragged) return;

    offer(
      this.#sites,
      view.plan.options[0].sites.map(({ name }) => [name, name]),
    );
    this.#sites.value = view.site;
    fill(byId("plan-warnings"), ...warningsOf(view, this.state()).map((text) => make("li", {}, ...withCode(text))));
    const section = (/** @type {[string, Block[]]} */ [heading, blocks]) =>
      make("section", { class: "card wide prose" }, make("h2", {}, heading), ...blocksOf(heading, blocks));
    fill(byId("plan-details"), ...view.text.sections.map(section));
    const [maxBps] = await Promise.all([drawSiteLoad(view), drawCosts(view)]);
    if (!this.#isWaiting && !this.#capacityLine.isBeingDragged) this.#capacityLine.show(this.#ownedBps(), maxBps);
  }
}
