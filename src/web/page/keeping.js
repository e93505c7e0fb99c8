// Taking a result away: its command, its report and its scenario.

import { byId, fill, make } from "./dom.js";
import { saveFile } from "./download.js";
import { clock, plural } from "./format.js";
import { ask } from "./source.js";

/**
 * What the buttons at the top act on: the plan on its own tab, and the run on all others.
 * @typedef {{run: View, plan?: undefined} | {plan: PlanView, run?: undefined}} Kept
 */

/** @type {Kept | null} */
let kept = null;
let needsOwnFolder = false;

const commandOf = () => (kept?.run ?? kept?.plan)?.command;

async function copyCommand() {
  const where = needsOwnFolder ? " Run it in the folder that has your files." : "";
  try {
    await navigator.clipboard.writeText(commandOf() ?? "");
    byId("status").textContent = `The command is on the clipboard.${where}`;
  } catch {
    getSelection()?.selectAllChildren(byId("command"));
    byId("command").scrollIntoView();
    byId("status").textContent = "The command is selected at the foot of the page. Copy it from there.";
  }
}

async function saveReport() {
  if (kept?.plan) return saveFile("plan.html", "text/html", kept.plan.report);
  if (!kept) return;
  const { digest, scenario } = kept.run.summary;
  byId("status").textContent = "Making the report…";
  /** @type {Answer<string>} */
  const { result, complaint } = await ask(`runs/${digest}/report`);
  if (result) saveFile(`${scenario}.html`, "text/html", result);
  byId("status").textContent = complaint?.message ?? "The report holds every provider's costs and bids.";
}

export function setUpKeeping() {
  byId("copy").addEventListener("click", copyCommand);
  byId("report").addEventListener("click", saveReport);
  byId("download").addEventListener("click", () => {
    if (kept?.run) saveFile(`${kept.run.summary.scenario}-tuned.toml`, "application/toml", kept.run.scenario_toml);
  });
}

/** @param {View} view */
function provenanceOf({ summary, tuning, is_exchange }) {
  const length = clock(summary.duration_ms);
  const facts = is_exchange
    ? `An exchange's first ${length}`
    : `${summary.scenario}, seed ${tuning.seed}: ${plural(summary.requests, "request")} in ${length}`;
  return [`${facts}. Digest `, make("span", { id: "digest" }, summary.digest), ". "];
}

/**
 * @param {Kept | null} result
 * @param {boolean} hasOwnFiles
 */
export function showKept(result, hasOwnFiles) {
  kept = result;
  needsOwnFolder = hasOwnFiles;
  const command = commandOf();
  byId("copy").hidden = !command;
  byId("report").hidden = !kept;
  byId("download").hidden = !kept?.run;
  byId("pin").hidden = !kept?.run;
  fill(
    byId("provenance"),
    ...(kept?.run ? provenanceOf(kept.run) : []),
    command && `This gives the same${hasOwnFiles ? " in the folder that has your files" : ""}:`,
    command && make("code", { id: "command" }, command),
  );
}
