// The tab for the user's own files. A file is read first, and becomes part of the order only once nothing is in doubt.

import { idsOf, inFittingScenario, useOf, withFiles } from "./data-order.js";
import { button, byId, fill, make, offer, typed } from "./dom.js";
import { bytes } from "./format.js";
import { FILE_KINDS, isAboutData, keeping, put, textOf } from "./order.js";
import { Questions } from "./questions.js";
import { readingSections } from "./reading.js";
import { ask } from "./source.js";
import { runTask, TaskLine } from "./tasks.js";
import { acceptDrops, upload } from "./uploads.js";

/** @type {[FileKind, string][]} */
const KIND_NAMES = [
  ["curve", "Bandwidth curve"],
  ["logs", "Access log"],
  ["sites", "List of sites"],
];

/**
 * The part of an order that a reading depends on.
 * @param {Order} order
 */
const readingOrder = (order) => keeping(order, (setting) => isAboutData(setting) && setting !== "scale");

export class DataTab {
  /** @type {Upload[]} */
  files = [];
  /**
   * An order whose files could not be read yet. The results in sight stay those of the one before.
   * @type {Order | null}
   */
  #draft = null;
  /** @type {{about: string, answer: Answer<Reading>} | null} */
  #read = null;
  /** @type {Complaint | null} */
  #uploadComplaint = null;
  #turn = 0;
  #line = new TaskLine(byId("data-task"));
  #questions = new Questions((setting, value) => this.#answer(setting, value));

  /**
   * @param {Listing[]} listings
   * @param {object} page
   * @param {() => Order} page.order
   * @param {(order: Order) => void} page.adopt
   * @param {(tab: string) => void} page.showTab
   * @param {() => void} page.onDrawn
   */
  constructor(listings, page) {
    this.listings = listings;
    this.page = page;
    const picker = typed("file", HTMLInputElement);
    picker.addEventListener("change", () => {
      this.#take([...(picker.files ?? [])]);
      picker.value = "";
    });
    byId("choose-files").addEventListener("click", () => picker.click());
    acceptDrops((files) => this.#take(files));
  }

  async loadFileList() {
    /** @type {Answer<{files: Upload[], max_bytes: number}>} */
    const { result } = await ask("files");
    this.files = result?.files ?? [];
    if (result) byId("upload-limit").textContent = bytes(result.max_bytes);
  }

  /**
   * The names of the files that an order runs on.
   * @param {Order} order
   */
  namesIn(order) {
    const ids = FILE_KINDS.flatMap((kind) => idsOf(order, kind));
    return ids.flatMap((id) => this.files.filter((file) => file.id === id).map(({ name }) => name));
  }

  /** Whether the tab shows files that no run has taken. */
  hasUnusedFiles() {
    return this.#draft !== null || this.#uploadComplaint !== null;
  }

  /** The user has gone on to something else. */
  dropDraft() {
    this.#draft = null;
    this.#uploadComplaint = null;
  }

  #order() {
    return this.#draft ?? this.page.order();
  }

  /** @param {File[]} files */
  async #take(files) {
    if (files.length === 0) return;
    const draft = this.#draft;
    this.dropDraft();
    const turn = (this.#turn += 1);
    byId("data").ariaBusy = "true";
    this.page.showTab("data");
    const { uploads, complaint } = await this.#send(files);
    await this.loadFileList();
    if (turn !== this.#turn) return;
    this.#uploadComplaint = complaint;
    if (uploads.length < files.length || complaint) return this.#finish();

    // A list of sites goes with the demand that is still being asked about.
    const isOnlySites = uploads.every((file) => file.kind === "sites");
    let order = (isOnlySites && draft) || this.page.order();
    for (const [kind, ofKind] of Map.groupBy(uploads, (file) => file.kind)) {
      order = withFiles(order, kind, [...new Set(ofKind.map(({ id }) => id))], this.listings);
    }
    await this.#try(order);
  }

  /**
   * @param {File[]} files
   * @returns {Promise<{uploads: Upload[], complaint: Complaint | null}>}
   */
  async #send(files) {
    const stored = files.find(({ name }) => /\.(toml|db)$/i.test(name));
    if (stored) {
      const message = `${stored.name} is not a curve, a log or a list of sites. Open a scenario or a stored run with: peerbid ui FILE`;
      return { uploads: [], complaint: { field: null, message } };
    }
    const uploads = [];
    for (const file of files) {
      const { result, complaint = null } = await upload(file, (shareDone, stop) =>
        this.#line.showProgress(`Taking ${file.name}`, shareDone, stop),
      );
      if (!result) return { uploads, complaint };
      uploads.push(result);
    }
    const counts = Object.groupBy(uploads, (file) => file.kind);
    const demands = (counts.curve?.length ?? 0) + (counts.logs ? 1 : 0);
    const message = "A run takes one curve or some logs, and one list of sites. Tick the files that you mean.";
    return { uploads, complaint: demands > 1 || (counts.sites?.length ?? 0) > 1 ? { field: null, message } : null };
  }

