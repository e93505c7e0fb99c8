// The workbench's forms for a sweep and for tuning.

import { byId, fill, make, offer, table, typed } from "./dom.js";
import { difference, inUnit } from "./estimates.js";
import { clock } from "./format.js";
import { COEFFICIENTS, settingOf } from "./knobs.js";
import { ask } from "./source.js";
import { showSweep } from "./sweep.js";

const POLL_MS = 500;
const select = (/** @type {string} */ id) => typed(id, HTMLSelectElement);
const input = (/** @type {string} */ id) => typed(id, HTMLInputElement);

/** @type {Analysis | undefined} */
let lastSweep;
/** @type {Set<string>} */
const running = new Set();

/**
 * Runs a study and shows its progress. While it runs, its button stops it.
 * @template Result
 * @param {"sweep" | "tune"} kind
 * @param {string} path
 * @param {{order: Order, study: object}} body
 * @returns {Promise<Result | undefined>}
 */
async function carryOut(kind, path, body) {
  if (running.has(kind)) return void (await ask("stop", {}));
  const [status, button, started] = [byId(`${kind}-status`), byId(`${kind}-start`), performance.now()];
  const label = button.textContent;
  running.add(kind);
  [status.textContent, status.className, button.textContent] = ["Running…", "", "Stop"];
  const timer = setInterval(async () => {
    const { result = 0 } = /** @type {Answer<number>} */ (await ask("progress"));
    const left = ((performance.now() - started) * (1 - result)) / result;
    if (running.has(kind) && result > 0)
      status.textContent = `Running… ${Math.round(result * 100)}%, about ${clock(left)} left`;
  }, POLL_MS);
  /** @type {Answer<Result>} */
  const { result, complaint } = await ask(path, body);
  clearInterval(timer);
  running.delete(kind);
  const settings = Object.entries(body.order.settings).map(([key, value]) => `, ${key} ${value}`);
  const done = `For ${body.order.scenario}${settings.join("")}.`;
  [button.textContent, status.className] = [label, complaint ? "bad" : ""];
  status.textContent = result ? done : (complaint?.message ?? "Stopped. Any new run stops a study.");
  return result;
}

/**
 * @param {Tuned} tuned
 * @param {() => void} apply
 */
function showTuned(tuned, apply) {
  const changes = tuned.changes.map(({ key, before, after }) => [key, `${before ?? "fitted"}`, `${after}`]);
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
  const button = make("button", { type: "button", id: "tune-apply" }, "Use these coefficients");
  button.addEventListener("click", apply);
  const details = [
    table("Changed coefficients", "<>>", ["Coefficient", "Before", "After"], changes),
    table(
      "Results on fresh seeds",
      "<>>>",
      ["On fresh seeds", "Before", "After", "Change, with 95% interval"],
      results,
    ),
    button,
  ];
  fill(
    byId("tuned"),
    make("p", { class: tuned.verdict === "better" ? "good" : "" }, tuned.conclusion),
    ...(changes.length > 0 ? details : []),
  );
}

/**
 * @param {() => Order} present
 * @param {(order: Order) => void} adopt
 */
export function setUpStudies(present, adopt) {
  const suggestRange = () => {
    const { min = 0, max = 1 } = COEFFICIENTS.find(({ key }) => key === select("sweep-key").value) ?? {};
    [input("sweep-from").valueAsNumber, input("sweep-to").valueAsNumber] = [Math.max(min, 0), max];
  };
  offer(
    select("sweep-key"),
    COEFFICIENTS.map(({ key, name }) => [key, `${name} (${key})`]),
    COEFFICIENTS[0].key,
  );
  select("sweep-key").addEventListener("change", suggestRange);
  suggestRange();
  byId("sweep-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const [from, to, steps, replications] = ["from", "to", "steps", "seeds"].map(
      (name) => input(`sweep-${name}`).valueAsNumber,
    );
    const study = {
      setting: settingOf(select("sweep-scope").value, select("sweep-key").value),
      from,
      to,
      steps,
      replications,
    };
    lastSweep = (await carryOut("sweep", "sweeps", { order: structuredClone(present()), study })) ?? lastSweep;
    if (lastSweep) await showSweep(lastSweep);
  });
  byId("tune-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const [order, provider] = [structuredClone(present()), select("tune-provider").value];
    const study = { provider, goal: select("tune-goal").value, budget: input("tune-budget").valueAsNumber };
    /** @type {Tuned | undefined} */
    const tuned = await carryOut("tune", "tunings", { order, study });
    if (!tuned) return;
    const changed = tuned.changes.map(({ key, after }) => [
      settingOf(provider, key.split(".").at(-1) ?? ""),
      `${after}`,
    ]);
    showTuned(tuned, () => adopt({ ...order, settings: { ...order.settings, ...Object.fromEntries(changed) } }));
  });
}

/** @param {View} view */
export async function showStudies(view) {
  /** @type {[string, string][]} */
  const providers = view.providers.map(({ name }) => [name, name]);
  offer(select("sweep-scope"), [["", "All providers"], ...providers]);
  offer(select("tune-provider"), providers, view.summary.buyer);
  for (const kind of ["sweep", "tune"]) typed(`${kind}-start`, HTMLButtonElement).disabled = !view.command;
  if (lastSweep) await showSweep(lastSweep);
}
