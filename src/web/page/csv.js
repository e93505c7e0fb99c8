// Tables as text that a spreadsheet opens.

/** A spreadsheet runs a cell that begins with one of these as a formula. */
const FORMULA_START = /^\s*[=+\-@]|^[\t\r]/;
/** A sign before nothing but an amount is harmless. */
const AMOUNT = /^[+-]\$?[\d,.]+%?$/;
/** Without this mark, Excel reads the file in its own encoding. */
const BYTE_ORDER_MARK = "\ufeff";

/** @param {string | number | null} value */
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = FORMULA_START.test(value) && !AMOUNT.test(value) ? `'${value}` : value;
  return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {(string | number | null)[][]} rows */
export const toCsv = (rows) => BYTE_ORDER_MARK + rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
