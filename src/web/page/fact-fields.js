// The fields for one table of facts, such as a site. Which table that is follows the user's choice.

import { make } from "./dom.js";
import { factAt } from "./facts.js";
import { Field, spaced, textInput, typedNumber, typedQuantity } from "./field.js";
import { keyOf, put } from "./order.js";

/** The value that takes a table away. */
const REMOVED = "none";
/** For a bare number in a field that showed no unit. */
const USUAL_UNITS = { rate: "Gbps", size: "TB", span: "m" };

/**
 * What the fields of all tables share.
 * @typedef {object} FactsContext
 * @property {() => Record<string, string>} settings
 * @property {() => Facts | null} facts those of the run in sight
 * @property {() => string[]} regions
 * @property {() => boolean} isStored
 * @property {() => void} onChange
 */

export class FactFields {
  /** @type {(key: string) => boolean} */
  cannotAct = () => false;

  /**
   * @param {string} name the start of each field's id
   * @param {import("./facts.js").Fact[]} facts
   * @param {() => string[]} table the key of the table in sight
   * @param {FactsContext} context
   */
  constructor(name, facts, table, context) {
    this.table = table;
    this.context = context;
    this.entries = facts.map((fact) => {
      const label = [fact.name, fact.unit && make("small", {}, fact.unit)];
      const field = new Field(`${name}-${fact.key}`, label, textInput(fact.unset));
      field.onTyped((text) => this.set(this.table(), { [fact.key]: this.#read(fact, text) }));
      field.input.addEventListener("blur", () => this.refresh());
      return { fact, field };
    });
    this.root = make("div", { class: "fields" }, ...this.entries.map(({ field }) => field.root));
  }

  /**
   * What the user has set, or else what the last run used.
   * @param {string} key
   */
  valueOf(key) {
    const parts = [...this.table(), key];
    return this.context.settings()[keyOf(parts)] ?? factAt(this.context.facts(), parts) ?? "";
  }

  /**
   * What was typed, as a scenario spells it.
   * @param {import("./facts.js").Fact} fact
   * @param {string} text
   */
  #read({ key, kind }, text) {
    if (kind === "number") return typedNumber(text);
    if (kind !== "region") return typedQuantity(text, this.valueOf(key), USUAL_UNITS[kind]);
    const spelled = text.toLowerCase().replaceAll(/\s+/g, "-");
    return this.context.regions().find((region) => region.toLowerCase() === spelled) ?? text;
  }

  /**
   * Sets keys of a table, which is made if need be.
   * @param {string[]} table
   * @param {Record<string, string>} values
   */
  set(table, values) {
    const settings = this.context.settings();
    delete settings[keyOf(table)];
    for (const [key, value] of Object.entries(values)) put(settings, keyOf([...table, key]), value);
    this.context.onChange();
  }

  /** Takes the table in sight away. */
  remove() {
    const settings = this.context.settings();
    const table = keyOf(this.table());
    for (const setting of Object.keys(settings)) {
      if (setting.startsWith(`${table}.`)) delete settings[setting];
    }
    settings[table] = REMOVED;
    this.context.onChange();
  }

  refresh() {
    for (const { fact, field } of this.entries) {
      const setting = keyOf([...this.table(), fact.key]);
      field.show({
        setting,
        value: spaced(this.valueOf(fact.key)),
        isChanged: setting in this.context.settings(),
        isDisabled: this.context.isStored() || this.cannotAct(fact.key),
      });
    }
  }
}
