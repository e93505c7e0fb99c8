//! A text log, from its lines to requests.

use std::borrow::Cow;
use std::io::Read;

use super::collector::Collector;
use super::entry::VALID_UNIX_MS;
use super::fields::{Field, Values};
use super::heading_units::HeadingUnits;
use super::lines::Lines;
use super::parse::{LineKind, Parser, first_too_deep};
use super::report::Reason;
use super::values::{TimeParser, is_internal_hop, time_text, whole_url};
use crate::input::dates::{self, DateFault};
use crate::input::sheet::MAX_LINES_IN_A_ROW;
use crate::input::{Error, Result, number, row};

/// Reads a whole file, in the format that its first lines show.
pub(super) fn read(mut lines: Lines<'_, impl Read>, collector: &mut Collector<'_>) -> Result<()> {
    let sample = Sample::read(&mut lines)?;
    let texts: Vec<_> = sample.lines.iter().map(|(_, line)| line.as_str()).collect();
    let (parser, leading_lines) = match Parser::detect(&texts, collector.options) {
        Ok(detected) => detected,
        Err(_) if !sample.is_full() && texts.iter().all(|line| row::is_blank(line)) => return Ok(()),
        Err(error) => {
            let (index, error) = first_too_deep(&texts).unwrap_or((0, error));
            let number = sample.lines.get(index).map_or(1, |(number, _)| *number);
            return Err(error.at(collector.report.place(number)));
        }
    };

    let mut log = TextLog::new(parser, collector);
    log.inspect_dates(&texts[leading_lines..])?;
    for (number, line) in &sample.lines[leading_lines..] {
        log.add_line(*number, line)?;
    }
    while let Some((number, line)) = lines.next()? {
        log.add_line(number, &without_docker_wrapper(line))?;
    }
    log.abandon_open_row()
}

/// The first lines of a file, from which its format, its fields and its order of day and month are told.
#[derive(Default)]
struct Sample {
    /// Each line that is not empty, with its number.
    lines: Vec<(u64, String)>,
    bytes: usize,
}

impl Sample {
    const MAX_LINES: usize = 1_000;
    const MAX_BYTES: usize = 1_000_000;

    fn read(lines: &mut Lines<'_, impl Read>) -> Result<Self> {
        let mut sample = Self::default();
        while !sample.is_full() {
            let Some((number, line)) = lines.next()? else { break };
            sample.bytes += line.len();
            if !line.trim().is_empty() {
                sample.lines.push((number, without_docker_wrapper(line).into_owned()));
            }
        }
        Ok(sample)
    }

    /// A sample that is not full is the whole file.
    fn is_full(&self) -> bool {
        self.lines.len() >= Self::MAX_LINES || self.bytes >= Self::MAX_BYTES
    }
}

