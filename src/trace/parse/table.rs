//! Rows under a header: CSV, TSV, and W3C extended logs, whose header is a `#Fields:` directive.

use std::collections::BTreeMap;
use std::ops::Range;

use chrono::{DateTime, NaiveDate, Timelike};

use super::{Line, is_json, unknown_format};
use crate::input::{Result, dates, row};
use crate::trace::fields::{Columns, Field, Values};
use crate::trace::report::Reason;
use crate::trace::{Format, Options};

/// A title and notes may stand above the header.
const MAX_LEADING_LINES: usize = 50;

#[derive(Clone)]
pub(in crate::trace) struct Table {
    pub format: Format,
    separator: u8,
    headings: Vec<String>,
    columns: Columns,
    day: Option<Day>,
    spans: Vec<Range<usize>>,
}

/// For rows that have only a time: the day of the last `#Date:` directive, moved on at each midnight.
#[derive(Clone)]
struct Day {
    date: NaiveDate,
    hour: u32,
    has_passed_midnight: bool,
}

impl Day {
    fn of_directive(text: &str) -> Option<Self> {
        let time = DateTime::from_timestamp_millis(dates::parse(text, None).ok()?)?;
        Some(Self { date: time.date_naive(), hour: time.hour(), has_passed_midnight: false })
    }

    fn date_at(&mut self, time: &str) -> Option<NaiveDate> {
        let hour = time.split_once(':')?.0.parse().ok().filter(|hour| *hour < 24)?;
        // Lines are a little out of order around midnight too.
        if (self.hour, hour) == (0, 23) && self.has_passed_midnight {
            return self.date.pred_opt();
        }
        if hour + 1 < self.hour {
            (self.date, self.has_passed_midnight) = (self.date.succ_opt()?, true);
        }
        self.hour = hour;
        Some(self.date)
    }
}

fn separators() -> impl Iterator<Item = u8> {
    row::SEPARATORS.into_iter().chain([b' '])
}

fn directive<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (word, rest) = line.strip_prefix('#')?.split_once(':')?;
    word.trim().eq_ignore_ascii_case(name).then_some(rest.trim())
}

impl Table {
    fn new(format: Format, separator: u8, headings: Vec<String>, columns: Columns) -> Self {
        Self { format, separator, headings, columns, day: None, spans: Vec::new() }
    }

    /// This and the next give the number of lines that are a title, too.
    pub fn with_directives(sample: &[&str], options: &Options) -> Result<Option<(Self, usize)>> {
        let Some(index) = sample.iter().position(|line| directive(line, "Fields").is_some()) else { return Ok(None) };
        let mut table = Self::new(Format::W3c, b' ', Vec::new(), Columns::default());
        table.follow(sample[index], options)?;
        // Rows that come before their directive are the end of another file, and no title.
        let title = sample[..index].iter().take_while(|line| !line.starts_with(|c: char| c.is_ascii_digit()));
        let title = title.take_while(|line| !line.starts_with('#')).count();
        Ok(Some((table, title)))
    }

    pub fn with_header(sample: &[&str], options: &Options) -> Option<(Self, usize)> {
        let mut leading = sample.iter().enumerate().filter(|(_, line)| !line.trim().is_empty()).take(MAX_LEADING_LINES);
        leading.find_map(|(index, line)| {
            Some((separators().find_map(|separator| Self::under(line, separator, options))?, index + 1))
        })
    }

    fn under(header: &str, separator: u8, options: &Options) -> Option<Self> {
        if header.contains('{') {
            return None;
        }
        let headings = row::cells(header.trim_start_matches('#'), separator);
        let columns = Columns::find(&headings, &options.fields).ok().filter(|columns| columns.lacking().is_none())?;
        // With columns given by number, a row of data would pass for the header.
        let is_data = headings.iter().any(|heading| dates::parse(heading, None) != Err(dates::DateFault::Unreadable));
        // And so would a sentence that has the words "time" and "file".
        let is_prose = separator == b' ' && (header.starts_with('#') || columns[Field::Bytes].is_none());
        (!is_data && !is_prose).then(|| Self::new(Format::Table, separator, headings, columns))
    }

