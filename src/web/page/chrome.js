// The page around the results: its theme and its tabs.

import { byId, typed } from "./dom.js";

export const TABS = ["overview", "auctions", "network", "forecasts", "studies", "plan", "data"];
const THEME_KEY = "peerbid-theme";

/** A browser may refuse storage, as some do for a page that is opened from a file. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

/**
 * The theme is the system's until the user chooses one.
 * @param {() => void} redraw
 */
export function setUpTheme(redraw) {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = (/** @type {string} */ theme) => {
    const other = theme === "dark" ? "Light" : "Dark";
    document.documentElement.dataset.theme = theme;
    byId("theme").textContent = other;
    byId("theme").ariaLabel = `Switch to the ${other.toLowerCase()} theme`;
    redraw();
  };
  const applyUsual = () => apply(storage()?.getItem(THEME_KEY) ?? (prefersDark.matches ? "dark" : "light"));
  applyUsual();
  prefersDark.addEventListener("change", applyUsual);
  byId("theme").addEventListener("click", () => {
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    storage()?.setItem(THEME_KEY, theme);
    apply(theme);
  });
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
  for (const tab of TABS) {
    byId(`tab-${tab}`).addEventListener("click", () => choose(tab));
    byId(`tab-${tab}`).addEventListener("keydown", (event) => {
      const offered = TABS.filter((other) => byId(`tab-${other}`).checkVisibility());
      const index = offered.indexOf(tab);
      const next = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      const target = byId(`tab-${offered.at(next % offered.length)}`);
      target.focus();
      target.click();
    });
  }
  // Following the link would replace the state in the address.
  byId("skip").addEventListener("click", (event) => {
    event.preventDefault();
    byId("results").focus();
  });
}

/** @param {string} chosen */
export function showTab(chosen) {
  document.body.dataset.tab = chosen;
  for (const tab of TABS) {
    byId(tab).hidden = tab !== chosen;
    byId(`tab-${tab}`).setAttribute("aria-selected", String(tab === chosen));
    byId(`tab-${tab}`).tabIndex = tab === chosen ? 0 : -1;
  }
}