/// The line that a container printed, where Docker has put it inside a JSON object. Any other line is kept as it is.
#[inline]
fn without_docker_wrapper(line: Cow<'_, str>) -> Cow<'_, str> {
    /// A line of Docker's `json-file` log driver.
    #[derive(serde::Deserialize)]
    struct DockerLine {
        log: String,
        #[serde(rename = "stream")]
        _stream: serde::de::IgnoredAny,
    }

    if line.starts_with(r#"{"log":""#)
        && let Ok(wrapper) = serde_json::from_str::<DockerLine>(&line)
    {
        return wrapper.log.trim_end().to_owned().into();
    }
    line
}

/// The lines so far of a row whose quoted cell is still open.
struct OpenRow {
    first_number: u64,
    lines: Vec<String>,
}

/// Turns the lines of one file into requests, once its format is known.
struct TextLog<'a, 'b> {
    parser: Parser,
    times: TimeParser,
    units: HeadingUnits,
    /// Where each URL is put together, to save an allocation for each line.
    url_buffer: String,
    open_row: Option<OpenRow>,
    collector: &'a mut Collector<'b>,
}

impl<'a, 'b> TextLog<'a, 'b> {
    /// Also notes in the file's report what the parser has detected.
    fn new(parser: Parser, collector: &'a mut Collector<'b>) -> Self {
        collector.report.format = Some(parser.format());
        collector.report.fields = parser.fields();
        collector.report.count_column = parser.count_column();
        let times = TimeParser::new(collector.options.date_order);
        let units = HeadingUnits::of(&collector.report.fields);
        Self { parser, times, units, url_buffer: String::new(), open_row: None, collector }
    }

    /// Looks through the sample first, so that a later date can settle how to read an earlier one.
    fn inspect_dates(&mut self, sample: &[&str]) -> Result<()> {
        let mut parser = self.parser.clone();
        let mut requests = 0;
        let mut day_numbers = 0;
        for line in sample {
            let mut values = Values::default();
            if let Ok(LineKind::Request) = parser.parse(line, self.collector.options, &mut values) {
                let time = time_text(&values);
                self.times.learn_order(&time);
                requests += 1;
                day_numbers += usize::from(is_day_number(&time));
            }
        }

        if day_numbers * 2 > requests {
            let error = Error::new("the times in this log are a spreadsheet's day numbers");
            return Err(error.at(&self.collector.report.file).fix(dates::DAY_NUMBER_FIX));
        }
        Ok(())
    }

    #[inline]
    fn add_line(&mut self, number: u64, line: &str) -> Result<()> {
        if self.open_row.is_some() {
            return self.continue_open_row(number, line);
        }
        match self.add_if_request(number, line)? {
            LineKind::Request | LineKind::Ignored => {}
            LineKind::Unfinished => {
                self.open_row = Some(OpenRow { first_number: number, lines: vec![line.to_owned()] });
            }
            LineKind::Unreadable(reason) => {
                if self.parser.adopt_header(line, self.collector.options) {
                    self.units = HeadingUnits::of(&self.parser.fields());
                } else {
                    self.collector.skip(number, reason)?;
                }
            }
        }
        Ok(())
    }

    /// Adds a line to the open row, unless it is a request by itself: a row that was cut off inside a quote must not
    /// swallow the good rows after it.
    fn continue_open_row(&mut self, number: u64, line: &str) -> Result<()> {
        let is_request = self.is_request(line);
        let row = match &mut self.open_row {
            Some(row) if !is_request && row.lines.len() < MAX_LINES_IN_A_ROW => row,
            _ => {
                self.abandon_open_row()?;
                return self.add_line(number, line);
            }
        };

        row.lines.push(line.to_owned());
        let first_number = row.first_number;
        let text = row.lines.join("\n");
        match self.add_if_request(first_number, &text)? {
            LineKind::Unfinished => {}
            LineKind::Unreadable(_) => self.abandon_open_row()?,
            LineKind::Request | LineKind::Ignored => self.open_row = None,
        }
        Ok(())
    }

    /// Whether a line has the layout of a request, and a readable time.
    fn is_request(&mut self, line: &str) -> bool {
        let mut values = Values::default();
        matches!(self.parser.parse(line, self.collector.options, &mut values), Ok(LineKind::Request))
            && self.times.parse(&time_text(&values)).is_ok()
    }

    /// Counts the lines of the open row, if there is one, as unreadable.
    fn abandon_open_row(&mut self) -> Result<()> {
        let Some(row) = self.open_row.take() else { return Ok(()) };
        for (number, line) in (row.first_number..).zip(&row.lines) {
            if !line.trim().is_empty() {
                self.collector.skip(number, Reason::Quote)?;
            }
        }
        Ok(())
    }

    /// Gives the line's request to the collector, if it is one, and returns what it is.
    #[inline]
    fn add_if_request(&mut self, number: u64, line: &str) -> Result<LineKind> {
        let mut values = Values::default();
        match self.parser.parse(line, self.collector.options, &mut values) {
            Ok(LineKind::Request) => {}
            Ok(other) => return Ok(other),
            Err(error) => return Err(error.at(self.collector.report.place(number))),
        }

        let time = time_text(&values);
        let unix_ms = match self.units.time(&time).map_or_else(|| self.times.parse(&time), Ok) {
            Ok(unix_ms) if VALID_UNIX_MS.contains(&unix_ms) => unix_ms,
            Err(DateFault::Ambiguous) => return Err(dates::ambiguous(&time).at(self.collector.report.place(number))),
            _ if time.is_empty() => return Ok(LineKind::Unreadable(Reason::NoTime)),
            _ => return Ok(LineKind::Unreadable(Reason::Time)),
        };
        let Some(url) = whole_url(&values, &mut self.url_buffer) else {
            return Ok(LineKind::Unreadable(Reason::NoUrl));
        };
        let bytes = match self.units.size(&values[Field::Bytes]) {
            Ok(bytes) => bytes,
            Err(reason) => return Ok(LineKind::Unreadable(reason)),
        };

        if is_internal_hop(&values) {
            self.collector.report.internal_hops += 1;
            return Ok(LineKind::Ignored);
        }
        self.collector.add_line(unix_ms, url, bytes, &values)?;
        Ok(LineKind::Request)
    }
}

/// Whether a time is a spreadsheet's day number from 1982 to 2064, with the many decimals that a time of day needs.
fn is_day_number(time: &str) -> bool {
    let has_decimals = time.split_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() >= 5);
    has_decimals && number::small(time).is_some_and(|day| (3e4..6e4).contains(&day))
}
