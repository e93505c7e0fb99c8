//! A table with a header, whatever its separator and whatever stands above it.

use std::ops::Range;

use super::row::{self, SEPARATORS};
use super::{Error, Result};

/// A title and notes may stand above the header.
const MAX_LEADING_LINES: usize = 20;
/// A quoted cell may hold line ends, up to this many.
pub(crate) const MAX_LINES_IN_A_ROW: usize = 20;

pub(crate) struct Sheet<'a> {
    file: &'a str,
    text: &'a str,
    separator: u8,
    pub header: Row,
}

pub(crate) struct Row {
    span: Range<usize>,
    pub cells: Vec<String>,
}

impl Row {
    /// Nothing where the column, the cell or its value is missing.
    pub fn get(&self, column: impl Into<Option<usize>>) -> Option<&str> {
        self.cells.get(column.into()?).map(String::as_str).filter(|cell| !row::is_missing(cell))
    }
}

impl<'a> Sheet<'a> {
    /// The header is the first of the leading lines with the highest `score`, which must be above zero.
    pub fn find(file: &'a str, text: &'a str, score: impl Fn(&[String]) -> usize) -> Option<Self> {
        let mut best = None::<((usize, usize), Self)>;
        for span in lines(text, 0).filter(|span| !row::is_blank(&text[span.clone()])).take(MAX_LEADING_LINES) {
            for separator in SEPARATORS {
                let cells = row::cells(&text[span.clone()], separator);
                let rank = (score(&cells), cells.len());
                let is_better = |(other, sheet): &(_, Self)| {
                    if sheet.header.span == span { rank > *other } else { rank.0 > other.0 }
                };
                if rank.0 > 0 && best.as_ref().is_none_or(is_better) {
                    best = Some((rank, Self { file, text, separator, header: Row { span: span.clone(), cells } }));
                }
            }
        }
        best.map(|(_, sheet)| sheet)
    }

    pub fn column(&self, names: &str) -> Option<usize> {
        row::column(&self.header.cells, names)
    }

    /// The rows under the header, without blank ones and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let (text, mut lines, mut spans) = (self.text, lines(self.text, self.header.span.end), Vec::new());
        let rows = std::iter::from_fn(move || {
            let mut span = lines.find(|span| !row::is_blank(&text[span.clone()]))?;
            let mut more = lines.by_ref().take(MAX_LINES_IN_A_ROW);
            while !row::split(&text[span.clone()], self.separator, &mut spans) {
                let Some(next) = more.next() else {
                    let error =
                        Error::new("a quote opens a cell in this row, and none closes it").fix("add the closing quote");
                    return Some(Err(error.within(self.file, text, span)));
                };
                span.end = next.end;
            }
            let cells = spans.iter().map(|cell| row::unquote(&text[span.clone()][cell.clone()]).into_owned());
            Some(self.checked(Row { cells: cells.collect(), span }))
        });
        rows.filter(|row| !matches!(row, Ok(row) if row.cells == self.header.cells))
    }

    fn checked(&self, row: Row) -> Result<Row> {
        if row.cells.iter().skip(self.header.cells.len()).all(String::is_empty) {
            return Ok(row);
        }
        Err(self.refuse(
            &row,
            "this row has more cells than the header",
            "put quotes around a cell that holds the separator",
        ))
    }

    pub fn refuse(&self, row: &Row, fault: impl Into<String>, fix: impl Into<String>) -> Error {
        self.locate(row, Error::new(fault).fix(fix))
    }

    pub fn locate(&self, row: &Row, error: Error) -> Error {
        error.within(self.file, self.text, row.span.clone())
    }
}

/// Where each line of `text` is, from a byte on.
pub(crate) fn lines(text: &str, mut offset: usize) -> impl Iterator<Item = Range<usize>> {
    text[offset..].split('\n').map(move |line| {
        offset += line.len() + 1;
        offset - line.len() - 1..offset - 1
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
