// The workbench's forms for a sweep and for tuning. The server keeps each study, so it outlasts a reload.

import { button, byId, fill, make, offer, typed } from "./dom.js";
import { difference, inUnit } from "./estimates.js";
import { COEFFICIENTS, settingOf } from "./knobs.js";
import { subjectOf, textOf } from "./order.js";
import { ask } from "./source.js";
import { showSweep } from "./sweep.js";
import { table } from "./table.js";
import { TaskLine, watchTask } from "./tasks.js";

const select = (/** @type {string} */ id) => typed(id, HTMLSelectElement);
const input = (/** @type {string} */ id) => typed(id, HTMLInputElement);

/**
 * One kind of study: the newest for the subject in sight, running or finished.
 * @template Result
 */
class StudyPanel {
  #turn = 0;

  /**
   * @param {TaskKind} kind
   * @param {string} name the start of its elements' ids
   * @param {HTMLElement} results
   * @param {() => Order} present
   * @param {(result: Result, request: TaskRequest) => void | Promise<void>} showResult
   */
  constructor(kind, name, results, present, showResult) {
    this.kind = kind;
    this.results = results;
    this.present = present;
    this.showResult = showResult;
    this.status = byId(`${name}-status`);
    this.line = new TaskLine(byId(`${name}-task`));
  }

  /** @param {object} study */
  async start(study) {
    const { complaint } = await ask(`tasks/${this.kind}`, { order: this.present(), study });
    if (complaint) this.#say(complaint.message, "bad");
    else await this.show(await listTasks());
  }

