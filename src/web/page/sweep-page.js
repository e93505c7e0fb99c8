// The page of a stored sweep, served or as a report.

import { setUpTheme } from "./chrome.js";
import { byId } from "./dom.js";
import { plural } from "./format.js";
import { ask, contents } from "./source.js";
import { showSweep } from "./sweep.js";

/** @type {Answer<Analysis>} */
const { result, complaint } = contents ? { result: contents } : await ask("sweep");
byId("status").textContent = result
  ? `${result.scenario}: ${result.runs} of ${plural(result.planned_runs, "run")}`
  : (complaint?.message ?? "There is no sweep here.");
setUpTheme(() => result && showSweep(result));
byId("results").setAttribute("aria-busy", "false");
