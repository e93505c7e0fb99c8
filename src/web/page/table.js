// Tables that sort by any column, and save themselves as CSV.

import { toCsv } from "./csv.js";
import { fill, link, make } from "./dom.js";
import { saveFile } from "./download.js";
import { amountIn } from "./format.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {string | number | null} Value */

/**
 * @template Item
 * @typedef {object} Column
 * @property {string} heading
 * @property {(item: Item) => Value} value what it sorts by, and what the CSV has
 * @property {(item: Item) => Child} [show] by default the value
 * @property {boolean} [isNumber]
 * @property {string} [unit] of the value, for the CSV's heading
 */

/**
 * How each table is sorted, by its name. It outlasts the table, which is made anew for each run.
 * @type {Map<string, {heading: string, column: number, isDescending: boolean}>}
 */
const sortings = new Map();
const collator = new Intl.Collator("en", { numeric: true });

/**
 * A cell that shows a rounded figure, and keeps the exact one for sorting and the CSV.
 * @param {Child} shown
 * @param {number | null} value
 * @param {string} unit
 */
export const figureCell = (shown, value, unit = "") =>
  make("data", { value: String(value ?? ""), "data-unit": unit }, shown);

/**
 * Numbers come before text, and empty cells last in either direction.
 * @param {Value} one
 * @param {Value} other
 * @param {number} direction
 */
function compare(one, other, direction) {
  if (one === null || other === null) return Number(one === null) - Number(other === null);
  if (typeof one === "number" && typeof other === "number") return direction * (one - other);
  if (typeof one !== typeof other) return typeof one === "number" ? -1 : 1;
  return direction * collator.compare(String(one), String(other));
}

/**
 * @template Item
 * @param {string} name
 * @param {Column<Item>[]} columns
 * @param {Item[]} items
 */
function sorted(name, columns, items) {
  const sorting = sortings.get(name);
  const column = sorting && columns[sorting.column];
  if (!sorting || column?.heading !== sorting.heading) return items;
  const keyed = items.map((item) => {
    const value = column.value(item);
    return { item, key: column.isNumber && typeof value === "string" ? (amountIn(value) ?? value) : value };
  });
  keyed.sort((one, other) => compare(one.key, other.key, sorting.isDescending ? -1 : 1));
  return keyed.map(({ item }) => item);
}

/**
 * @template Item
 * @param {string} name
 * @param {Column<Item>[]} columns
 * @param {Item[]} items
 */
function saveCsv(name, columns, items) {
  const headings = columns.map(({ heading, unit }) => (unit ? `${heading} (${unit})` : heading));
  const rows = sorted(name, columns, items).map((item) => columns.map((column) => column.value(item)));
  const fileName = `${name.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.csv`;
  saveFile(fileName, "text/csv", toCsv(headings.some(Boolean) ? [headings, ...rows] : rows));
}

/** @param {{isNumber?: boolean}} column */
const alignment = (column) => ({ class: column.isNumber ? "number" : "" });

/**
 * @param {string} name the table's
 * @param {{heading: string, isNumber?: boolean}} column
 * @param {number} index
 * @param {() => void} onSort
 */
function headingCell(name, column, index, onSort) {
  if (!column.heading) return make("td");
  const button = make("button", { type: "button", class: "sort" }, column.heading);
  button.addEventListener("click", () => {
    const before = sortings.get(name);
    const isDescending = before?.column === index ? !before.isDescending : Boolean(column.isNumber);
    sortings.set(name, { heading: column.heading, column: index, isDescending });
    onSort();
  });
  return make("th", { scope: "col", ...alignment(column) }, button);
}

/**
 * @template Item
 * @param {string} name for screen readers, and for its file
 * @param {Column<Item>[]} columns
 * @param {Item[]} items
 * @param {object} [options]
 * @param {[number, number]} [options.rows] the rows in sight. Sorting and the CSV take all.
 * @param {(item: Item) => void} [options.onRowClick]
 */
export function dataTable(name, columns, items, { rows = [0, items.length], onRowClick } = {}) {
  const body = make("tbody");
  const headings = columns.map((column, index) => headingCell(name, column, index, () => showRows()));
  const rowOf = (/** @type {Item} */ item) => {
    const shown = (/** @type {Column<Item>} */ { show, value }) => (show ? show(item) : String(value(item) ?? "–"));
    const row = make("tr", {}, ...columns.map((column) => make("td", alignment(column), shown(column))));
    if (onRowClick) row.addEventListener("click", () => onRowClick(item));
    return row;
  };
  const showRows = () => {
    const sorting = sortings.get(name);
    headings.forEach((heading, index) => {
      const isSorted = sorting?.column === index && sorting.heading === columns[index].heading;
      heading.ariaSort = isSorted ? (sorting.isDescending ? "descending" : "ascending") : null;
    });
    const inSight = sorted(name, columns, items).slice(...rows);
    fill(body, ...inSight.map(rowOf));
  };
  showRows();

  const head = columns.some(({ heading }) => heading) && make("thead", {}, make("tr", {}, ...headings));
  const scroller = { class: "scroller", tabindex: "0", role: "group", "aria-label": name };
  const save = link("CSV", () => saveCsv(name, columns, items));
  save.classList.add("csv");
  save.ariaLabel = `CSV: save the table ${name}`;
  return make("div", { class: "table" }, make("div", scroller, make("table", {}, head, body)), save);
}

/** @param {Child} cell */
function valueOf(cell) {
  if (cell instanceof HTMLDataElement) return cell.value === "" ? null : Number(cell.value);
  return (cell instanceof Node ? cell.textContent : cell) || null;
}

/**
 * A table of cells that are made already.
 * @param {string} name
 * @param {string} alignments `<` or `>` for each column
 * @param {string[] | null} headings
 * @param {Child[][]} rows
 * @param {number} [maxRows] in sight
 */
export function table(name, alignments, headings, rows, maxRows = rows.length) {
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), headings?.length ?? 0);
  /** @type {Column<Child[]>[]} */
  const columns = Array.from({ length: width }, (_, index) => ({
    heading: headings?.[index] ?? "",
    isNumber: alignments[index] === ">",
    unit: rows.map((row) => row[index]).find((cell) => cell instanceof HTMLDataElement)?.dataset.unit,
    value: (row) => valueOf(row[index]),
    show: (row) => row[index],
  }));
  return dataTable(name, columns, rows, { rows: [0, maxRows] });
}