  /**
   * @param {string} setting
   * @param {string} value
   */
  #answer(setting, value) {
    const order = structuredClone(this.#order());
    put(order.settings, setting, value);
    this.#try(order);
  }

  /**
   * Reads an order's files, and runs it if they can be read.
   * @param {Order} order
   */
  async #try(order) {
    this.#draft = order;
    this.#uploadComplaint = null;
    const answer = await this.#readFiles(order);
    if (!answer) return;
    if (answer.result && !answer.result.needs_unit && this.#draft === order) {
      const fitted = inFittingScenario(order, answer.result, this.listings);
      this.#draft = null;
      this.#read = { about: textOf(readingOrder(fitted)), answer };
      this.page.adopt(fitted);
    }
    this.#finish();
  }

  /**
   * Gives nothing if a newer reading has begun.
   * @param {Order} order
   */
  async #readFiles(order) {
    const turn = (this.#turn += 1);
    const about = textOf(readingOrder(order));
    if (this.#read?.about === about && !this.#read.answer.superseded) return this.#read.answer;
    byId("data").ariaBusy = "true";
    /** @type {Answer<Reading>} */
    const answer = await runTask("reading", { order: readingOrder(order), study: {} }, (task) => {
      if (turn !== this.#turn) return false;
      this.#line.showRunning("Reading", task);
    });
    if (turn !== this.#turn) return null;
    this.#read = { about, answer };
    return answer;
  }

  #finish() {
    this.#line.hide();
    this.#draw();
    byId("data").ariaBusy = "false";
  }

  /** Shows the order's files, which are read first if the page has been reloaded. */
  async show() {
    if (byId("data").ariaBusy === "true") return;
    const order = this.#order();
    const isStored = this.listings.some(({ id, is_stored }) => is_stored && id === order.scenario);
    if (isStored || this.#draft || (await this.#readFiles(order))) this.#finish();
  }

  #draw() {
    const order = this.#order();
    const answer = this.#read?.about === textOf(readingOrder(order)) ? this.#read.answer : {};
    const reading = answer.result ?? null;
    const complaint = this.#uploadComplaint ?? answer.complaint ?? null;
    const isBesideField = this.#questions.show(order.settings, reading, complaint);
    byId("data-question").hidden = !reading?.needs_unit;
    byId("data-failure").textContent = isBesideField ? "" : (complaint?.message ?? "");
    byId("data-failure").hidden = byId("data-failure").textContent === "";
    if (answer.superseded) this.#line.showIdle("Reading was stopped.", "Read again", () => this.#try(order));

    const sections = reading ? readingSections(reading) : [];
    const canPlan = !this.#draft && Boolean(reading?.curve ?? reading?.logs);
    fill(
      byId("data-next"),
      canPlan && button("Plan how much to own", () => this.#leaveFor("plan"), "go-plan"),
      canPlan && button("See the run's charts", () => this.#leaveFor("overview"), "go-overview"),
    );
    fill(byId("reading"), ...sections);
    byId("reading-card").hidden = sections.length === 0;
    this.#drawFiles(order);
    this.page.onDrawn();
  }

  /**
   * The button that was pressed goes out of sight, so the keyboard's focus must move too.
   * @param {string} tab
   */
  #leaveFor(tab) {
    this.page.showTab(tab);
    byId(`tab-${tab}`).focus();
  }

  /** @param {Order} order */
  #drawFiles(order) {
    const focused = document.activeElement?.id ?? "";
    fill(byId("files"), ...this.files.map((file) => this.#fileRow(file, order)));
    if (focused.startsWith("file-")) document.getElementById(focused)?.focus();
  }

  /**
   * @param {Upload} file
   * @param {Order} order
   */
  #fileRow({ id, name, bytes: size, kind }, order) {
    const use = useOf(order, id);
    const box = make("input", { type: "checkbox", id: `file-${id}` });
    box.checked = use !== undefined;
    const kinds = make("select", { id: `file-${id}-kind`, "aria-label": `What ${name} is` });
    offer(kinds, KIND_NAMES, use ?? kind);
    const change = () => {
      const chosen = KIND_NAMES[kinds.selectedIndex][0];
      const others = use ? idsOf(order, use).filter((other) => other !== id) : [];
      const without = use ? withFiles(order, use, others, this.listings) : order;
      const ids = chosen === "logs" ? [...idsOf(without, "logs"), id] : [id];
      this.#try(box.checked ? withFiles(without, chosen, ids, this.listings) : without);
    };
    box.addEventListener("change", change);
    kinds.addEventListener("change", () => {
      box.checked = true;
      change();
    });
    return make("li", {}, make("label", {}, box, name, make("small", {}, bytes(size))), kinds);
  }
}
