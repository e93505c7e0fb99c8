// Paragraphs and tables that the server has worded, as the command line prints them.

import { make, withCode } from "./dom.js";
import { table } from "./table.js";

/**
 * @param {string} heading names the tables
 * @param {Block[]} blocks
 */
export function blocksOf(heading, blocks) {
  let tables = 0;
  return blocks.map((block) => {
    if ("paragraph" in block) return make("p", {}, ...withCode(block.paragraph));
    tables += 1;
    const { alignments, rows, has_headings } = block.table;
    const name = tables > 1 ? `${heading} ${tables}` : heading;
    return table(name, alignments, has_headings ? rows[0] : null, rows.slice(has_headings ? 1 : 0));
  });
}
