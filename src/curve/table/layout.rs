//! Where a table's data starts, how it is divided, and which column has the time.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::curve::unit::{Unit, split_brackets, words};
use crate::input::{dates, number, row, sheet};

/// The headings of a time, from the most telling.
pub(super) const TIME_HEADINGS: &str = "time timestamp period timebucket datetime date minute hour day start starttime \
    timeutc timestamputc datetimeutc localtime unixtime epoch clock ts timestampms minutes hours days seconds month";
/// The first words of a row that sums up the others.
const SUMMARY_WORDS: &str =
    "total totals grand subtotal sum average avg mean median max maximum peak min minimum 95th p95";
/// A title, a preamble and a header may stand above the data.
const MAX_LEADING_LINES: usize = 40;
/// A smaller number could be a time too, but needs a heading to say so.
const MIN_UNIX_TIME: f64 = 1e8;
/// The date for times that have none. Any day would do.
pub(super) const DEFAULT_DATE: &str = "1970-01-01";

/// How a table is laid out.
pub(super) struct Layout {
    pub separator: u8,
    /// The offset of the header, or without one of the first row. What stands before it is a preamble.
    pub start: usize,
    /// The offset of the first row.
    pub data_start: usize,
    /// Empty if there is no header.
    pub headings: Vec<String>,
    /// The cells of a second line of the header that gives units. Empty if there is none.
    pub units: Vec<String>,
    pub time: usize,
}

/// How sure it is that a line is the first row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    next_row_agrees: bool,
    has_time_heading: bool,
}

/// The leading lines of a file, divided by one separator.
struct Lines<'a> {
    spans: &'a [Range<usize>],
    separator: u8,
    cells: Vec<Vec<String>>,
}

impl Layout {
    pub fn detect(text: &str) -> Option<Self> {
        let spans: Vec<_> = filled_lines(text, 0).take(MAX_LEADING_LINES).collect();
        let divided = row::SEPARATORS.map(|separator| {
            let cells = spans.iter().map(|span| row::cells(&text[span.clone()], separator)).collect();
            Lines { spans: &spans, separator, cells }
        });
        let mut best: Option<(Evidence, &Lines<'_>, usize, usize)> = None;
        for index in 0..spans.len() {
            for lines in &divided {
                if let Some((evidence, time)) = lines.as_first_row(index)
                    && best.is_none_or(|(best, ..)| evidence > best)
                {
                    best = Some((evidence, lines, index, time));
                }
            }
            // Rows further down would only be more of the same table.
            if best.is_some_and(|(evidence, ..)| evidence.next_row_agrees) {
                break;
            }
        }
        best.map(|(_, lines, index, time)| lines.layout(index, time))
    }

    /// The index of the first of `names` that is a heading, apart from anything in brackets.
    pub fn column(&self, names: &str) -> Option<usize> {
        column(&self.headings, names)
    }

    pub fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }
}

impl Lines<'_> {
    /// The column of the time, if the line at `index` has a time and a value.
    fn as_first_row(&self, index: usize) -> Option<(Evidence, usize)> {
        let cells = &self.cells[index];
        if cells.len() < 2 {
            return None;
        }
        let headings = self.header_above(index).headings;
        let has_time = |cells: &[String], time: usize| cells.get(time).is_some_and(|cell| is_time(cell));
        let headed_time = column(&headings, TIME_HEADINGS).filter(|&time| has_time(cells, time));
        let time = headed_time.or_else(|| unheaded_time(&headings, cells))?;

        // Right under its header, a row may be a gap.
        let is_value = |cell: &String| is_number(cell) || (headed_time.is_some() && row::is_missing(cell));
        let has_value = cells.iter().enumerate().any(|(column, cell)| column != time && is_value(cell));
        let next_row_agrees = self.cells.get(index + 1).is_some_and(|next| has_time(next, time));
        has_value.then_some((Evidence { next_row_agrees, has_time_heading: headed_time.is_some() }, time))
    }

    fn layout(&self, mut index: usize, time: usize) -> Layout {
        // A row of data that is itself at fault must be reported, and never passed over as a title.
        let is_data =
            |cells: &[String]| cells.get(time).is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        while index > 0 && is_data(&self.cells[index - 1]) && (self.cells[index - 1].len() > 1 || index > 1) {
            index -= 1;
        }
        let Header { first_line, headings, units } = self.header_above(index);
        let (start, data_start) = (self.spans[first_line].start, self.spans[index].start);
        Layout { separator: self.separator, start, data_start, headings, units, time }
    }

    /// The header of a table whose first row is the line at `index`.
    fn header_above(&self, mut index: usize) -> Header {
        let is_summary = |cells: &[String]| is_summary(&cells[0]) && cells.iter().any(|cell| is_number(cell));
        while index > 0 && is_summary(&self.cells[index - 1]) {
            index -= 1;
        }
        let header =
            |first_line, headings: &[String]| Header { first_line, headings: headings.to_vec(), units: Vec::new() };
        match &self.cells[..index] {
            [.., names, units] if is_units_row(names, units) => {
                let or_unit =
                    |(name, unit): (&String, &String)| if name.is_empty() { unit.clone() } else { name.clone() };
                let headings = names.iter().zip(units).map(or_unit).collect();
                Header { first_line: index - 2, headings, units: units.clone() }
            }
            [.., groups, names] if groups.len() == names.len() && has_repeats(names) => {
                header(index - 2, &grouped(groups, names))
            }
            [.., names] if names.len() > 1 => header(index - 1, names),
            _ => header(index, &[]),
        }
    }
}

