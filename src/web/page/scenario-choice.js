// The list of scenarios, and the button that takes all settings back.

import { byId, make, offer } from "./dom.js";
import { Field } from "./field.js";
import { FITTING, isAboutData, keeping } from "./order.js";

const STORED = "A stored run cannot be changed. Choose a scenario to tune one.";

export class ScenarioChoice {
  #select = make("select");
  #field = new Field("scenario", ["Scenario"], this.#select);
  #reset = byId("reset");

  /**
   * @param {Listing[]} listings
   * @param {() => Order} order
   * @param {(order: Order) => void} adopt
   */
  constructor(listings, order, adopt) {
    this.listings = listings;
    byId("scenario-choice").prepend(this.#field.root);
    this.#select.addEventListener("change", () => adopt({ scenario: this.#select.value, settings: {} }));
    this.#reset.addEventListener("click", () => {
      if (this.#reset.ariaDisabled !== "true") adopt(keeping(order(), isAboutData));
    });
  }

  /** @param {Order} order */
  isStored(order) {
    return this.listings.some(({ id, is_stored }) => is_stored && id === order.scenario);
  }

  /**
   * @param {Order} order
   * @param {string} about a sentence on it, if one is known
   */
  show(order, about) {
    const offered = this.listings.filter(({ id, needs_data }) => !needs_data || id === order.scenario);
    offer(
      this.#select,
      offered.map(({ id }) => [id, FITTING.get(id) ?? id]),
    );
    this.#field.show({ setting: "scenario", value: order.scenario, help: this.isStored(order) ? STORED : about });
    // A button that is really disabled would drop the keyboard's focus.
    this.#reset.ariaDisabled = String(Object.keys(order.settings).every(isAboutData));
  }
}
