//! A text log, from its lines to requests.

use std::borrow::Cow;
use std::io::Read;

use super::fields::{Field, Values};
use super::lines::Lines;
use super::parse::{Line, Parser, target, too_deep};
use super::reader::Intake;
use super::report::Reason;
use super::{LARGEST_RESPONSE, TIMES};
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::sheet::MAX_LINES_IN_A_ROW;
use crate::input::{Error, Result, number, row};

/// The format, the fields and the order of dates are told from this many lines, or bytes.
const SAMPLE: (usize, usize) = (1_000, 1_000_000);

pub(super) fn read(mut lines: Lines<'_, impl Read>, intake: &mut Intake<'_>) -> Result<()> {
    let (mut sample, mut bytes) = (Vec::new(), 0);
    while sample.len() < SAMPLE.0 && bytes < SAMPLE.1 {
        let Some((number, line)) = lines.next()? else { break };
        bytes += line.len();
        sample.extend((!line.trim().is_empty()).then(|| (number, unwrapped(line).into_owned())));
    }
    let texts: Vec<_> = sample.iter().map(|(_, line)| line.as_str()).collect();
    let (parser, title) = match Parser::detect(&texts, intake.options) {
        Err(_) if sample.len() < SAMPLE.0 && bytes < SAMPLE.1 && texts.iter().all(|line| row::is_blank(line)) => {
            return Ok(());
        }
        detected => detected.map_err(|error| match too_deep(&texts) {
            Some((index, error)) => error.at(intake.report.place(sample[index].0)),
            None => error.at(intake.report.place(sample.first().map_or(1, |(number, _)| *number))),
        })?,
    };
    (intake.report.format, intake.report.fields) = (Some(parser.format()), parser.fields());
    intake.report.count_column = parser.count_column();
    let mut log =
        TextLog { parser, clock: Clock::new(intake.options.date_order), url: String::new(), unfinished: None, intake };
    log.study_dates(&texts[title..])?;
    sample[title..].iter().try_for_each(|(number, line)| log.take(*number, line))?;
    while let Some((number, line)) = lines.next()? {
        log.take(number, &unwrapped(line))?;
    }
    log.abandon_unfinished()
}

/// Docker keeps each line that a container prints inside a JSON object.
#[inline]
fn unwrapped(line: Cow<'_, str>) -> Cow<'_, str> {
    #[derive(serde::Deserialize)]
    struct Wrapper {
        log: String,
        #[serde(rename = "stream")]
        _stream: serde::de::IgnoredAny,
    }
    let wrapper = line.starts_with(r#"{"log":""#).then(|| serde_json::from_str::<Wrapper>(&line).ok()).flatten();
    wrapper.map_or(line, |wrapper| wrapper.log.trim_end().to_owned().into())
}

struct TextLog<'a, 'b> {
    parser: Parser,
    clock: Clock,
    /// Kept to reuse the memory.
    url: String,
    /// The lines so far of a row with an open quote, and the number of the first.
    unfinished: Option<(u64, Vec<String>)>,
    intake: &'a mut Intake<'b>,
}

impl TextLog<'_, '_> {
    /// Lets a later date of the sample settle how to read an earlier one.
    fn study_dates(&mut self, sample: &[&str]) -> Result<()> {
        let (mut parser, mut day_numbers, mut times) = (self.parser.clone(), 0, 0);
        for line in sample {
            let mut values = Values::default();
            if let Ok(Line::Request) = parser.parse(line, self.intake.options, &mut values) {
                let time = time_of(&values);
                self.clock.learn_order(&time);
                // 1982 to 2064, with the many decimals that a time of day needs.
                let has_decimals = time.split_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() >= 5);
                day_numbers +=
                    usize::from(has_decimals && number::small(&time).is_some_and(|day| (3e4..6e4).contains(&day)));
                times += 1;
            }
        }
        if day_numbers * 2 > times {
            let error = Error::new("the times in this log are a spreadsheet's day numbers");
            return Err(error.at(&self.intake.report.file).fix(dates::DAY_NUMBER_FIX));
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, number: u64, line: &str) -> Result<()> {
        if self.unfinished.is_some() {
            return self.continue_row(number, line);
        }
        match self.request(number, line)? {
            Line::Request | Line::Other => {}
            Line::Unfinished => self.unfinished = Some((number, vec![line.to_owned()])),
            Line::Unreadable(_) if self.parser.takes_as_header(line, self.intake.options) => {}
            Line::Unreadable(reason) => self.intake.skip(number, reason)?,
        }
        Ok(())
    }

    /// A row that was cut off inside a quote must not swallow the sound rows after it.
    fn continue_row(&mut self, number: u64, line: &str) -> Result<()> {
        let mut values = Values::default();
        let is_row = matches!(self.parser.parse(line, self.intake.options, &mut values), Ok(Line::Request))
            && self.clock.read(&time_of(&values)).is_ok();
        let Some((first, lines)) =
            self.unfinished.as_mut().filter(|(_, lines)| !is_row && lines.len() < MAX_LINES_IN_A_ROW)
        else {
            self.abandon_unfinished()?;
            return self.take(number, line);
        };
        lines.push(line.to_owned());
        let (first, row) = (*first, lines.join("\n"));
        match self.request(first, &row)? {
            Line::Unfinished => {}
            Line::Unreadable(_) => self.abandon_unfinished()?,
            Line::Request | Line::Other => self.unfinished = None,
        }
        Ok(())
    }

    fn abandon_unfinished(&mut self) -> Result<()> {
        let Some((first, lines)) = self.unfinished.take() else { return Ok(()) };
        let mut filled = (first..).zip(&lines).filter(|(_, line)| !line.trim().is_empty());
        filled.try_for_each(|(number, _)| self.intake.skip(number, Reason::Quote))
    }

    /// Adds the line's request, if it is one.
    #[inline]
    fn request(&mut self, number: u64, line: &str) -> Result<Line> {
        let mut values = Values::default();
        match self
            .parser
            .parse(line, self.intake.options, &mut values)
            .map_err(|error| error.at(self.intake.report.place(number)))?
        {
            Line::Request => {}
            other => return Ok(other),
        }
        let time = time_of(&values);
        let unix_ms = match self.clock.read(&time) {
            Ok(unix_ms) if TIMES.contains(&unix_ms) => unix_ms,
            Err(DateFault::Ambiguous) => {
                let error = Error::new(format!("`{time}` could be day first or month first"));
                return Err(error.at(self.intake.report.place(number)).fix(dates::AMBIGUOUS_FIX));
            }
            _ => return Ok(Line::Unreadable(if time.is_empty() { Reason::NoTime } else { Reason::Time })),
        };
        let Some(url) = whole_url(&values, &mut self.url) else { return Ok(Line::Unreadable(Reason::NoUrl)) };
        let Ok(bytes) = size(&values[Field::Bytes]) else { return Ok(Line::Unreadable(Reason::Size)) };
        self.intake.add_line(unix_ms, url, bytes, &values)?;
        Ok(Line::Request)
    }
}

#[inline]
fn time_of<'a>(values: &'a Values<'_>) -> Cow<'a, str> {
    dates::joined(&values[Field::Date], &values[Field::Time])
}

/// An object is its host, path and query, as far as the log has them.
#[inline]
fn whole_url<'a>(values: &'a Values<'_>, buffer: &'a mut String) -> Option<&'a str> {
    let (host, path, query) =
        (&*values[Field::Host], target(&values[Field::Url]), values[Field::Query].trim_start_matches('?'));
    if path.is_empty() || ["GET", "HEAD", "POST"].contains(&path) {
        return None;
    }
    let host = host.strip_suffix(":443").or(host.strip_suffix(":80")).unwrap_or(host);
    let (host, slash) = match host {
        "" | "-" => ("", ""),
        _ if path.starts_with('/') => (host, ""),
        _ if path.split('?').next().is_some_and(|path| path.contains("://")) => ("", ""),
        _ => (host, "/"),
    };
    let has_query = !query.is_empty() && query != "-" && !path.contains('?');
    if host.is_empty() && !has_query {
        return Some(path);
    }
    buffer.clear();
    buffer.extend([host, slash, path].into_iter().chain(if has_query { ["?", query] } else { ["", ""] }));
    Some(buffer)
}

