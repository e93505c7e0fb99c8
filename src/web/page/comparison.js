// How the settings of a run differ from those of the pinned one, in the words of the controls.

import { byId, fill, make } from "./dom.js";
import { factAt, factTables, namesAt } from "./facts.js";
import { CHOICES, COEFFICIENTS } from "./knobs.js";

const MAX_LISTED = 12;

/** @typedef {[name: string, before: string, now: string]} Difference */

/**
 * @param {Shown} shown
 * @returns {[string, string][]}
 */
function generalSettings({ view, title }) {
  const { tuning, facts } = view;
  /** @type {[string, string][]} */
  const choices = CHOICES.map(({ name, shown, options }) => [
    name,
    options.find(([value]) => value === tuning[shown])?.[1] ?? tuning[shown],
  ]);
  return [
    ["Scenario", title],
    ["Random seed", tuning.seed],
    ["Traffic", `× ${facts?.scale ?? 1}`],
    ["Opening price", tuning.opening_prices.join(" ") || "none"],
    ...choices,
  ];
}

/**
 * A provider's own coefficient shows where it is not the one for all.
 * @param {Tuning} before
 * @param {Tuning} now
 */
function coefficientDifferences(before, now) {
  /** @type {Difference[]} */
  const differences = [];
  for (const scope of now.scopes) {
    const earlier = before.scopes.find(({ provider }) => provider === scope.provider) ?? scope;
    for (const { key, name } of COEFFICIENTS) {
      const isShared =
        scope.values[key] === now.scopes[0].values[key] && earlier.values[key] === before.scopes[0].values[key];
      if (scope.provider && isShared) continue;
      const label = scope.provider ? `${name} of ${scope.provider}` : name;
      differences.push([label, `${earlier.values[key] ?? "fitted"}`, `${scope.values[key] ?? "fitted"}`]);
    }
  }
  return differences;
}

/**
 * @param {Facts | null} before
 * @param {Facts | null} now
 */
function factDifferences(before, now) {
  /** @type {Difference[]} */
  const differences = [];
  const compareNames = (/** @type {string[]} */ parts, /** @type {(name: string) => string} */ label) => {
    const earlier = namesAt(before, parts);
    const later = namesAt(now, parts);
    for (const name of new Set([...earlier, ...later])) {
      differences.push([label(name), earlier.includes(name) ? "in" : "out", later.includes(name) ? "in" : "out"]);
    }
  };
  compareNames(["agents"], (name) => `The peer ${name}`);
  compareNames(["crowds"], (name) => `The crowd ${name}`);
  for (const provider of namesAt(now, ["agents"]).filter((name) => namesAt(before, ["agents"]).includes(name))) {
    compareNames(["agents", provider, "surrogates"], (site) => `${provider}'s site ${site}`);
  }

  const earlierTables = new Set(factTables(before).map(({ parts }) => JSON.stringify(parts)));
  for (const { label, parts, keys } of factTables(now)) {
    if (!earlierTables.has(JSON.stringify(parts))) continue;
    for (const { key, name, unset = "none" } of keys) {
      const valueIn = (/** @type {Facts | null} */ facts) => factAt(facts, [...parts, key]) ?? unset;
      differences.push([`${name} of ${label}`, valueIn(before), valueIn(now)]);
    }
  }
  return differences;
}

/**
 * @param {Shown} shown
 * @param {Shown | null} pinned
 */
export function showComparison(shown, pinned) {
  byId("comparison").hidden = !pinned;
  if (!pinned) return;
  const present = generalSettings(shown);
  const differences = [
    ...generalSettings(pinned).map(([name, value], index) => [name, value, present[index][1]]),
    // Two scenarios differ in too many facts to list.
    ...(shown.title === pinned.title ? factDifferences(pinned.view.facts, shown.view.facts) : []),
    ...coefficientDifferences(pinned.view.tuning, shown.view.tuning),
  ];
  const changes = differences
    .filter(([, from, to]) => from !== to)
    .map(([name, from, to]) => `${name}: ${from} → ${to}`);
  const rest = changes.length > MAX_LISTED ? `; and ${changes.length - MAX_LISTED} more` : "";
  const isSame = shown.view.summary.digest === pinned.view.summary.digest;
  const nothing = isSame ? "No setting differs yet. Change one." : "They differ in what these controls do not show.";
  const text = changes.slice(0, MAX_LISTED).join("; ") + rest;
  fill(byId("comparison"), make("b", {}, "Against the pinned run. "), text || nothing);
}