    /// Where no header is recognised, the columns must be given by number.
    pub fn without_header(sample: &[&str], options: &Options) -> Result<Self> {
        let rows: Vec<_> = sample.iter().filter(|line| !row::is_blank(line)).take(MAX_LEADING_LINES).collect();
        let width = |separator| rows.get(rows.len() / 2).map_or(0, |line| row::cells(line, separator).len());
        let Some(separator) = separators().find(|separator| width(*separator) > 1).filter(|_| !is_json(sample)) else {
            return Err(unknown_format(sample));
        };
        let is_numbered =
            !options.fields.is_empty() && options.fields.values().all(|name| name.parse::<usize>().is_ok());
        let headings = if is_numbered {
            (1..=width(separator)).map(|number| number.to_string()).collect()
        } else {
            let mut all = rows.iter().map(|line| row::cells(line, separator));
            let is_header =
                |cells: &Vec<String>| cells.iter().all(|cell| !cell.starts_with(|c: char| !c.is_alphabetic()));
            let first = all.find(|cells| cells.len() == width(separator) && separator != b' ');
            first.filter(is_header).ok_or_else(|| unknown_format(sample))?
        };
        let columns = Columns::require(&headings, &options.fields)?;
        Ok(Self::new(Format::Table, separator, headings, columns))
    }

    pub fn fields(&self) -> BTreeMap<Field, String> {
        self.columns.named(&self.headings)
    }

    pub fn count_column(&self) -> Option<String> {
        row::column(&self.headings, "requests requestcount count hits").map(|index| self.headings[index].clone())
    }

    pub fn takes_as_header(&mut self, line: &str, options: &Options) -> bool {
        let table = Self::under(line, self.separator, options).filter(|_| self.format == Format::Table);
        table.map(|table| *self = table).is_some()
    }

    /// A server writes its directives again when it restarts, and its fields may have changed.
    fn follow(&mut self, line: &str, options: &Options) -> Result<()> {
        if let Some(names) = directive(line, "Fields") {
            self.headings = names.split_whitespace().map(String::from).collect();
            self.columns = Columns::require(&self.headings, &options.fields)?;
        } else if let Some(date) = directive(line, "Date") {
            self.day = Day::of_directive(date);
        }
        Ok(())
    }

    pub fn parse<'a>(&mut self, line: &'a str, options: &Options, values: &mut Values<'a>) -> Result<Line> {
        let mut separator = self.separator;
        if self.format == Format::W3c {
            self.follow(line, options)?;
            separator = if line.contains('\t') { b'\t' } else { b' ' };
        }
        if row::is_blank(line) {
            return Ok(Line::Other);
        }
        // Only a spreadsheet's rows run over several lines. In a logger's, a quote is more likely part of a URL.
        if !row::split(line, separator, &mut self.spans) && b",;".contains(&separator) {
            return Ok(Line::Unfinished);
        }
        if self.spans.iter().skip(self.headings.len()).any(|span| !line[span.clone()].trim().is_empty()) {
            return Ok(Line::Unreadable(Reason::LongRow));
        }
        for (field, index) in self.columns.used() {
            match self.spans.get(index) {
                Some(span) => values[field] = row::unquote(&line[span.clone()]),
                None if [Field::Time, Field::Date, Field::Url].contains(&field) => {
                    return Ok(Line::Unreadable(Reason::ShortRow));
                }
                // Editors trim empty cells off the end of a row, so only a size before other cells must be there.
                None if field == Field::Bytes && index + 1 < self.headings.len() => {
                    return Ok(Line::Unreadable(Reason::ShortRow));
                }
                None => {}
            }
        }
        if self.columns[Field::Date].is_none()
            && let Some(date) = self.day.as_mut().and_then(|day| day.date_at(&values[Field::Time]))
        {
            values[Field::Date] = date.to_string().into();
        }
        Ok(Line::Request)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_without_a_date_run_on_past_midnight() {
        let mut day = Day::of_directive("30-Jun-1998 22:00:00").unwrap();
        let dates = ["23:59:58", "00:00:01", "23:59:59", "00:00:02"].map(|time| day.date_at(time).unwrap().to_string());
        assert_eq!(dates, ["1998-06-30", "1998-07-01", "1998-06-30", "1998-07-01"]);
    }
}