/// Nothing if the log does not say.
#[inline]
fn size(text: &str) -> std::result::Result<Option<u64>, ()> {
    let bytes = match text.parse::<u64>() {
        Ok(bytes) => bytes as f64,
        Err(_) if row::is_missing(text) || text == "-1" || text == "NA" => return Ok(None),
        // Sizes are whole, so the mark in 1.000 or 1,000 groups thousands.
        Err(_) => ['\0', '.', ',']
            .iter()
            .find_map(|mark| number::parse(text, *mark).filter(|bytes| bytes.fract() == 0.0))
            .ok_or(())?,
    };
    if (0.0..=LARGEST_RESPONSE as f64).contains(&bytes) { Ok(Some(bytes as u64)) } else { Err(()) }
}

/// Reads one file's times, all in one order of day and month.
struct Clock {
    order: Option<DateOrder>,
    /// Neighbouring lines mostly share a time.
    last: (String, std::result::Result<i64, DateFault>),
}

impl Clock {
    fn new(order: Option<DateOrder>) -> Self {
        Self { order, last: (String::new(), Err(DateFault::Unreadable)) }
    }

    fn learn_order(&mut self, time: &str) {
        let starts_with_two_numbers =
            matches!(time.as_bytes(), [_, b'/' | b'-', b'0'..=b'9', ..] | [_, _, b'/' | b'-', b'0'..=b'9', ..]);
        if self.order.is_none() && starts_with_two_numbers {
            self.order = dates::proven_order(time);
        }
    }

    #[inline]
    fn read(&mut self, time: &str) -> std::result::Result<i64, DateFault> {
        if self.last.0 != time {
            self.learn_order(time);
            time.clone_into(&mut self.last.0);
            self.last.1 = dates::parse(time, self.order);
        }
        self.last.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_port_or_a_missing_slash_makes_no_other_object() {
        for (host, path) in [("a.example", "/x"), ("a.example:443", "/x"), ("a.example:80", "x"), ("", "a.example/x")] {
            let mut values = Values::default();
            (values[Field::Host], values[Field::Url]) = (host.into(), path.into());
            assert_eq!(whole_url(&values, &mut String::new()), Some("a.example/x"));
        }
    }
}
