// The form that tunes a run. It changes the order, and leaves running it to its caller.

import { byId, fill, make, offer } from "./dom.js";
import { balanced, CHOICES, COEFFICIENTS, settingOf, TIED } from "./knobs.js";

const STORED = "A stored run cannot be changed. Choose a scenario to tune one.";

/**
 * A control with its label, its help and a place for a complaint.
 * @param {string} id
 * @param {import("./dom.js").Child[]} label
 * @param {(HTMLInputElement | HTMLSelectElement)[]} inputs the last is the one that the label is for
 */
function field(id, label, ...inputs) {
  const [help, complaint] = [
    make("p", { id: `${id}-help` }),
    make("p", { id: `${id}-complaint`, class: "bad", role: "alert" }),
  ];
  inputs.forEach((input) => input.setAttribute("aria-describedby", `${help.id} ${complaint.id}`));
  inputs[inputs.length - 1].id = id;
  const kind = inputs.length > 1 ? "field slider" : "field";
  return {
    root: make("div", { class: kind }, make("label", { for: id }, ...label), ...inputs, complaint, help),
    inputs,
    help,
    complaint,
  };
}

export class Controls {
  /**
   * @param {Listing[]} listings
   * @param {() => import("./address.js").State} state
   * @param {(isNewRun: boolean) => void} onChange
   */
  constructor(listings, state, onChange) {
    this.listings = listings;
    this.state = state;
    this.onChange = onChange;
    /** @type {Tuning | null} */
    this.tuning = null;
    /** The control that the user changed last. Text there is left as typed. */
    this.lastUsed = /** @type {EventTarget | null} */ (null);
    /** @type {Record<string, number>} */
    this.beforeEdit = {};
    const noteUse = (/** @type {Event} */ { target }) => {
      if (target !== this.lastUsed) this.beforeEdit = this.tiedValues(this.shownScope()?.provider ?? null);
      this.lastUsed = target;
    };
    byId("controls").addEventListener("input", noteUse, { capture: true });
    this.scope = make("select");
    this.reset = make("button", { type: "button", id: "reset" }, "Reset all settings");

    const scenarios = make("select");
    offer(
      scenarios,
      listings.map(({ id }) => [id, id]),
    );
    this.scenario = field("scenario", ["Scenario"], scenarios);
    this.seed = field("seed", ["Random seed"], make("input", { type: "text", inputmode: "numeric" }));
    this.choices = CHOICES.map((choice) => {
      const select = make("select");
      offer(
        select,
        choice.options.map(([value, label]) => [value, label]),
      );
      select.addEventListener("change", () => this.choose(choice.key, select.value));
      return { choice, ...field(choice.shown, [choice.name], select) };
    });
    this.sliders = COEFFICIENTS.map((coefficient) => this.slider(coefficient));
    this.scopeField = field("scope", ["Set prices for"], this.scope);

    scenarios.addEventListener("change", () => this.start(scenarios.value));
    this.reset.addEventListener("click", () => this.start(state().order.scenario));
    this.seed.inputs[0].addEventListener("input", () => this.choose("seed", this.seed.inputs[0].value.trim()));
    this.scope.addEventListener("change", () => {
      state().sight.scope = this.scope.value;
      this.changed(false);
    });
    const group = (/** @type {string} */ name, /** @type {{root: HTMLElement}[]} */ fields) =>
      make("fieldset", {}, name && make("legend", {}, name), ...fields.map(({ root }) => root));
    const groups = [...new Set(COEFFICIENTS.map((coefficient) => coefficient.group))];
    const sliders = groups.map((name) =>
      group(
        name,
        this.sliders.filter(({ coefficient }) => coefficient.group === name),
      ),
    );
    fill(
      byId("controls"),
      group("", [this.scenario, this.scopeField, { root: this.reset }]),
      ...sliders,
      group("Market", [...this.choices, this.seed]),
    );
    byId("controls").addEventListener("submit", (event) => event.preventDefault());
  }

  /** @param {import("./knobs.js").Coefficient} coefficient */
  slider(coefficient) {
    const { key, name, unit, min, step } = coefficient;
    const range = make("input", {
      type: "range",
      id: `${key}-slider`,
      min: `${min}`,
      step: `${step}`,
      "aria-label": `${name}, ${unit}`,
    });
    const number = make("input", { type: "text", inputmode: "decimal", placeholder: key === "mu" ? "fitted" : "" });
    range.addEventListener("input", () => this.tune(key, range.value));
    number.addEventListener("input", () => this.tune(key, number.value.trim().replace(/^(-?\d*),(\d{0,2})$/, "$1.$2")));
    number.addEventListener("blur", () => this.refresh());
    return {
      coefficient,
      range,
      number,
      ...field(key, [name, make("small", {}, key), make("small", {}, unit)], range, number),
    };
  }

  /** @param {boolean} isNewRun */
  changed(isNewRun) {
    this.refresh();
    this.onChange(isNewRun);
  }

  /** @param {string} scenario */
  start(scenario) {
    this.state().order = { scenario, settings: {} };
    this.lastUsed = null;
    this.changed(true);
  }