  /**
   * @param {string} text
   * @param {string} tone
   */
  #say(text, tone = "") {
    this.status.textContent = text;
    this.status.className = tone;
  }

  /** Takes away what is not about the subject in sight. */
  clearOthers() {
    if (this.results.dataset.subject === subjectOf(this.present())) return;
    this.#turn += 1;
    this.results.dataset.subject = subjectOf(this.present());
    this.line.hide();
    this.#say("");
    fill(this.results);
  }

  /** @param {Task<unknown>[]} tasks newest first */
  async show(tasks) {
    const turn = (this.#turn += 1);
    const subject = subjectOf(this.present());
    const own = tasks.filter(({ kind, request }) => kind === this.kind && subjectOf(request.order) === subject);
    const [newest] = own;
    const finished = own.find((task) => !task.is_running && !task.is_stopped);
    if (finished) await this.#follow(finished, turn);
    if (newest?.is_running) this.#follow(newest, turn);
    else if (newest?.is_stopped && turn === this.#turn) this.status.prepend("The last one was stopped. ");
  }

  /**
   * @param {Task<unknown>} task
   * @param {number} turn
   */
  async #follow({ id, request }, turn) {
    /** @type {Answer<Result>} */
    const { result, complaint } = await watchTask(await ask(`tasks/${id}`), (task) => {
      if (turn !== this.#turn) return false;
      this.line.showRunning("Running", task);
    });
    if (turn !== this.#turn) return;
    this.line.hide();
    if (complaint) return this.#say(complaint.message, "bad");
    if (!result) return void this.status.prepend("It was stopped. ");
    const isCurrent = textOf(request.order) === textOf(this.present());
    this.#say(isCurrent ? "For the present settings." : "For the settings as they were. You have changed some since.");
    await this.showResult(result, request);
  }
}

/** @returns {Promise<Task<unknown>[]>} */
async function listTasks() {
  /** @type {Answer<Task<unknown>[]>} */
  const { result = [] } = await ask("tasks");
  return result;
}

/**
 * @param {Tuned} tuned
 * @param {() => void} apply
 */
function showTuned(tuned, apply) {
  const nameOf = (/** @type {string} */ key) =>
    COEFFICIENTS.find((known) => key.endsWith(`.${known.key}`))?.name ?? key;
  const changes = tuned.changes.map(({ key, before, after }) => [nameOf(key), `${before ?? "fitted"}`, `${after}`]);
  /** @type {(name: string, unit: string, figures: Comparison) => string[]} */
  const row = (name, unit, figures) => [
    name,
    inUnit(unit, figures.before.mean),
    inUnit(unit, figures.after.mean),
    difference(unit, figures.difference),
  ];
  const results = [
    row("Profit", "dollars", tuned.profit_dollars),
    row("Late requests", "count", tuned.late_requests),
    row("Paid for leases", "dollars", tuned.paid_dollars),
  ];
  const headings = ["On fresh seeds", "Before", "After", "Change, with 95% interval"];
  const details = [
    table("Changed coefficients", "<>>", ["Coefficient", "Before", "After"], changes),
    table("Results on fresh seeds", "<>>>", headings, results),
    button("Use these coefficients", apply, "tune-apply"),
  ];
  fill(
    byId("tuned"),
    make("p", { class: tuned.verdict === "better" ? "good" : "" }, tuned.conclusion),
    ...(changes.length > 0 ? details : []),
  );
}

/** @type {{clearOthers(): void, show(tasks: Task<unknown>[]): Promise<void>}[]} */
let panels = [];

function suggestRange() {
  const { min = 0, max = 1 } = COEFFICIENTS.find(({ key }) => key === select("sweep-key").value) ?? {};
  input("sweep-from").valueAsNumber = Math.max(min, 0);
  input("sweep-to").valueAsNumber = max;
}

/**
 * @param {() => Order} present
 * @param {(order: Order) => void} adopt
 */
export function setUpStudies(present, adopt) {
  const sweeps = new StudyPanel("sweep", "sweep", byId("sweep"), present, showSweep);
  /** @type {StudyPanel<Tuned>} */
  const tunings = new StudyPanel("tuning", "tune", byId("tuned"), present, (tuned, { order, study }) => {
    const provider = "provider" in study ? `${study.provider}` : null;
    const changed = tuned.changes.map(({ key, after }) => [
      settingOf(provider, key.split(".").at(-1) ?? ""),
      `${after}`,
    ]);
    showTuned(tuned, () => adopt({ ...order, settings: { ...order.settings, ...Object.fromEntries(changed) } }));
  });
  panels = [sweeps, tunings];

  offer(
    select("sweep-key"),
    COEFFICIENTS.map(({ key, name }) => [key, `${name} (${key})`]),
    COEFFICIENTS[0].key,
  );
  select("sweep-key").addEventListener("change", suggestRange);
  suggestRange();
  byId("sweep-form").addEventListener("submit", () =>
    sweeps.start({
      setting: settingOf(select("sweep-scope").value, select("sweep-key").value),
      from: input("sweep-from").valueAsNumber,
      to: input("sweep-to").valueAsNumber,
      steps: input("sweep-steps").valueAsNumber,
      replications: input("sweep-seeds").valueAsNumber,
    }),
  );
  byId("tune-form").addEventListener("submit", () =>
    tunings.start({
      provider: select("tune-provider").value,
      goal: select("tune-goal").value,
      budget: input("tune-budget").valueAsNumber,
    }),
  );
}

/** @param {View | null} view none while the subject in sight has no run */
export async function showStudies(view) {
  /** @type {[string, string][]} */
  const providers = view?.providers.map(({ name }) => [name, name]) ?? [];
  if (view) {
    offer(select("sweep-scope"), [["", "All providers"], ...providers]);
    offer(select("tune-provider"), providers, view.summary.buyer);
  }
  const cannotAct = !view?.command || Boolean(view.tuning.idle);
  for (const name of ["sweep", "tune"]) typed(`${name}-start`, HTMLButtonElement).disabled = cannotAct;
  for (const panel of panels) panel.clearOthers();
  const tasks = await listTasks();
  await Promise.all(panels.map((panel) => panel.show(tasks)));
}
