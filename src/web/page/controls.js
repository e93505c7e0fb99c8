// The form for beliefs and tactics. It changes the order, and leaves running it to its caller.

import { byId, fill, make, offer } from "./dom.js";
import { Field, textInput, typedNumber } from "./field.js";
import { balanced, CHOICES, COEFFICIENTS, settingOf, TIED } from "./knobs.js";
import { put } from "./order.js";

const OPENING_PRICES = "market.opening_prices";
const OPENING_HELP =
  "`market.opening_prices`: what buyers take themselves to have paid before the run. The published rules need one.";
/** A note names at most this many providers. */
const MAX_NAMED = 5;
/** A coefficient's curve has this many points, from one end of its slider to the other. */
const POINTS_IN_RANGE = 5;

/**
 * @param {string} name
 * @param {Field[]} fields
 */
const group = (name, fields) => make("fieldset", {}, make("legend", {}, name), ...fields.map(({ root }) => root));

export class Controls {
  /** @type {Tuning | null} */
  tuning = null;
  isStored = false;
  /** The control that the user changed last. */
  #lastUsed = /** @type {EventTarget | null} */ (null);
  /**
   * The tied coefficients as they were before the user began on that control.
   * @type {Record<string, number>}
   */
  #beforeEdit = {};

  /**
   * @param {() => import("./address.js").State} state
   * @param {(isNewRun: boolean) => void} onChange
   */
  constructor(state, onChange) {
    this.state = state;
    this.onChange = onChange;
    byId("controls").addEventListener("input", (event) => this.#noteUse(event.target), { capture: true });

    this.scopeChoice = make("select");
    this.scope = new Field("scope", ["Set prices for"], this.scopeChoice);
    this.scopeChoice.addEventListener("change", () => {
      state().sight.scope = this.scopeChoice.value;
      this.changed(false);
    });
    this.seed = new Field("seed", ["Random seed"], make("input", { type: "text", inputmode: "numeric" }));
    this.seed.input.addEventListener("input", () => this.choose("seed", this.seed.input.value.trim()));
    const openingLabel = ["Opening price", make("small", {}, "$ per block-hour")];
    this.openingPrices = new Field("opening-prices", openingLabel, textInput("none"));
    this.openingPrices.onTyped((text) => this.choose(OPENING_PRICES, typedNumber(text)));
    this.choices = CHOICES.map((choice) => ({ choice, field: this.#choiceField(choice) }));
    this.sliders = COEFFICIENTS.map((coefficient) => this.#slider(coefficient));

    const groups = [...Map.groupBy(this.sliders, ({ coefficient }) => coefficient.group)];
    const marketFields = [...this.choices.map(({ field }) => field), this.openingPrices, this.seed];
    fill(
      byId("tactics"),
      this.scope.root,
      ...groups.map(([name, sliders]) =>
        group(
          name,
          sliders.map(({ field }) => field),
        ),
      ),
      group("Market", marketFields),
    );
  }

  /** @param {EventTarget | null} control */
  #noteUse(control) {
    if (control !== this.#lastUsed) this.#beforeEdit = this.#tiedValues(this.shownScope()?.provider ?? null);
    this.#lastUsed = control;
  }

  /** @param {import("./knobs.js").Choice} choice */
  #choiceField(choice) {
    const select = make("select");
    offer(
      select,
      choice.options.map(([value, label]) => [value, label]),
    );
    select.addEventListener("change", () => this.choose(choice.key, select.value));
    return new Field(choice.shown, [choice.name], select);
  }

  /** @param {import("./knobs.js").Coefficient} coefficient */
  #slider(coefficient) {
    const { key, name, unit, min, step } = coefficient;
    const range = make("input", {
      type: "range",
      id: `${key}-slider`,
      min: `${min}`,
      step: `${step}`,
      "aria-label": `${name}, ${unit}`,
    });
    const number = make("input", { type: "text", inputmode: "decimal", placeholder: key === "mu" ? "fitted" : "" });
    const field = new Field(key, [name, make("small", {}, key), make("small", {}, unit)], range, number);
    range.addEventListener("input", () => this.#tune(key, range.value));
    number.addEventListener("input", () => this.#tune(key, typedNumber(number.value)));
    number.addEventListener("blur", () => this.refresh());
    field.complaint.before(make("div", { id: `${key}-curve`, class: "curve" }));
    field.root.append(make("p", { id: `${key}-worth`, class: "worth" }));
    return { coefficient, range, field };
  }

  /** @param {boolean} isNewRun */
  changed(isNewRun) {
    this.refresh();
    this.onChange(isNewRun);
  }

  /** The settings have been replaced, so no edit is under way. */
  forgetEdit() {
    this.#lastUsed = null;
  }

  /**
   * @param {string} setting
   * @param {string} value
   */
  #put(setting, value) {
    put(this.state().order.settings, setting, value);
  }

  /**
   * @param {string} setting
   * @param {string} value
   */
  choose(setting, value) {
    this.#put(setting, value);
    if (setting === "market.rules" && value === "published") {
      for (const { provider } of this.tuning?.scopes ?? []) this.#balance(provider);
    }
    this.changed(true);
  }

  /**
   * @param {string} key
   * @param {string} text
   */
  #tune(key, text) {
    const provider = this.shownScope()?.provider ?? null;
    const value = Number(text);
    const isNumber = text !== "" && Number.isFinite(value);
    this.#put(settingOf(provider, key), isNumber ? String(value) : text);
    if (this.#isTied(key) && text === "") {
      for (const tied of TIED) this.#put(settingOf(provider, tied), "");
    }
    if (this.#isTied(key) && isNumber && value >= 0 && value <= 1) {
      // The proportions are those from before this edit, since a 1 on the way would wipe them out.
      for (const [tied, share] of balanced({ ...this.#beforeEdit, [key]: value }, key)) {
        this.#put(settingOf(provider, tied), String(share));
      }
      if (!provider) this.tuning?.scopes.forEach((scope) => this.#balance(scope.provider));
    }
    this.changed(true);
  }

  /** @param {string | null} provider */
  #tiedValues(provider) {
    return Object.fromEntries(TIED.map((key) => [key, Number(this.#valueOf(provider, key)) || 0]));
  }

  /** @param {string | null} provider */
  #balance(provider) {
    const values = this.#tiedValues(provider);
    if (Math.abs(values.beta + values.gamma + values.lambda - 1) < 1e-9) return;
    for (const [key, value] of balanced(values)) this.#put(settingOf(provider, key), String(value));
  }

  /** @param {string} key */
  #isTied(key) {
    const rules = this.state().order.settings["market.rules"];
    const sumsToOne = rules && rules !== this.tuning?.rules ? rules === "published" : this.tuning?.sums_to_one;
    return Boolean(sumsToOne) && TIED.includes(key);
  }

  shownScope() {
    const scopes = this.tuning?.scopes ?? [];
    return scopes.find((scope) => scope.provider === this.state().sight.scope) ?? scopes.at(0);
  }

  /**
   * What the user has set, or else what the last run used.
   * @param {string | null} provider
   * @param {string} key
   */
  #valueOf(provider, key) {
    const { settings } = this.state().order;
    const used = this.tuning?.scopes.find((scope) => scope.provider === provider)?.values[key];
    return settings[settingOf(provider, key)] ?? settings[settingOf(null, key)] ?? String(used ?? "");
  }

  /**
   * For each slider that can act, the settings that put it at evenly spaced points of its range.
   * @returns {[string, Record<string, string>[]][]}
   */
  pointsOfSliders() {
    const scope = this.shownScope();
    const provider = scope?.provider ?? null;
    const settingsAt = (/** @type {string} */ key, /** @type {number} */ value) => {
      const tied = this.#isTied(key) ? balanced({ ...this.#tiedValues(provider), [key]: value }, key) : [];
      return Object.fromEntries([[key, value], ...tied].map(([name, to]) => [settingOf(provider, `${name}`), `${to}`]));
    };
    const live = this.sliders.filter(({ coefficient }) => !scope?.idle[coefficient.key]);
    return live.map(({ coefficient: { key, min }, range }) => {
      const step = (Number(range.max) - min) / (POINTS_IN_RANGE - 1);
      return [key, Array.from({ length: POINTS_IN_RANGE }, (_, index) => settingsAt(key, min + index * step))];
    });
  }

  /**
   * @param {Tuning} tuning
   * @param {boolean} isStored
   */
  show(tuning, isStored) {
    this.tuning = tuning;
    this.isStored = isStored;
    offer(
      this.scopeChoice,
      tuning.scopes.map(({ provider }) => [provider ?? "", provider ?? "All providers"]),
    );
    this.refresh();
  }

  /**
   * @param {Field} field
   * @param {string} setting
   * @param {string} value
   * @param {string} help
   * @param {string | null} [idle] why it cannot act
   */
  #update(field, setting, value, help, idle) {
    field.show({
      setting,
      value,
      help: idle ? `No effect: ${idle}` : help,
      isChanged: setting in this.state().order.settings,
      isDisabled: this.isStored || Boolean(idle),
    });
  }

  refresh() {
    const { settings } = this.state().order;
    const scope = this.shownScope();
    const noMarket = this.tuning?.idle;
    this.scope.show({ setting: "scope", value: scope?.provider ?? "", isDisabled: Boolean(noMarket) });
    this.#update(this.seed, "seed", settings.seed ?? this.tuning?.seed ?? "", "");
    const openingPrices = settings[OPENING_PRICES] ?? this.tuning?.opening_prices.join(" ") ?? "";
    this.#update(this.openingPrices, OPENING_PRICES, openingPrices, OPENING_HELP, noMarket);
    for (const { choice, field } of this.choices) {
      const value = settings[choice.key] ?? this.tuning?.[choice.shown] ?? "";
      const help = choice.options.find(([option]) => option === value)?.[2] ?? "";
      this.#update(field, choice.key, value, help, choice.shown === "placement" ? null : noMarket);
    }
    for (const { coefficient, range, field } of this.sliders) {
      const { key, max, help } = coefficient;
      const provider = scope?.provider ?? null;
      const value = this.#valueOf(provider, key);
      range.max = String(this.#isTied(key) ? 1 : Math.max(max, Number(value) || 0));
      this.#update(field, settingOf(provider, key), value, help + this.#exceptions(key), scope?.idle[key]);
    }
  }

  /**
   * Names the providers that have a value of their own, while the one for all is in sight.
   * @param {string} key
   */
  #exceptions(key) {
    const scope = this.shownScope();
    if (!scope || scope.provider) return "";
    const others = this.tuning?.scopes.filter((other) => other.values[key] !== scope.values[key]) ?? [];
    const names = others.slice(0, MAX_NAMED).map((other) => other.provider);
    return names.length > 0 ? ` Set apart for ${names.join(", ")}.` : "";
  }
}
