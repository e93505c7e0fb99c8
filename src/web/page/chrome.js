// The page around the results: theme, tabs, and taking a run away.

import { byId, make, typed } from "./dom.js";

export const TABS = ["overview", "auctions", "network", "forecasts", "studies"];

/** @param {() => void} redraw */
export function setUpTheme(redraw) {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = (/** @type {boolean} */ isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    byId("theme").textContent = isDark ? "Light" : "Dark";
    byId("theme").setAttribute("aria-label", `Switch to the ${isDark ? "light" : "dark"} theme`);
    redraw();
  };
  apply(prefersDark.matches);
  prefersDark.addEventListener("change", () => apply(prefersDark.matches));
  byId("theme").addEventListener("click", () => apply(document.documentElement.dataset.theme !== "dark"));
}

/** On a narrow screen the controls start folded away. */
export function setUpFolding() {
  const isNarrow = matchMedia("(max-width: 52rem)");
  const fold = () => (typed("tuning", HTMLDetailsElement).open = !isNarrow.matches);
  fold();
  isNarrow.addEventListener("change", fold);
}

/** @param {(tab: string) => void} choose */
export function setUpTabs(choose) {
  const tabs = TABS.filter((tab) => !byId(`tab-${tab}`).hidden);
  tabs.forEach((tab, index) => {
    byId(`tab-${tab}`).addEventListener("click", () => choose(tab));
    byId(`tab-${tab}`).addEventListener("keydown", (event) => {
      const next = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      const target = byId(`tab-${tabs.at(next % tabs.length)}`);
      target.focus();
      target.click();
    });
  });
  // Following the link would replace the state in the address.
  byId("skip").addEventListener("click", (event) => {
    event.preventDefault();
    byId("results").focus();
  });
}

/** @param {string} chosen */
export function showTab(chosen) {
  for (const tab of TABS) {
    byId(tab).hidden = tab !== chosen;
    byId(`tab-${tab}`).setAttribute("aria-selected", String(tab === chosen));
    byId(`tab-${tab}`).tabIndex = tab === chosen ? 0 : -1;
  }
}

/** @param {View} view */
export function downloadScenario({ summary, scenario_toml }) {
  const href = URL.createObjectURL(new Blob([scenario_toml], { type: "application/toml" }));
  make("a", { href, download: `${summary.scenario}-tuned.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** @param {string} command */
export async function copyCommand(command) {
  try {
    await navigator.clipboard.writeText(command);
    byId("status").textContent = "The command is on the clipboard.";
  } catch {
    getSelection()?.selectAllChildren(byId("command"));
    byId("command").scrollIntoView();
    byId("status").textContent = "The command is selected at the foot of the page. Copy it from there.";
  }
}
