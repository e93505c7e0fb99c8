//! The rows of a table's data, as cells of text.

use std::borrow::Cow;

use super::layout::{self, Layout};
use crate::curve::raw::{MAX_SERIES, Source, too_many_series};
use crate::input::{Error, Result, row};
use crate::units::format::{count, plural};

/// Beside its series, a table may have a few columns of times and labels.
const MAX_COLUMNS: usize = MAX_SERIES + 20;
/// Bounds the memory that a table takes, to about 1 GB.
const MAX_CELLS: usize = 20_000_000;

/// One row of data.
pub(super) struct Row<'a> {
    /// Where its line begins.
    pub offset: usize,
    pub cells: Box<[Cow<'a, str>]>,
}

impl Row<'_> {
    /// A cell's text, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }
}

/// The rows of data, and how many columns they have. Rows of totals and repeats of the header are left out.
pub(super) fn read<'a>(source: Source<'a>, layout: &Layout, notes: &mut Vec<String>) -> Result<(Vec<Row<'a>>, usize)> {
    let mut rows = Vec::new();
    let mut spans = Vec::new();
    let mut width = layout.headings.len();
    let mut summaries = 0;
    let mut lines = layout::filled_lines(source.text, layout.data_start).peekable();
    while let Some(span) = lines.next() {
        let refuse = |fault: &str, fix: &str| Err(source.locate(span.start, Error::new(fault).fix(fix)));
        let line = &source.text[span.clone()];
        if !row::split(line, layout.separator, &mut spans) {
            return refuse("a quote opens a cell in this row, and none closes it", "add it, or give the whole file");
        }
        let cells = spans.iter().take(MAX_COLUMNS + 1).map(|cell| row::unquote(&line[cell.clone()])).collect();
        let row = Row { offset: span.start, cells };

        let time = row.cell(layout.time);
        let is_unnamed_total = time.is_empty() && lines.peek().is_none() && layout.time == 0;
        if layout::is_summary(time) || (time.is_empty() && layout::is_summary(row.cell(0))) || is_unnamed_total {
            summaries += 1;
            continue;
        }
        if *row.cells == *layout.headings || *row.cells == *layout.units {
            continue;
        }
        if rows.is_empty() && (layout.headings.is_empty() || row.cells.len() == width + 1 && row.cell(width).is_empty())
        {
            width = row.cells.len();
        }
        if width > MAX_COLUMNS {
            return Err(source.locate(span.start, too_many_series()));
        }
        // So an unquoted `1,200` is not read as 1.
        if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return refuse(
                "this row has more cells than the header",
                "put quotes around a cell that holds the separator",
            );
        }
        rows.push(row);
        if rows.len() * width > MAX_CELLS {
            let fault = format!("this table is over the limit of {} cells", count(MAX_CELLS as u64));
            return refuse(&fault, "export it in longer steps, or with fewer series");
        }
    }
    if summaries > 0 {
        notes.push(format!("Left out {} of totals or the like.", plural(summaries, "row")));
    }
    Ok((rows, width))
}