struct Header {
    /// An index into the leading lines.
    first_line: usize,
    headings: Vec<String>,
    units: Vec<String>,
}

fn has_repeats(names: &[String]) -> bool {
    let mut seen = BTreeSet::new();
    names.iter().filter(|name| !name.is_empty()).any(|name| !seen.insert(name))
}

/// Headings such as `In` and `Out`, each with the name of its group before it. A merged cell has that name only once.
fn grouped(groups: &[String], names: &[String]) -> Vec<String> {
    let mut group = "";
    let mut headings = Vec::new();
    for (column, (above, name)) in groups.iter().zip(names).enumerate() {
        if !above.is_empty() && (column > 0 || name.is_empty()) {
            group = above;
        }
        headings.push(format!("{group} {name}").trim().to_owned());
    }
    headings
}

/// Whether a line gives the units of the names above it, and is not a header under a line of preamble.
fn is_units_row(names: &[String], units: &[String]) -> bool {
    let has_unit = units.iter().any(|cell| Unit::parse(cell).is_some());
    let names_time = column(names, TIME_HEADINGS).is_some() && column(units, TIME_HEADINGS).is_none();
    has_unit && names.len() == units.len() && (names_time || names[0].is_empty())
}

/// The column of the time, by what the cells hold.
fn unheaded_time(headings: &[String], cells: &[String]) -> Option<usize> {
    let heading = |column: usize| headings.get(column).map_or("", String::as_str);
    let could_be_time = |column: &usize| Unit::in_heading(heading(*column)).is_none() && is_time(&cells[*column]);
    let candidates: Vec<_> = (0..cells.len()).filter(could_be_time).collect();
    let size = |column: &usize| number::small(&cells[*column]);
    let is_pair = cells.iter().filter(|cell| !cell.is_empty()).count() == 2;
    // A data frame's index has no heading.
    let is_index = |column: &usize| !headings.is_empty() && heading(*column).is_empty();

    let written_out = candidates.iter().find(|column| size(column).is_none());
    let unix_time = || candidates.iter().find(|column| size(column) >= Some(MIN_UNIX_TIME));
    let first_of_two = || candidates.first().filter(|column| is_pair && !is_index(column));
    written_out.or_else(unix_time).or_else(first_of_two).copied()
}

fn column(headings: &[String], names: &str) -> Option<usize> {
    let bare = |heading: &String| row::plain(split_brackets(heading).map_or(heading.as_str(), |(name, _)| name));
    row::plain_column(&headings.iter().map(bare).collect::<Vec<_>>(), names)
}

/// Where each line that is not blank is in the text, from the byte `offset` on.
pub(super) fn filled_lines(text: &str, offset: usize) -> impl Iterator<Item = Range<usize>> {
    sheet::lines(text, offset).filter(|line| !row::is_blank(&text[line.clone()]))
}

/// Whether a cell opens a row of totals or the like.
pub(super) fn is_summary(cell: &str) -> bool {
    let is_known = |word: &String| SUMMARY_WORDS.split(' ').any(|known| word.eq_ignore_ascii_case(known));
    (!cell.starts_with(|c: char| c.is_ascii_digit()) || cell.starts_with("95th"))
        && words(cell).first().is_some_and(is_known)
}

/// Reads a time without a date, such as `08:00`, as milliseconds into the day.
pub(super) fn time_of_day(text: &str) -> Option<i64> {
    if !text.contains(':') {
        return None;
    }
    dates::parse(&format!("{DEFAULT_DATE} {text}"), None).ok()
}

pub(super) fn is_time(cell: &str) -> bool {
    dates::is_moment(cell) || time_of_day(cell).is_some() || is_month(cell)
}

/// Whether a cell is such as `2026-06`.
pub(super) fn is_month(cell: &str) -> bool {
    matches!(cell.as_bytes(), [_, _, _, _, b'-', _, _]) && dates::is_moment(&format!("{cell}-01"))
}

/// Whether a cell is a number, perhaps with a unit.
pub(super) fn is_number(cell: &str) -> bool {
    let (digits, _) = number::split_unit(cell);
    ['.', ','].into_iter().any(|decimal_mark| number::parse(digits, decimal_mark).is_some())
}
