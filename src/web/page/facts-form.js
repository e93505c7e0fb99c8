// The form for facts: the crowd, sites and their costs, contracts, and who takes part.

import { button, byId, fill, make, offer } from "./dom.js";
import { FactFields } from "./fact-fields.js";
import { FACTS, namesAt } from "./facts.js";
import { Field, textInput, typedNumber } from "./field.js";
import { put } from "./order.js";

const SCALE_HELP = "For a sample of 1%, give 100. Capacity that was fitted to the traffic grows with it.";
const OVERFLOW_HELP = "With a price, a large CDN takes what would be late, with peering and without.";

/**
 * @param {string} id
 * @param {string} name
 * @param {...import("./dom.js").Child} children
 */
const section = (id, name, ...children) =>
  make(
    "details",
    { id, class: "fact-group" },
    make("summary", {}, name),
    make("div", { class: "fields" }, ...children),
  );

/** @param {...HTMLElement} children */
const row = (...children) => make("div", { class: "buttons" }, ...children);

export class FactsForm {
  /** @type {View | null} */
  #view = null;
  #isStored = false;
  /**
   * What the user has chosen in each list. A new site is chosen before any run has it.
   * @type {Record<string, string>}
   */
  #chosen = {};
  /** @type {{name: string, field: Field, select: HTMLSelectElement, names: () => string[]}[]} */
  #pickers = [];
  /** @type {FactFields[]} */
  #tables = [];
  #peerList = make("div", { class: "checks", role: "group", "aria-label": "Peers that take part" });

