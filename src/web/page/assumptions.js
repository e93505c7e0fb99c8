// What a run or a sweep assumed, folded away.

import { make, withCode } from "./dom.js";
import { plural } from "./format.js";

/** @param {string[]} assumptions */
export const assumed = (assumptions) =>
  assumptions.length > 0 &&
  make(
    "details",
    { class: "muted" },
    make("summary", {}, plural(assumptions.length, "assumption")),
    ...assumptions.map((line) => make("p", {}, ...withCode(line))),
  );
