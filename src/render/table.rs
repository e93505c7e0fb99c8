//! Tables of text with aligned columns.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::text::escape_html;

const INDENT: &str = "  ";
const COLUMN_GAP: &str = "  ";

/// A table of text. It displays for a terminal, indented by two spaces, and serialises for the page.
#[derive(Serialize)]
pub(crate) struct TextTable {
    /// `<` for each column that is aligned left, and `>` for each that is aligned right.
    alignments: String,
    rows: Vec<Vec<String>>,
    /// Whether the first row holds the headings.
    has_headings: bool,
    #[serde(skip)]
    indent: &'static str,
    /// By column index.
    #[serde(skip)]
    min_widths: BTreeMap<usize, usize>,
}

impl TextTable {
    pub fn new(alignments: impl Into<String>, headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut table = Self { has_headings: true, ..Self::without_headings(alignments) };
        table.row(headings);
        table
    }

    pub fn without_headings(alignments: impl Into<String>) -> Self {
        Self {
            alignments: alignments.into(),
            rows: Vec::new(),
            has_headings: false,
            indent: INDENT,
            min_widths: BTreeMap::new(),
        }
    }

    pub fn without_indent(self) -> Self {
        Self { indent: "", ..self }
    }

    pub fn with_min_width(mut self, column: usize, width: usize) -> Self {
        self.min_widths.insert(column, width);
        self
    }

    /// Adds a row, which may leave out the last columns.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    pub(super) fn to_html(&self) -> String {
        let mut html = "<div class='table'><table>\n".to_owned();
        for (index, row) in self.rows.iter().enumerate() {
            let tag = if index == 0 && self.has_headings { "th" } else { "td" };
            html += "<tr>";
            for (cell, alignment) in row.iter().zip(self.alignments.chars()) {
                let class = if alignment == '>' { " class='number'" } else { "" };
                html += &format!("<{tag}{class}>{}</{tag}>", escape_html(cell));
            }
            html += "</tr>\n";
        }
        html + "</table></div>\n"
    }

    /// In terminal columns, of which a wide character takes two and a combining one takes none.
    fn column_width(&self, column: usize) -> usize {
        let min_width = self.min_widths.get(&column).copied().unwrap_or(0);
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.width()).fold(min_width, usize::max)
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<_> = (0..self.alignments.len()).map(|column| self.column_width(column)).collect();
        for row in &self.rows {
            let columns = widths.iter().zip(self.alignments.chars());
            let cells: Vec<_> =
                row.iter().zip(columns).map(|(cell, (width, alignment))| pad(cell, *width, alignment)).collect();
            let line = format!("{}{}", self.indent, cells.join(COLUMN_GAP));
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

fn pad(cell: &str, width: usize, alignment: char) -> String {
    let padding = " ".repeat(width - cell.width());
    if alignment == '<' { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(table: &TextTable) -> Vec<String> {
        table.to_string().lines().map(str::to_owned).collect()
    }

    #[test]
    fn columns_are_as_wide_as_their_widest_cell() {
        let mut table = TextTable::new("<><", ["site", "GB", "note"]);
        table.row(["london", "1,200", ""]);
        table.row(["rio"]);
        assert_eq!(lines(&table), ["  site       GB  note", "  london  1,200", "  rio"]);
    }

    #[test]
    fn wide_and_combining_characters_line_up() {
        let mut table = TextTable::without_headings("<>");
        table.row(["london", "four"]);
        table.row(["東京", "大阪"]);
        table.row(["bogota\u{301}", "e\u{301}"]);
        assert_eq!(lines(&table), ["  london  four", "  東京    大阪", "  bogota\u{301}     e\u{301}"]);
    }

    #[test]
    fn a_table_may_start_at_the_margin_and_keep_a_column_wide() {
        let mut table = TextTable::without_headings("<>").without_indent().with_min_width(1, 4);
        table.row(["lots", "7"]);
        assert_eq!(lines(&table), ["lots     7"]);
    }
}
