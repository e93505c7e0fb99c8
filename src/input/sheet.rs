//! A table with a header, whatever its separator and whatever stands above it.

use std::ops::Range;

use super::row::{self, SEPARATORS};
use super::{Error, Result};

/// How many lines are searched for the header, since a title and notes may stand above it.
const MAX_LEADING_LINES: usize = 20;
/// How many line ends the quoted cells of one row may hold.
pub(crate) const MAX_LINES_IN_A_ROW: usize = 20;

/// The text of a table whose header and separator have been found.
pub(crate) struct Sheet<'a> {
    file: &'a str,
    text: &'a str,
    separator: u8,
    pub header: Row,
}

/// The cells of one row, and where in the text it is.
pub(crate) struct Row {
    span: Range<usize>,
    pub cells: Vec<String>,
}

impl Row {
    /// A cell's text, or `None` if the column, the cell or its value is missing.
    pub fn get(&self, column: impl Into<Option<usize>>) -> Option<&str> {
        self.cells.get(column.into()?).map(String::as_str).filter(|cell| !row::is_missing(cell))
    }
}

impl<'a> Sheet<'a> {
    /// Finds the header: the first of the leading lines with the highest `score`, which must be above zero.
    pub fn find(file: &'a str, text: &'a str, score: impl Fn(&[String]) -> usize) -> Option<Self> {
        let filled_lines = lines(text, 0).filter(|span| !row::is_blank(&text[span.clone()]));
        let mut best: Option<Self> = None;
        let mut best_score = 0;
        for span in filled_lines.take(MAX_LEADING_LINES) {
            for separator in SEPARATORS {
                let header = Row { span: span.clone(), cells: row::cells(&text[span.clone()], separator) };
                let header_score = score(&header.cells);
                // Of two separators that score alike on one line, the one that gives more cells wins.
                let wins_tie = best
                    .as_ref()
                    .is_some_and(|best| best.header.span == span && header.cells.len() > best.header.cells.len());
                if header_score > best_score || (header_score == best_score && wins_tie) {
                    best = Some(Self { file, text, separator, header });
                    best_score = header_score;
                }
            }
        }
        best
    }

    /// The column with one of these headings. See [`row::column`].
    pub fn column(&self, names: &str) -> Option<usize> {
        row::column(&self.header.cells, names)
    }

    /// The rows under the header, without blank ones and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let mut lines = lines(self.text, self.header.span.end);
        let mut cell_spans = Vec::new();
        let rows = std::iter::from_fn(move || {
            let first_line = lines.find(|span| !row::is_blank(&self.text[span.clone()]))?;
            Some(self.read_row(first_line, lines.by_ref().take(MAX_LINES_IN_A_ROW), &mut cell_spans))
        });
        rows.filter(|row| !matches!(row, Ok(row) if row.cells == self.header.cells))
    }

    /// Reads the row whose first line is `span`, taking `next_lines` while a quote is open. `cell_spans` is a buffer.
    fn read_row(
        &self,
        mut span: Range<usize>,
        mut next_lines: impl Iterator<Item = Range<usize>>,
        cell_spans: &mut Vec<Range<usize>>,
    ) -> Result<Row> {
        while !row::split(&self.text[span.clone()], self.separator, cell_spans) {
            let Some(next) = next_lines.next() else {
                let error = Error::new("a quote opens a cell in this row, and none closes it");
                return Err(error.within(self.file, self.text, span).fix("add the closing quote"));
            };
            span.end = next.end;
        }

        let text = &self.text[span.clone()];
        let cells = cell_spans.iter().map(|cell| row::unquote(&text[cell.clone()]).into_owned()).collect();
        let row = Row { span, cells };
        if row.cells.iter().skip(self.header.cells.len()).any(|extra| !extra.is_empty()) {
            let fix = "put quotes around a cell that holds the separator";
            return Err(self.refuse(&row, "this row has more cells than the header", fix));
        }
        Ok(row)
    }

    /// An error that points at a row.
    pub fn refuse(&self, row: &Row, fault: impl Into<String>, fix: impl Into<String>) -> Error {
        self.locate(row, Error::new(fault).fix(fix))
    }

    /// Points an error at a row.
    pub fn locate(&self, row: &Row, error: Error) -> Error {
        error.within(self.file, self.text, row.span.clone())
    }
}

/// Where each line of `text` is, from the byte `offset` on.
pub(crate) fn lines(text: &str, mut offset: usize) -> impl Iterator<Item = Range<usize>> {
    text[offset..].split('\n').map(move |line| {
        let span = offset..offset + line.len();
        offset = span.end + 1;
        span
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Vec<String>>> {
        let known = |cells: &[String]| ["site", "note"].iter().filter_map(|name| row::column(cells, name)).count();
        Sheet::find("s.csv", text, known).unwrap().rows().map(|row| Ok(row?.cells)).collect()
    }

    #[test]
    fn a_title_empty_rows_and_a_cell_of_two_lines_change_nothing() {
        let rows = read("Site\n\nSITE;Note\n;\na;\"one\ntwo\"\nSITE;Note\nb;1,5\n").unwrap();
        assert_eq!(rows, [["a", "one\ntwo"], ["b", "1,5"]]);
    }

    #[test]
    fn a_row_that_would_be_misread_is_refused() {
        for text in ["site,note\na,1,5\n", "site,note\n\"a,1\nb,2\n"] {
            assert_eq!(read(text).unwrap_err().place(), Some("s.csv:2:1"), "{text}");
        }
    }
}
