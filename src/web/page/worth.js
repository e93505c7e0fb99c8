// Beside each slider: what it does to one provider's gain over its range, against the spread between seeds.

import { byId, fill, link, makeSvg } from "./dom.js";
import { roughly } from "./format.js";
import { COEFFICIENTS, matters } from "./knobs.js";

const WIDTH = 100;
const HEIGHT = 20;
/** Room for the line's own thickness. */
const MARGIN = 2;

/**
 * The gain as a line, over a band from the lowest to the highest gain of the seeds.
 * @param {(number | null)[]} gains
 * @param {Spread} spread
 */
function curveOf(gains, { lowest, highest }) {
  const known = gains.filter((gain) => gain !== null);
  const bottom = Math.min(lowest, ...known);
  const top = Math.max(highest, ...known);
  const yOf = (/** @type {number} */ gain) =>
    top > bottom ? MARGIN + ((top - gain) / (top - bottom)) * (HEIGHT - 2 * MARGIN) : HEIGHT / 2;
  const points = gains.flatMap((gain, index) =>
    gain === null ? [] : [`${(index * WIDTH) / (gains.length - 1)},${yOf(gain)}`],
  );
  const bandHeight = Math.max(1, yOf(lowest) - yOf(highest));
  return makeSvg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    makeSvg("rect", { y: `${yOf(highest)}`, width: `${WIDTH}`, height: `${bandHeight}` }),
    makeSvg("polyline", { points: points.join(" ") }),
  );
}

/**
 * @param {import("./knobs.js").Coefficient} coefficient
 * @param {string} provider
 * @param {(number | null)[]} gains
 * @param {Spread} spread
 * @param {Showing} showing
 */
function verdictOf({ example }, provider, gains, spread, { scenario, open }) {
  const known = gains.filter((gain) => gain !== null);
  if (known.length < 2) return ["Its range could not be run with these settings."];
  const swing = Math.max(...known) - Math.min(...known);
  const noise = spread.highest - spread.lowest;
  const sizes = `${provider}'s gain moves ${roughly(swing * 1e6)} over its range, and ${roughly(noise * 1e6)} between seeds`;
  if (matters(swing, noise, spread.gain.mean)) return [`It matters here: ${sizes}.`];

  const verdict = swing === 0 ? `It does nothing for ${provider} here.` : `It hardly matters here: ${sizes}.`;
  const isThere = scenario === example.scenario && provider === example.provider;
  return isThere ? [verdict] : [verdict, " It does in ", link(example.scenario, () => open(example)), "."];
}

/**
 * @typedef {object} Showing
 * @property {string} scenario
 * @property {Record<string, string>} idle the coefficients that cannot act
 * @property {boolean} isUnderWay
 * @property {(example: import("./knobs.js").Example) => void} open
 */

/**
 * While a newer survey is under way, the last one's curves stay, and are dimmed.
 * @param {Survey | null} survey
 * @param {string} provider
 * @param {Showing} showing
 */
export function showWorth(survey, provider, showing) {
  for (const coefficient of COEFFICIENTS) {
    const curve = byId(`${coefficient.key}-curve`);
    const verdict = byId(`${coefficient.key}-worth`);
    const gains = survey?.effects[coefficient.key]?.[provider];
    const spread = survey?.across_seeds[provider];
    const about = `${showing.scenario}\n${provider}`;
    const isComing = showing.isUnderWay && !showing.idle[coefficient.key];
    const isStale = !gains && isComing && curve.dataset.about === about;
    curve.classList.toggle("is-stale", isStale);
    verdict.classList.toggle("is-stale", isStale);
    curve.hidden = !gains && !isComing;
    if (gains && spread) {
      const shown = JSON.stringify([about, gains, spread.lowest, spread.highest]);
      // Making the link anew would drop the keyboard's focus.
      if (curve.dataset.shown === shown) continue;
      Object.assign(curve.dataset, { about, shown });
      fill(curve, curveOf(gains, spread));
      fill(verdict, ...verdictOf(coefficient, provider, gains, spread, showing));
    } else if (!isStale) {
      Object.assign(curve.dataset, { about: "", shown: "" });
      fill(curve);
      fill(verdict, isComing && "Its effect is being worked out.");
    }
  }
}
