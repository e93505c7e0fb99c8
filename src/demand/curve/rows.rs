//! Taking the text of the time and the count from each row of a curve.

use std::ops::Range;

use super::columns::{Columns, DEFAULT_DATE, filled_lines, time_of_day};
use crate::input::{dates, number, row};

/// A title and a header may stand above the data.
const MAX_LEADING_LINES: usize = 20;
/// Headings under which a small number counts steps, each with a step's seconds.
const STEP_HEADINGS: [(&str, f64); 3] = [("minute minutes min", 60.0), ("hour hours", 3_600.0), ("day days", 86_400.0)];
/// A larger number under such a heading is no count of steps.
const MAX_STEPS: f64 = 1e6;

/// One row of data, not yet read as numbers.
pub(super) struct Row {
    /// Where the line is in the file.
    pub span: Range<usize>,
    pub time: String,
    pub count: String,
}

/// Where a table's data starts, and how it is divided.
struct TableFormat {
    /// An index into the lines that are not blank.
    first_line: usize,
    separator: u8,
    columns: Columns,
}

/// A way to find the columns from a header's cells and those of the row under it.
type ColumnFinder = fn(&[String], &[String]) -> Option<Columns>;

/// The rows from the first line that has both a time and a count, without those that say that they have no value.
pub(super) fn read(text: &str) -> Option<Vec<Row>> {
    let spans: Vec<_> = filled_lines(text).collect();
    let lines: Vec<_> = spans.iter().map(|span| &text[span.clone()]).collect();
    let TableFormat { first_line, separator, columns } =
        detect_format(&lines, Columns::by_headings).or_else(|| detect_format(&lines, Columns::by_contents))?;

    let headings = cells_above(&lines, first_line, separator);
    let width = lines[..=first_line].iter().map(|line| row::cells(line, separator).len()).max().unwrap_or(0);
    let mut rows = Vec::new();
    for span in &spans[first_line..] {
        let cells = row::cells(&text[span.clone()], separator);
        let time = columns.time_text(&headings, &cells);
        rows.push(Row { span: span.clone(), time, count: count_text(&cells, columns.count, width) });
    }

    let step = STEP_HEADINGS.iter().find(|(names, _)| row::column(&headings, names) == Some(columns.time));
    normalise_times(&mut rows, step.map(|(_, seconds)| *seconds));

    // A row that ends before its count is at fault, and stays to be reported.
    let is_cut_off = |row: &Row| row::cells(&text[row.span.clone()], separator).len() <= columns.count;
    rows.retain(|row| !row::is_missing(&row.count) || is_cut_off(row));
    Some(rows)
}

/// Looks for a leading line in which `find_columns` finds a time and a count, with any separator.
fn detect_format(lines: &[&str], find_columns: ColumnFinder) -> Option<TableFormat> {
    for (index, line) in lines.iter().enumerate().take(MAX_LEADING_LINES) {
        for separator in row::SEPARATORS {
            let headings = cells_above(lines, index, separator);
            let cells = row::cells(line, separator);
            if let Some(columns) = find_columns(&headings, &cells)
                && columns.has_data(&headings, &cells)
            {
                // A row of data that is itself at fault must be reported, and never passed over as a title.
                let above = lines[..index].iter().rev();
                let faulty_rows = above.take_while(|line| starts_with_digit(line, separator, columns.time)).count();
                return Some(TableFormat { first_line: index - faulty_rows, separator, columns });
            }
        }
    }
    None
}

/// The cells of the line before the one at `index`, if there is one.
fn cells_above(lines: &[&str], index: usize, separator: u8) -> Vec<String> {
    lines[..index].last().map(|line| row::cells(line, separator)).unwrap_or_default()
}

fn starts_with_digit(line: &str, separator: u8, column: usize) -> bool {
    row::cells(line, separator).get(column).is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
}

/// A row's count. Cells beyond the table's `width` are joined to it, so that an unquoted `1,200` is not read as 1.
fn count_text(cells: &[String], column: usize, width: usize) -> String {
    let has_stray_cells = cells.iter().skip(width).any(|cell| !cell.is_empty());
    if has_stray_cells { cells[column.min(width)..].join(", ") } else { cells.get(column).cloned().unwrap_or_default() }
}

/// Rewrites the times that only the whole column can explain: `20260609`, `08:00`, and hour `8`.
fn normalise_times(rows: &mut [Row], step_seconds: Option<f64>) {
    let padded = |row: &Row| format!("{:0<14}", row.time);
    let is_compact = |row: &Row| matches!(row.time.len(), 8 | 10 | 12) && dates::compact(&padded(row)).is_some();
    let steps = |row: &Row| number::small(&row.time).filter(|steps| *steps < MAX_STEPS);

    if rows.iter().all(is_compact) {
        for row in rows {
            row.time = padded(row);
        }
    } else if let Some(step_seconds) = step_seconds
        && let Some(all_steps) = rows.iter().map(steps).collect::<Option<Vec<_>>>()
    {
        for (row, steps) in rows.iter_mut().zip(all_steps) {
            row.time = (steps * step_seconds).to_string();
        }
    } else if let Some(times) = rows.iter().map(|row| time_of_day(&row.time)).collect::<Option<Vec<_>>>() {
        // Past midnight the day would be a guess, so such a row stays unreadable.
        let before_midnight = 1 + times.array_windows().take_while(|[time, next]| time <= next).count();
        for row in rows.iter_mut().take(before_midnight) {
            row.time = format!("{DEFAULT_DATE} {}", row.time);
        }
    }
}
