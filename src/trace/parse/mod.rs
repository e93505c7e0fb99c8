//! Telling a text log's format from its first lines, and finding the fields of each line.

mod common;
mod json;
mod squid;
mod table;

use std::collections::BTreeMap;

use super::fields::{Field, Values};
use super::report::Reason;
use super::{Format, Options};
use crate::input::{Error, Result};
use json::JsonLines;
use table::Table;

pub(super) const FORMATS: &str = "give a Common, combined, W3C, Squid, JSON Lines, oracleGeneral or World Cup 98 log, or a \
    table with a header. For other headings, or none, say which column is which, as in `--field time=1 --field url=2 --field bytes=3`";

#[derive(Clone)]
pub(super) enum Parser {
    Common,
    Squid,
    Json(JsonLines),
    Table(Table),
}

/// What one line is.
pub(super) enum Line {
    Request,
    /// A blank line, a comment or a header.
    Other,
    /// A row whose quoted cell may go on in the next line.
    Unfinished,
    Unreadable(Reason),
}

impl Parser {
    /// With the number of lines above the header, which are a title.
    pub fn detect(sample: &[&str], options: &Options) -> Result<(Self, usize)> {
        if let Some((table, title)) =
            Table::with_directives(sample, options)?.or_else(|| Table::with_header(sample, options))
        {
            return Ok((Self::Table(table), title));
        }
        let count = |parse: for<'a> fn(&'a str, &mut Values<'a>) -> Option<()>| {
            sample.iter().filter_map(|line| parse(line, &mut Values::default())).count()
        };
        let (common, squid, objects) = (count(common::parse), count(squid::parse), json::objects(sample));
        let parser = match common.max(squid).max(objects.len()) {
            0 => Self::Table(Table::without_header(sample, options)?),
            most if most == objects.len() => Self::Json(JsonLines::new(&objects, options)?),
            most if most == common => Self::Common,
            _ => Self::Squid,
        };
        Ok((parser, 0))
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Common => Format::Common,
            Self::Squid => Format::Squid,
            Self::Json(_) => Format::JsonLines,
            Self::Table(table) => table.format,
        }
    }

    /// The name that each field was found under, in formats that have names.
    pub fn fields(&self) -> BTreeMap<Field, String> {
        match self {
            Self::Common | Self::Squid => BTreeMap::new(),
            Self::Json(json) => json.fields.clone(),
            Self::Table(table) => table.fields(),
        }
    }

    /// A heading which suggests that each row stands for several requests.
    pub fn count_column(&self) -> Option<String> {
        if let Self::Table(table) = self { table.count_column() } else { None }
    }

    #[inline]
    pub fn parse<'a>(&mut self, line: &'a str, options: &Options, values: &mut Values<'a>) -> Result<Line> {
        let found = match self {
            Self::Table(table) => return table.parse(line, options, values),
            _ if crate::input::row::is_blank(line) => return Ok(Line::Other),
            Self::Json(json) => return json.parse(line, values),
            Self::Common => common::parse(line, values),
            Self::Squid => squid::parse(line, values),
        };
        Ok(found.map_or(Line::Unreadable(Reason::Layout), |()| Line::Request))
    }

    /// Takes a line that is no request as a new header, if it is one. Joined files have several.
    pub fn takes_as_header(&mut self, line: &str, options: &Options) -> bool {
        if let Self::Table(table) = self { table.takes_as_header(line, options) } else { false }
    }
}

/// The first line of the sample that nests too deeply to be looked into, which may be why no format fits.
pub(super) fn too_deep(sample: &[&str]) -> Option<(usize, Error)> {
    sample.iter().enumerate().find_map(|(index, line)| Some((index, json::object_text(line).err()?)))
}

/// Whether it opens as a JSON document that is spread over lines does.
fn is_json(sample: &[&str]) -> bool {
    sample
        .first()
        .is_some_and(|line| line.trim() == "[" || line.replace(' ', "").trim_start_matches('[').starts_with('{'))
}

fn unknown_format(sample: &[&str]) -> Error {
    if is_json(sample) {
        return Error::new("no line of this file is a whole JSON object")
            .fix("put each request on a line of its own, as `jq -c '.[]'` does with a list");
    }
    Error::new("no line of this file is a request").fix(FORMATS)
}

/// The URL in `GET /a.html HTTP/1.1`. It may hold spaces, and old requests have no version.
pub(super) fn target(request: &str) -> &str {
    let Some((method, target)) = request.split_once(' ') else { return request };
    if !method.bytes().all(|byte| byte.is_ascii_uppercase()) {
        return request;
    }
    match target.rsplit_once(' ') {
        Some((url, version)) if version.starts_with("HTTP/") => url,
        _ => target,
    }
}
