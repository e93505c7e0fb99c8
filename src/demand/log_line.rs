//! One line of an access log: Common, combined, or a table with a header.

use std::borrow::Cow;

use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::sheet;

/// A terabyte. Anything above is a misread field.
const LARGEST_RESPONSE: f64 = 1e12;

#[derive(Debug, PartialEq)]
pub(super) struct Logged<'a> {
    pub client: Cow<'a, str>,
    pub unix_ms: i64,
    pub url: Cow<'a, str>,
    pub bytes: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Format {
    /// The Common Log Format, with or without further fields.
    Common,
    Table {
        separator: u8,
        client: Option<usize>,
        time: usize,
        url: usize,
        bytes: usize,
    },
}

pub(super) struct LineParser {
    pub format: Format,
    order: Option<DateOrder>,
    /// Neighbouring lines mostly share a time, and reading one is the slow part.
    last_time: (String, i64),
}

impl LineParser {
    /// Recognises a Common line, or the header of a table.
    pub fn detect(line: &str, order: Option<DateOrder>) -> Option<Self> {
        let mut parser = Self { format: Format::Common, order, last_time: Default::default() };
        if parser.parse(line).is_err() {
            parser.format = sheet::SEPARATORS.into_iter().find_map(|separator| table_format(line, separator))?;
        }
        Some(parser)
    }

    pub fn parse<'a>(&mut self, line: &'a str) -> Result<Logged<'a>, DateFault> {
        let fields = match self.format {
            Format::Common => common_fields(line).map(|fields| fields.map(Cow::Borrowed)),
            Format::Table { separator, client, time, url, bytes } => {
                let mut cells = sheet::cells(line, separator);
                let mut cell = |index: usize| cells.get_mut(index).map(|cell| Cow::Owned(std::mem::take(cell)));
                let (client, bytes) = (client.and_then(&mut cell).unwrap_or_default(), cell(bytes).unwrap_or_default());
                cell(time).zip(cell(url)).map(|(time, url)| [client, time, url, bytes])
            }
        };
        let [client, time, url, bytes] = fields.ok_or(DateFault::Unreadable)?;
        let bytes = size(&bytes).ok_or(DateFault::Unreadable)?;
        if self.last_time.0 != *time || time.is_empty() {
            self.last_time = (time.to_string(), dates::parse(&time, self.order)?);
        }
        Ok(Logged { client, unix_ms: self.last_time.1, url, bytes })
    }
}

fn table_format(header: &str, separator: u8) -> Option<Format> {
    let headings = sheet::cells(header, separator);
    Some(Format::Table {
        separator,
        client: sheet::column(&headings, &["client", "clientip", "remoteaddr", "ip", "host"]),
        time: sheet::column(&headings, &["time", "timestamp", "datetime", "ts", "date"])?,
        url: sheet::column(&headings, &["url", "uri", "path", "object", "request"])?,
        bytes: sheet::column(&headings, &["bytes", "size", "bytessent", "bodybytessent", "length"])?,
    })
}

/// The client, time, URL and size in `client ident user [time] "METHOD url PROTOCOL" status size ...`.
fn common_fields(line: &str) -> Option<[&str; 4]> {
    let (client, rest) = line.trim_start().split_once(' ')?;
    let (time, rest) = rest.split_once('[')?.1.split_once("] \"")?;
    // A URL may hold quotes, so the request ends at the first quote that a status follows.
    let (request, tail) = rest.match_indices("\" ").find_map(|(index, _)| {
        let (status, tail) = rest[index + 2..].split_once(' ')?;
        (status.len() == 3 && status.bytes().all(|byte| byte.is_ascii_digit())).then_some((&rest[..index], tail))
    })?;
    let target = request.split_once(' ').map_or(request, |(_method, target)| target);
    let url = target.rsplit_once(" HTTP/").map_or(target, |(url, _version)| url);
    Some([client, time, url, tail.split_whitespace().next()?])
}

/// A missing size counts as zero.
fn size(text: &str) -> Option<u64> {
    if text.is_empty() || text == "-" {
        return Some(0);
    }
    let whole = |mark| sheet::number(text, mark).filter(|bytes| bytes.fract() == 0.0);
    // Sizes are whole, so the mark in 1.000 or 1,000 groups thousands.
    let grouped = || whole('\0');
    let bytes = text
        .parse::<u64>()
        .ok()
        .map(|bytes| bytes as f64)
        .or_else(grouped)
        .or_else(|| whole('.'))
        .or_else(|| whole(','))?;
    (0.0..=LARGEST_RESPONSE).contains(&bytes).then_some(bytes as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_combined_line_gives_its_url_whole() {
        let line = r#"h - - [01/Jul/1995:00:00:01 -0400] "GET /a "b" c.pdf HTTP/1.0" 304 - "-" "x\" 200 7""#;
        let logged = LineParser::detect(line, None).unwrap().parse(line).unwrap();
        // `date -u -d '1995-07-01 04:00:01' +%s`
        assert_eq!((logged.unix_ms, &*logged.url, logged.bytes), (804_571_201_000, r#"/a "b" c.pdf"#, 0));
    }

    #[test]
    fn a_table_is_read_by_its_headings() {
        let mut parser = LineParser::detect("Bytes\tURL\tTime", None).unwrap();
        let logged = parser.parse("1,000\t/x\t807256800").unwrap();
        assert_eq!((logged.unix_ms, &*logged.url, logged.bytes), (807_256_800_000, "/x", 1000));
        assert!(parser.parse("many\t/x\t807256800").is_err());
    }
}
