// An order is a scenario and the settings that the user has changed. Some of those say which files it runs on.

/** The settings that hold the ids of dropped files. `logs` may have several, with commas between them. */
export const FILE_KINDS = /** @type {const} */ (["curve", "logs", "sites"]);
const READING_OPTIONS = ["scale", "unit", "date_order", "log_format", "fields"];
export const SERIES_PREFIX = "series.";
/** The built-in scenarios that fit themselves to a file, with what the page calls them. */
export const FITTING = new Map([
  ["curve", "Your curve"],
  ["trace", "Your logs"],
]);

/** @param {string} setting */
export const isAboutData = (setting) =>
  [...FILE_KINDS, ...READING_OPTIONS].includes(setting) || setting.startsWith(SERIES_PREFIX);

/**
 * @param {Order} order
 * @param {(setting: string) => boolean} isKept
 * @returns {Order}
 */
export const keeping = ({ scenario, settings }, isKept) => ({
  scenario,
  settings: Object.fromEntries(Object.entries(settings).filter(([setting]) => isKept(setting))),
});

/**
 * What an order is about: its scenario and its files. Results for one subject are never shown as another's.
 * @param {Order} order
 */
export const subjectOf = ({ scenario, settings }) =>
  JSON.stringify([scenario, ...FILE_KINDS.map((kind) => settings[kind])]);

/**
 * The same text for orders that say the same.
 * @param {Order} order
 */
export const textOf = ({ scenario, settings }) => JSON.stringify([scenario, Object.entries(settings).sort()]);

/**
 * An empty value goes back to the scenario's own.
 * @param {Record<string, string>} settings
 * @param {string} setting
 * @param {string} value
 */
export function put(settings, setting, value) {
  if (value === "") delete settings[setting];
  else settings[setting] = value;
}

/**
 * The setting for a scenario key. A part that has a dot is quoted, as `--set` needs it.
 * @param {string[]} parts
 */
export const keyOf = (parts) => parts.map((part) => (part.includes(".") ? `"${part}"` : part)).join(".");
