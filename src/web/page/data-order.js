// What becomes of an order when a file is put to use or taken out of it.

import { FILE_KINDS, FITTING, isAboutData, keeping, put } from "./order.js";

/** What is run when there is no demand of the user's, and no other scenario that can take a list of sites. */
const USUAL_SCENARIO = "flash-crowd";

/**
 * @param {Order} order
 * @param {FileKind} kind
 */
export const idsOf = ({ settings }, kind) => settings[kind]?.split(",") ?? [];

/**
 * The use that an order makes of a file, if any.
 * @param {Order} order
 * @param {string} id
 */
export const useOf = (order, id) => FILE_KINDS.find((kind) => idsOf(order, kind).includes(id));

/** @param {Order} order */
const hasDemand = ({ settings }) => "curve" in settings || "logs" in settings;

/**
 * An order with these files in place of those of their kind. A curve and logs take each other's place.
 * @param {Order} order
 * @param {FileKind} kind
 * @param {string[]} ids
 * @param {Listing[]} listings
 */
export function withFiles(order, kind, ids, listings) {
  if (ids.join(",") === order.settings[kind]) return structuredClone(order);
  const listing = listings.find(({ id }) => id === order.scenario);
  const isOwnScenario = listing !== undefined && !listing.is_built_in && !listing.is_stored;
  const isSameDemand = kind === "logs" && idsOf(order, kind).some((id) => ids.includes(id));
  /** @type {(setting: string) => boolean} */
  const isKept = (setting) => {
    const isAboutSite = setting.includes(".surrogates.");
    if (kind === "sites") return !isAboutSite;
    // Other demand is read in its own way, and sites are fitted to it anew. Prices and contracts still hold.
    if (isAboutData(setting)) return isSameDemand || setting === "sites";
    return !isAboutSite || isOwnScenario;
  };
  const changed = keeping(order, isKept);
  put(changed.settings, kind, ids.join(","));

  if (kind !== "sites" && hasDemand(changed) && !isOwnScenario) {
    changed.scenario = kind === "curve" ? "curve" : "trace";
  } else if (!hasDemand(changed) && (!listing || listing.needs_data || listing.is_stored)) {
    changed.scenario = USUAL_SCENARIO;
  }
  // Another scenario has other providers.
  return changed.scenario === order.scenario ? changed : keeping(changed, isAboutData);
}

/**
 * An order in the built-in scenario that suits its demand, as `peerbid run` chooses it. The user's own scenario stays.
 * @param {Order} order
 * @param {Reading} reading
 * @param {Listing[]} listings
 * @returns {Order}
 */
export function inFittingScenario(order, { fitting_scenario: scenario }, listings) {
  const isBuiltIn =
    FITTING.has(order.scenario) || listings.some(({ id, is_built_in }) => is_built_in && id === order.scenario);
  if (!scenario || scenario === order.scenario || !hasDemand(order) || !isBuiltIn) return order;
  return { ...keeping(order, isAboutData), scenario };
}