  /**
   * An empty value goes back to the scenario's own.
   * @param {string} key
   * @param {string} value
   */
  put(key, value) {
    const { settings } = this.state().order;
    if (value === "") delete settings[key];
    else settings[key] = value;
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  choose(key, value) {
    this.put(key, value);
    if (key === "market.rules" && value === "published") {
      for (const { provider } of this.tuning?.scopes ?? []) this.balance(provider);
    }
    this.changed(true);
  }

  /**
   * @param {string} key
   * @param {string} text
   */
  tune(key, text) {
    const [provider, value] = [this.shownScope()?.provider ?? null, Number(text)];
    const isNumber = text !== "" && Number.isFinite(value);
    this.put(settingOf(provider, key), isNumber ? String(value) : text);
    const isTied = this.sumsToOne() && TIED.includes(key);
    if (isTied && text === "") TIED.forEach((tied) => this.put(settingOf(provider, tied), ""));
    if (isTied && isNumber && value >= 0 && value <= 1) {
      // The proportions are those from before this edit, since a 1 on the way would wipe them out.
      for (const [tied, share] of balanced({ ...this.beforeEdit, [key]: value }, key))
        this.put(settingOf(provider, tied), String(share));
      if (!provider) this.tuning?.scopes.forEach((scope) => this.balance(scope.provider));
    }
    this.changed(true);
  }

  /** @param {string | null} provider */
  tiedValues(provider) {
    return Object.fromEntries(TIED.map((key) => [key, Number(this.valueOf(provider, key)) || 0]));
  }

  /** @param {string | null} provider */
  balance(provider) {
    const values = this.tiedValues(provider);
    if (Math.abs(values.beta + values.gamma + values.lambda - 1) < 1e-9) return;
    for (const [key, value] of balanced(values)) this.put(settingOf(provider, key), String(value));
  }

  sumsToOne() {
    const rules = this.state().order.settings["market.rules"];
    return rules && rules !== this.tuning?.rules ? rules === "published" : Boolean(this.tuning?.sums_to_one);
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
  valueOf(provider, key) {
    const { settings } = this.state().order;
    const used = this.tuning?.scopes.find((scope) => scope.provider === provider)?.values[key];
    return settings[settingOf(provider, key)] ?? settings[settingOf(null, key)] ?? String(used ?? "");
  }

  /** @param {Tuning} tuning */
  show(tuning) {
    this.tuning = tuning;
    offer(
      this.scope,
      tuning.scopes.map(({ provider }) => [provider ?? "", provider ?? "All providers"]),
    );
    this.refresh();
  }

  refresh() {
    const [{ order }, scope] = [this.state(), this.shownScope()];
    const isStored = this.listings.some(({ id, is_stored }) => is_stored && id === order.scenario);
    /** @type {(shown: ReturnType<typeof field>, setting: string, value: string, help: string, idle?: string) => void} */
    const update = ({ root, inputs, help: note }, setting, value, help, idle) => {
      for (const input of inputs) {
        if (input.type !== "text" || input !== document.activeElement || input !== this.lastUsed) input.value = value;
        input.disabled = isStored || Boolean(idle);
        if (isStored) input.title = STORED;
        else input.removeAttribute("title");
      }
      note.textContent = idle ? `No effect: ${idle}` : help;
      root.classList.toggle("is-changed", setting in order.settings);
      root.dataset.setting = setting;
    };
    this.scenario.inputs[0].value = order.scenario;
    this.scenario.root.dataset.setting = "scenario";
    this.scenario.help.textContent = isStored ? STORED : "";
    this.scope.value = scope?.provider ?? "";
    this.reset.disabled = Object.keys(order.settings).length === 0;
    update(this.seed, "seed", order.settings.seed ?? this.tuning?.seed ?? "", "");
    for (const shown of this.choices) {
      const value = order.settings[shown.choice.key] ?? this.tuning?.[shown.choice.shown] ?? "";
      update(shown, shown.choice.key, value, shown.choice.options.find(([option]) => option === value)?.[2] ?? "");
    }
    for (const shown of this.sliders) {
      const [{ key, max, help }, provider] = [shown.coefficient, scope?.provider ?? null];
      const own = provider
        ? []
        : (this.tuning?.scopes ?? []).filter((other) => other.values[key] !== scope?.values[key]);
      const exceptions =
        own.length > 0
          ? ` Set apart for ${own
              .map((other) => other.provider)
              .slice(0, 5)
              .join(", ")}.`
          : "";
      const value = this.valueOf(provider, key);
      shown.range.max = String(this.sumsToOne() && TIED.includes(key) ? 1 : Math.max(max, Number(value) || 0));
      update(shown, settingOf(provider, key), value, help + exceptions, scope?.idle[key]);
    }
  }

  /**
   * Shows a complaint beside its field, and clears the others. Returns whether it had a field in sight.
   * @param {Complaint | null} complaint
   */
  complain(complaint) {
    const fields = [this.scenario, this.seed, ...this.choices, ...this.sliders];
    const culprit = fields.find(({ root }) => root.dataset.setting === complaint?.field);
    for (const shown of fields) {
      const message = shown === culprit && complaint ? complaint.message : "";
      shown.complaint.textContent = message && `${message[0].toUpperCase()}${message.slice(1)}.`;
      shown.inputs.forEach((input) => input.setAttribute("aria-invalid", String(shown === culprit)));
    }
    return Boolean(culprit);
  }
}