  /**
   * @param {() => Order} order
   * @param {() => void} onChange
   * @param {() => void} onPick when the fields have turned to another crowd, provider, site or catalogue
   */
  constructor(order, onChange, onPick) {
    this.onPick = onPick;
    this.settings = () => order().settings;
    this.changed = () => {
      this.refresh();
      onChange();
    };

    this.scale = new Field("traffic-scale", ["Traffic", make("small", {}, "× your file's")], textInput("1"));
    this.scale.onTyped((text) => {
      put(this.settings(), "scale", typedNumber(text));
      this.changed();
    });
    this.crowd = this.#table("crowd", FACTS.crowd, () => ["crowds", this.#choice("crowd")]);
    this.site = this.#table("site", FACTS.site, () => [...this.#agent(), "surrogates", this.#choice("site")]);
    const origin = this.#table("origin", FACTS.origin, () => [...this.#agent(), "origin"]);
    this.catalogue = this.#table("catalogue", FACTS.catalogue, () => [
      ...this.#agent(),
      "catalogues",
      this.#choice("catalogue"),
    ]);
    this.overflow = this.#table("overflow", FACTS.overflow, () => [...this.#agent(), "overflow"]);
    this.overflow.cannotAct = (key) => key !== "price_per_gb" && this.overflow.valueOf("price_per_gb") === "";
    const selling = this.#table("provider", FACTS.provider, () => this.#agent());

    this.resizeCrowd = row(
      button("Double it", () => this.#multiplyCrowd(2), "double-crowd"),
      button("Halve it", () => this.#multiplyCrowd(0.5), "halve-crowd"),
    );
    this.addCrowd = button("Add a crowd", () => this.#addCrowd(), "add-crowd");
    this.removeCrowd = button("Remove it", () => this.crowd.remove(), "remove-crowd");
    this.newSite = make("select", { id: "new-site", "aria-label": "City of a new site" });
    this.removeSite = button("Remove this site", () => this.site.remove(), "remove-site");
    this.removeOverflow = button("No overflow contract", () => this.overflow.remove(), "remove-overflow");
    const addSite = button("Add one like it", () => this.#addSite(), "add-site");

    fill(
      byId("facts"),
      section(
        "crowd-facts",
        "Crowd",
        this.scale.root,
        this.#picker("crowd", "Crowd", () => this.#namesAt(["crowds"])),
        this.resizeCrowd,
        this.crowd.root,
        row(this.addCrowd, this.removeCrowd),
      ),
      section(
        "site-facts",
        "Sites and their costs",
        this.#picker("provider", "Provider", () => this.#providers(), "site-provider"),
        this.#picker("site", "Site", () => this.#namesAt([...this.#agent(), "surrogates"])),
        this.site.root,
        row(this.removeSite),
        row(addSite, this.newSite),
        origin.root,
      ),
      section(
        "contract-facts",
        "Penalty and overflow",
        this.#picker("provider", "Provider", () => this.#providers(), "contract-provider"),
        this.#picker("catalogue", "Content", () => this.#namesAt([...this.#agent(), "catalogues"])),
        this.catalogue.root,
        make("p", { class: "muted small" }, OVERFLOW_HELP),
        this.overflow.root,
        row(this.removeOverflow),
        selling.root,
      ),
      section("peer-facts", "Peers", this.#peerList),
    );
  }

  /**
   * @param {string} name
   * @param {import("./facts.js").Fact[]} facts
   * @param {() => string[]} key
   */
  #table(name, facts, key) {
    const fields = new FactFields(name, facts, key, {
      settings: this.settings,
      facts: () => this.#view?.facts ?? null,
      regions: () => this.#view?.places.map(({ name }) => name) ?? [],
      isStored: () => this.#isStored,
      onChange: this.changed,
    });
    this.#tables.push(fields);
    return fields;
  }

  /**
   * A list that says which crowd, provider, site or catalogue the fields under it are about.
   * @param {string} name
   * @param {string} label
   * @param {() => string[]} names
   */
  #picker(name, label, names, id = `${name}-choice`) {
    const select = make("select");
    select.addEventListener("change", () => {
      this.#chosen[name] = select.value;
      this.refresh();
      this.onPick();
    });
    const field = new Field(id, [label], select);
    this.#pickers.push({ name, field, select, names });
    return field.root;
  }

  /** @param {string} name */
  #choice(name) {
    const names = this.#pickers.find((picker) => picker.name === name)?.names() ?? [];
    return names.includes(this.#chosen[name]) ? this.#chosen[name] : (names[0] ?? "");
  }

  /** @param {string[]} parts */
  #namesAt(parts) {
    return namesAt(this.#view?.facts ?? null, parts);
  }

  /** The buyer comes first. */
  #providers() {
    const buyer = this.#view?.summary.buyer;
    return this.#namesAt(["agents"]).sort((one, other) => Number(other === buyer) - Number(one === buyer));
  }

  #agent() {
    return ["agents", this.#choice("provider")];
  }

  /** @param {number} factor */
  #multiplyCrowd(factor) {
    const [, amount, unit] = this.crowd.valueOf("peak").match(/^([\d.]+)\s*(\w+)$/) ?? [];
    if (amount) this.crowd.set(this.crowd.table(), { peak: `${Number(amount) * factor}${unit}` });
  }

  /** The new crowd is as large as the buyer's capacity there, so that it is sure to matter. */
  #addCrowd() {
    const view = this.#view;
    const flow = view?.flows.find(({ provider }) => provider === view.summary.buyer) ?? view?.flows.at(0);
    if (!view || !flow) return;
    const taken = this.#namesAt(["crowds"]);
    let number = 1;
    while (taken.includes(`crowd-${number}`)) number += 1;
    const part = (/** @type {number} */ share) => `${Math.ceil((view.summary.duration_ms * share) / 60_000)}m`;
    this.#chosen.crowd = `crowd-${number}`;
    this.crowd.set(["crowds", this.#chosen.crowd], {
      provider: flow.provider,
      catalogue: flow.catalogue,
      region: flow.region,
      objects: "1",
      peak: `${Math.ceil(Math.max(1, ...flow.own_capacity) / 1e9)}Gbps`,
      start: part(0.25),
      rise: part(0.05),
      hold: part(0.25),
      fade: part(0.1),
    });
  }

  #addSite() {
    const values = FACTS.site.map(({ key }) => [key, this.site.valueOf(key).replace(" ", "")]);
    this.#chosen.site = this.newSite.value;
    this.site.set([...this.#agent(), "surrogates", this.newSite.value], Object.fromEntries(values));
  }

  /**
   * @param {View} view
   * @param {boolean} isStored
   */
  show(view, isStored) {
    this.#view = view;
    this.#isStored = isStored;
    this.refresh();
  }

  refresh() {
    const facts = this.#view?.facts;
    if (!facts) return;
    for (const { name, field, select, names } of this.#pickers) {
      offer(
        select,
        names().map((option) => [option, option]),
      );
      field.show({ setting: field.input.id, value: this.#choice(name) });
      field.root.hidden = names().length === 0;
    }
    for (const table of this.#tables) table.refresh();
    this.#refreshCrowd(facts);
    this.#refreshPeers(facts);

    const sites = this.#namesAt([...this.#agent(), "surrogates"]);
    const cities = this.#view?.places.map(({ name }) => name).filter((name) => !sites.includes(name)) ?? [];
    offer(
      this.newSite,
      cities.map((name) => [name, `in ${name}`]),
      cities[0],
    );
    this.site.root.hidden = sites.length === 0;
    this.catalogue.root.hidden = this.#choice("catalogue") === "";
    for (const control of [...byId("facts").querySelectorAll("button"), this.newSite])
      control.disabled = this.#isStored;
    // These stay in place when they cannot act, so that the keyboard's focus does too.
    this.removeSite.ariaDisabled = String(sites.length < 2);
    this.removeOverflow.ariaDisabled = String(this.overflow.valueOf("price_per_gb") === "");
  }

  /** @param {Facts} facts */
  #refreshCrowd(facts) {
    const hasCrowd = this.#choice("crowd") !== "";
    this.crowd.root.hidden = !hasCrowd;
    this.resizeCrowd.hidden = !hasCrowd;
    this.removeCrowd.ariaDisabled = String(!hasCrowd);
    this.addCrowd.hidden = facts.has_real_demand;
    this.removeCrowd.hidden = facts.has_real_demand && !hasCrowd;
    // A curve that gives only a shape has no scale, and takes its size from the crowd.
    this.scale.root.hidden = !facts.has_real_demand || (facts.scale === null && hasCrowd);
    this.scale.show({
      setting: "scale",
      value: this.settings().scale ?? String(facts.scale ?? ""),
      help: SCALE_HELP,
      isChanged: "scale" in this.settings(),
      isDisabled: this.#isStored,
    });
  }

  /** @param {Facts} facts */
  #refreshPeers({ peers }) {
    const boxes = () => [...this.#peerList.querySelectorAll("input")];
    // Making the boxes anew would drop the keyboard's focus.
    if (JSON.stringify(boxes().map((box) => box.value)) !== JSON.stringify(peers.map(({ name }) => name))) {
      fill(this.#peerList, ...peers.map(({ name }) => this.#peerBox(name)));
    }
    boxes().forEach((box, index) => {
      const wish = this.settings()[`peers.${box.value}`];
      box.checked = wish ? wish === "yes" : peers[index].takes_part;
      box.disabled = this.#isStored;
    });
  }

  /** @param {string} name */
  #peerBox(name) {
    const box = make("input", { type: "checkbox", value: name });
    box.addEventListener("change", () => {
      this.settings()[`peers.${name}`] = box.checked ? "yes" : "no";
      this.changed();
    });
    return make("label", {}, box, name);
  }
}
