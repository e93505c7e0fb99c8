//! Rows under a header: CSV, TSV, and W3C extended logs, whose header is a `#Fields:` directive.

use std::collections::BTreeMap;
use std::ops::Range;

use super::line_kind::LineKind;
use super::rolling_date::RollingDate;
use crate::input::{Error, Result, dates, row};
use crate::trace::fields::{Columns, Field, Values};
use crate::trace::report::Reason;
use crate::trace::{Format, Options, address};

/// How many lines are searched for the header, since a title and notes may stand above it.
const MAX_LEADING_LINES: usize = 50;
const UNKNOWN_FORMAT_FIX: &str = "give the server's own format string with `--log-format`, or a log of a known kind, such \
    as Common, combined, W3C, Squid or JSON Lines. For a table with other headings, or none, say which column is which, as in \
    `--field time=1 --field url=2 --field bytes=3`. A curve needs a row for each time, as in docs/curves.md";

/// The parser for a log whose lines are rows of cells.
#[derive(Clone)]
pub(in crate::trace) struct Table {
    /// [`Format::W3c`] or [`Format::Table`].
    pub format: Format,
    separator: u8,
    headings: Vec<String>,
    columns: Columns,
    date: Option<RollingDate>,
    /// Where the cells of the latest line are. It is kept to save an allocation for each line.
    spans: Vec<Range<usize>>,
}

impl Table {
    fn new(format: Format, separator: u8, headings: Vec<String>, columns: Columns) -> Self {
        Self { format, separator, headings, columns, date: None, spans: Vec::new() }
    }

    /// The parser for a sample with a `#Fields:` directive, and the number of leading lines that are a title.
    pub fn with_directives(sample: &[&str], options: &Options) -> Result<Option<(Self, usize)>> {
        let Some(index) = sample.iter().position(|line| directive(line, "Fields").is_some()) else { return Ok(None) };
        let mut table = Self::new(Format::W3c, b' ', Vec::new(), Columns::default());
        table.apply_directive(sample[index], options)?;

        // Rows that come before their directive are the end of another file, and no title.
        let is_title = |line: &str| !line.starts_with(|c: char| c.is_ascii_digit() || c == '#');
        let title_lines = sample[..index].iter().take_while(|line| is_title(line)).count();
        Ok(Some((table, title_lines)))
    }

    /// The parser for a sample with a header of known names, and the number of lines up to and including that header.
    pub fn with_header(sample: &[&str], options: &Options) -> Option<(Self, usize)> {
        let filled_lines = sample.iter().enumerate().filter(|(_, line)| !line.trim().is_empty());
        for (index, line) in filled_lines.take(MAX_LEADING_LINES) {
            if let Some(table) = separators().find_map(|separator| Self::from_header(line, separator, options)) {
                return Some((table, index + 1));
            }
        }
        None
    }

    /// The parser for the rows under a line, if that line is a header with this separator.
    fn from_header(line: &str, separator: u8, options: &Options) -> Option<Self> {
        if line.contains('{') {
            return None;
        }
        let headings = row::cells(line.trim_start_matches('#'), separator);
        let columns = Columns::find(&headings, &options.fields).ok()?;
        if columns.missing_field().is_some() {
            return None;
        }

        // With columns given by number, a row of data would pass for the header.
        let is_data = headings.iter().any(|heading| dates::is_moment(heading));
        // And so would a sentence that has the words "time" and "file".
        let is_prose = separator == b' ' && (line.starts_with('#') || columns[Field::Bytes].is_none());
        if is_data || is_prose {
            return None;
        }
        Some(Self::new(Format::Table, separator, headings, columns))
    }

    /// The last resort, for a sample with no recognised header. The user must give the columns by number.
    pub fn without_header(sample: &[&str], options: &Options) -> Result<Self> {
        if is_json_document(sample) {
            let error = Error::new("no line of this file is a whole JSON object");
            return Err(error.fix("put each request on a line of its own, as `jq -c` does, or give them as one list"));
        }

        let rows: Vec<_> = sample.iter().copied().filter(|line| !row::is_blank(line)).take(MAX_LEADING_LINES).collect();
        let middle_row = rows.get(rows.len() / 2).ok_or_else(unknown_format)?;
        let is_numbered = options.has_numbered_fields();
        let time_column = options.fields.get(&Field::Time).and_then(|number| number.parse::<usize>().ok());
        let mut splits: Vec<_> = separators().map(|separator| (separator, row::cells(middle_row, separator))).collect();
        // A user agent may hold any separator, so the one that gives a time goes first.
        splits.sort_by_key(|(_, cells)| {
            let time = time_column.and_then(|number| cells.get(number.checked_sub(1)?));
            !time.is_some_and(|time| dates::is_moment(time))
        });
        let (separator, cells) = splits.into_iter().find(|(_, cells)| cells.len() > 1).ok_or_else(unknown_format)?;
        let width = cells.len();

        let headings = if is_numbered {
            (1..=width).map(|number| number.to_string()).collect()
        } else {
            // With these, the error can list the headings to choose from.
            likely_headings(&rows, separator, width).ok_or_else(unknown_format)?
        };
        let columns = Columns::require(&headings, &options.fields)?;
        Ok(Self::new(Format::Table, separator, headings, columns))
    }

