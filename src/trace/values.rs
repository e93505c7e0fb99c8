//! The time, URL and size of a request, from the text of its fields.

use std::borrow::Cow;

use super::entry::MAX_RESPONSE_BYTES;
use super::fields::{Field, Values};
use super::report::Reason;
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::{number, row};
use crate::traffic::cache_key::{ByteRange, without_query};

/// A log may count a response's headers in its size. They are taken to be smaller than this.
const MAX_HEADER_BYTES: u64 = 16_384;

/// A line's date and time as one text.
#[inline]
pub(super) fn time_text<'a>(values: &'a Values<'_>) -> Cow<'a, str> {
    dates::joined(&values[Field::Date], &values[Field::Time])
}

/// Reads one file's times, all in one order of day and month.
pub(super) struct TimeParser {
    order: Option<DateOrder>,
    /// The latest text and what it read as, since neighbouring lines mostly share a time.
    last_text: String,
    last_result: Result<i64, DateFault>,
}

impl TimeParser {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self { order, last_text: String::new(), last_result: Err(DateFault::Unreadable) }
    }

    /// Adopts the order of day and month that this time proves, if none is known yet.
    pub fn learn_order(&mut self, time: &str) {
        let starts_with_two_numbers =
            matches!(time.as_bytes(), [_, b'/' | b'-', b'0'..=b'9', ..] | [_, _, b'/' | b'-', b'0'..=b'9', ..]);
        if self.order.is_none() && starts_with_two_numbers {
            self.order = dates::proven_order(time);
        }
    }

    /// Reads a time as milliseconds since 1970.
    #[inline]
    pub fn parse(&mut self, time: &str) -> Result<i64, DateFault> {
        if self.last_text != time {
            self.learn_order(time);
            time.clone_into(&mut self.last_text);
            self.last_result = dates::parse(time, self.order);
        }
        self.last_result
    }
}

/// A request's URL: its host, path and query, as far as the log has them.
///
/// It is put together in `buffer`, unless the path is all that there is.
#[inline]
pub(super) fn whole_url<'a>(values: &'a Values<'_>, buffer: &'a mut String) -> Option<&'a str> {
    let path = request_target(&values[Field::Url]);
    if path.is_empty() || ["GET", "HEAD", "POST"].contains(&path) {
        return None;
    }

    let (host, slash) = match without_default_port(&values[Field::Host]) {
        "" | "-" => ("", ""),
        host if path.starts_with('/') => (host, ""),
        _ if has_scheme(path) => ("", ""),
        host => (host, "/"),
    };
    let query = values[Field::Query].trim_start_matches('?');
    let has_query = !query.is_empty() && query != "-" && !path.contains('?');
    if host.is_empty() && !has_query {
        return Some(path);
    }

    buffer.clear();
    buffer.extend([host, slash, path]);
    if has_query {
        buffer.extend(["?", query]);
    }
    Some(buffer)
}

/// The part of its file that a request was answered with, unless that was all of it.
#[inline]
pub(super) fn byte_range(values: &Values<'_>, response_bytes: Option<u64>) -> Option<ByteRange> {
    let text = &values[Field::Range];
    if text.is_empty() {
        return None;
    }
    let range = match text.parse() {
        Ok(first) => ByteRange::between(first, values[Field::RangeEnd].parse().ok()?)?,
        Err(_) => ByteRange::parse(text)?,
    };
    // A server may pass over a `Range` header, and send the whole file.
    let max_bytes = range.length().map_or(u64::MAX, |length| length.saturating_add(MAX_HEADER_BYTES));
    (response_bytes.unwrap_or(0) <= max_bytes).then_some(range)
}

/// Whether a line is for a hop inside the CDN, such as a shield's or a worker's. Cloudflare calls a visitor an eyeball.
#[inline]
pub(super) fn is_internal_hop(values: &Values<'_>) -> bool {
    let source = &values[Field::Visitor];
    !source.is_empty() && !["eyeball", "unknown", "true", "1", "-"].iter().any(|word| source.eq_ignore_ascii_case(word))
}

/// The URL in `GET /a.html HTTP/1.1`. It may hold spaces, and old requests have no version.
fn request_target(request: &str) -> &str {
    let Some((method, target)) = request.split_once(' ') else { return request };
    if !method.bytes().all(|byte| byte.is_ascii_uppercase()) {
        return request;
    }
    match target.rsplit_once(' ') {
        Some((url, version)) if version.starts_with("HTTP/") => url,
        _ => target,
    }
}

#[inline]
fn without_default_port(host: &str) -> &str {
    host.strip_suffix(":443").or(host.strip_suffix(":80")).unwrap_or(host)
}

fn has_scheme(url: &str) -> bool {
    let before_query = without_query(url);
    before_query.contains("://")
}

/// Reads the size of a response, which is `None` where the log does not know it.
#[inline]
pub(super) fn parse_size(text: &str) -> Result<Option<u64>, Reason> {
    let bytes = match text.parse::<u64>() {
        Ok(bytes) => bytes as f64,
        Err(_) if row::is_missing(text) || text == "-1" || text == "NA" => return Ok(None),
        Err(_) => parse_whole_number(text).ok_or(Reason::Size)?,
    };
    if (0.0..=MAX_RESPONSE_BYTES as f64).contains(&bytes) { Ok(Some(bytes as u64)) } else { Err(Reason::Size) }
}

/// Reads a number that is known to be whole, so that the mark in 1.000 or 1,000 groups thousands.
fn parse_whole_number(text: &str) -> Option<f64> {
    const NO_DECIMAL_MARK: char = '\0';
    let mut readings = [NO_DECIMAL_MARK, '.', ','].into_iter().filter_map(|mark| number::parse(text, mark));
    readings.find(|number| number.fract() == 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_port_or_a_missing_slash_makes_no_other_object() {
        for (host, path) in [("a.example", "/x"), ("a.example:443", "/x"), ("a.example:80", "x"), ("", "a.example/x")] {
            let mut values = Values::default();
            values[Field::Host] = host.into();
            values[Field::Url] = path.into();
            assert_eq!(whole_url(&values, &mut String::new()), Some("a.example/x"));
        }
    }
}
