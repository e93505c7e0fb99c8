// The form for what a file does not say itself: a unit, an order of dates, a layout, a place for each series.

import { byId, fill, make, offer } from "./dom.js";
import { complainIn, Field, textInput, typedNumber } from "./field.js";
import { SERIES_PREFIX } from "./order.js";

/** @type {[string, string][]} */
const UNITS = [
  ["", "As the file says"],
  ["bps", "Bits a second"],
  ["kbps", "kbps"],
  ["Mbps", "Mbps"],
  ["Gbps", "Gbps"],
  ["Tbps", "Tbps"],
  ["B/s", "Bytes a second"],
  ["MB/s", "MB a second"],
  ["bytes", "Bytes in each step"],
  ["MB", "MB in each step"],
  ["GB", "GB in each step"],
  ["TB", "TB in each step"],
  ["requests", "Requests or viewers"],
];
/** @type {[string, string][]} */
const DATE_ORDERS = [
  ["", "As the file shows"],
  ["day-first", "03/04 is 3 April"],
  ["month-first", "03/04 is March 4"],
];
const HELP = {
  unit: "`--unit`: what the values measure.",
  date_order: "`--date-order`: whether the day or the month comes first.",
  scale: "`--scale`: for a sample of 1%, give 100.",
  log_format: "`--log-format`: nginx's `log_format` or Apache's `LogFormat`.",
  fields: "`--field`: where a table or JSON has each field.",
};

/** @param {[string, string][]} options */
function choice(options) {
  const select = make("select");
  offer(select, options);
  return select;
}

export class Questions {
  #fields = {
    unit: new Field("data-unit", ["Unit"], choice(UNITS)),
    date_order: new Field("data-date-order", ["Dates"], choice(DATE_ORDERS)),
    scale: new Field("data-scale", ["Scale"], textInput()),
    log_format: new Field("data-log-format", ["Layout of a line"], textInput()),
    fields: new Field("data-fields", ["Fields"], textInput("time=at,url=path")),
  };
  /** @type {Map<string, HTMLInputElement>} */
  #places = new Map();
  /** The id of the file whose series those are. */
  #curveOfPlaces = "";
  #placeList = make("div", { class: "places" });
  #placeNote = make("p", { class: "muted" });

  /** @param {(setting: string, value: string) => void} answer */
  constructor(answer) {
    this.answer = answer;
    for (const [setting, field] of Object.entries(this.#fields)) {
      field.input.addEventListener("change", () => {
        const text = field.input.value.trim();
        answer(setting, setting === "scale" ? typedNumber(text) : text);
      });
    }
    const fields = Object.values(this.#fields).map(({ root }) => root);
    fill(byId("questions"), make("div", { class: "options" }, ...fields), this.#placeNote, this.#placeList);
  }

  /**
   * Returns whether the complaint is shown beside a field.
   * @param {Record<string, string>} settings
   * @param {Reading | null} reading
   * @param {Complaint | null} complaint
   */
  show(settings, reading, complaint) {
    const isCurve = "curve" in settings;
    const isLog = "logs" in settings;
    byId("questions").hidden = !isCurve && !isLog;
    const wanted = reading?.needs_unit ? "unit" : complaint?.remedy?.[0];
    for (const [setting, field] of Object.entries(this.#fields)) {
      const help = HELP[/** @type {keyof typeof HELP} */ (setting)];
      field.show({ setting, value: settings[setting] ?? "", help, isChanged: setting in settings });
      field.root.classList.toggle("is-wanted", setting === wanted);
    }
    this.#fields.unit.root.hidden = !isCurve;
    this.#fields.log_format.root.hidden = !isLog;
    this.#fields.fields.root.hidden = !isLog;
    this.#showPlaces(settings, isCurve ? reading?.curve : null);
    return complainIn(byId("questions"), complaint);
  }

  /**
   * @param {Record<string, string>} settings
   * @param {CurveReading | null | undefined} curve
   */
  #showPlaces(settings, curve) {
    const loads = curve?.stats.series.filter((series) => series.is_load) ?? [];
    const regions = new Map(curve?.regions.map((found, index) => [loads[index].name, found]));
    // A series that is left out is in no reading, and neither is any while one has a place that is unknown.
    const answered = Object.keys(settings).filter((setting) => setting.startsWith(SERIES_PREFIX));
    const known = settings.curve === this.#curveOfPlaces ? this.#places.keys() : [];
    this.#curveOfPlaces = settings.curve;
    const named = answered.map((setting) => setting.slice(SERIES_PREFIX.length));
    const names = new Set([...known, ...regions.keys(), ...named]);
    // Making the fields anew would drop the keyboard's focus.
    if (names.size !== this.#places.size || [...names].some((name) => !this.#places.has(name))) {
      this.#places = new Map([...names].map((name) => [name, this.#placeInput(name)]));
      fill(this.#placeList, ...[...this.#places].map(([name, input]) => make("label", {}, name, input)));
    }

    let unplaced = 0;
    for (const [name, input] of this.#places) {
      const found = regions.get(name);
      if (input !== document.activeElement) input.value = settings[SERIES_PREFIX + name] ?? "";
      input.placeholder = found?.join(", ") || "Where is it?";
      input.classList.toggle("is-wanted", found?.length === 0);
      if (found?.length === 0) unplaced += 1;
    }
    const question =
      unplaced > 0 ? `Nothing says where ${unplaced} of the series ${unplaced > 1 ? "are" : "is"}. ` : "";
    const advice = "A series can be in a city, an airport's code, a country or a continent, and “none” leaves it out.";
    this.#placeNote.textContent = names.size > 0 ? question + advice : "";
  }

  /** @param {string} name */
  #placeInput(name) {
    const input = textInput();
    input.addEventListener("change", () => this.answer(SERIES_PREFIX + name, input.value.trim()));
    return input;
  }
}