    /// The heading that each field was found under.
    pub fn fields(&self) -> BTreeMap<Field, String> {
        self.columns.named(&self.headings)
    }

    /// A heading which suggests that each row stands for several requests.
    pub fn count_column(&self) -> Option<String> {
        row::column(&self.headings, "requests requestcount count hits").map(|index| self.headings[index].clone())
    }

    /// Takes a line as the header of the rows to come, and returns whether it is one.
    pub fn adopt_header(&mut self, line: &str, options: &Options) -> bool {
        if self.format == Format::Table
            && let Some(table) = Self::from_header(line, self.separator, options)
        {
            *self = table;
            return true;
        }
        false
    }

    /// Follows a line if it is a directive. A server writes them again when it restarts, maybe with other fields.
    fn apply_directive(&mut self, line: &str, options: &Options) -> Result<()> {
        if let Some(names) = directive(line, "Fields") {
            self.headings = names.split_whitespace().map(String::from).collect();
            self.columns = Columns::require(&self.headings, &options.fields)?;
        } else if let Some(date) = directive(line, "Date") {
            self.date = RollingDate::from_directive(date);
        }
        Ok(())
    }

    pub fn parse<'a>(&mut self, line: &'a str, options: &Options, values: &mut Values<'a>) -> Result<LineKind> {
        let mut separator = self.separator;
        if self.format == Format::W3c {
            self.apply_directive(line, options)?;
            separator = if line.contains('\t') { b'\t' } else { b' ' };
        }
        if row::is_blank(line) {
            return Ok(LineKind::Ignored);
        }

        let are_quotes_closed = row::split(line, separator, &mut self.spans);
        // Only a spreadsheet's rows run over several lines. In a logger's, a quote is more likely part of a URL.
        if !are_quotes_closed && b",;".contains(&separator) {
            return Ok(LineKind::Unfinished);
        }
        if self.spans.iter().skip(self.headings.len()).any(|span| !line[span.clone()].trim().is_empty()) {
            return Ok(LineKind::Unreadable(Reason::LongRow));
        }

        for (field, index) in self.columns.used() {
            match self.spans.get(index) {
                Some(span) => values[field] = row::unquote(&line[span.clone()]),
                None if self.requires_cell(field, index) => return Ok(LineKind::Unreadable(Reason::ShortRow)),
                None => {}
            }
        }
        if self.columns[Field::Date].is_none()
            && let Some(rolling_date) = &mut self.date
            && let Some(date) = rolling_date.date_at(&values[Field::Time])
        {
            values[Field::Date] = date.to_string().into();
        }
        Ok(LineKind::Request)
    }

    /// Whether a row is unreadable if it ends before this field's column.
    fn requires_cell(&self, field: Field, index: usize) -> bool {
        match field {
            Field::Time | Field::Date | Field::Url => true,
            // Editors trim empty cells off the end of a row, so only a size before other cells must be there.
            Field::Bytes => index + 1 < self.headings.len(),
            _ => false,
        }
    }
}

/// A spreadsheet's separators, and then the space that loggers use.
fn separators() -> impl Iterator<Item = u8> {
    row::SEPARATORS.into_iter().chain(*b" ")
}

/// The text after `#NAME:`, if the line is that directive.
fn directive<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (word, rest) = line.strip_prefix('#')?.split_once(':')?;
    word.trim().eq_ignore_ascii_case(name).then_some(rest.trim())
}

/// The cells of the first row of full width, if they all look like headings.
fn likely_headings(rows: &[&str], separator: u8, width: usize) -> Option<Vec<String>> {
    if separator == b' ' {
        return None;
    }
    let cells = rows.iter().map(|line| row::cells(line, separator)).find(|cells| cells.len() == width)?;
    let are_words = cells.iter().all(|cell| cell.is_empty() || cell.starts_with(char::is_alphabetic));
    // They will be shown in an error, which must not give a client away.
    let mut words = cells.iter().flat_map(|cell| cell.split(|c: char| !c.is_ascii_hexdigit() && c != '.' && c != ':'));
    let has_address = words.any(|word| address::parse(word).is_some());
    (are_words && !has_address).then_some(cells)
}

/// Whether a sample opens as a JSON document that is spread over lines does.
fn is_json_document(sample: &[&str]) -> bool {
    let Some(first) = sample.first() else { return false };
    first.trim() == "[" || first.replace(' ', "").trim_start_matches('[').starts_with('{')
}

fn unknown_format() -> Error {
    Error::new("no line of this file is a request").fix(UNKNOWN_FORMAT_FIX)
}
