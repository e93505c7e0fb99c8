//! One interface to the parsers of all text formats.

use std::collections::BTreeMap;

use super::json::{self, JsonLines};
use super::line_kind::LineKind;
use super::table::Table;
use super::{common, squid};
use crate::input::{Result, row};
use crate::trace::fields::{Field, Values};
use crate::trace::report::Reason;
use crate::trace::{Format, Options};

/// The parser for the lines of one file.
#[derive(Clone)]
pub(in crate::trace) enum Parser {
    Common,
    Squid,
    Json(JsonLines),
    Table(Table),
}

impl Parser {
    /// Chooses the parser for a file's first lines. Also returns how many of them to pass over, as a title or header.
    pub fn detect(sample: &[&str], options: &Options) -> Result<(Self, usize)> {
        let table = Table::with_directives(sample, options)?.or_else(|| Table::with_header(sample, options));
        if let Some((table, leading_lines)) = table {
            return Ok((Self::Table(table), leading_lines));
        }

        // Otherwise the format that reads the most lines wins.
        let common_lines = sample.iter().filter(|line| common::parse(line, &mut Values::default()).is_some()).count();
        let squid_lines = sample.iter().filter(|line| squid::parse(line, &mut Values::default()).is_some()).count();
        let json_objects = json::objects(sample);
        let parser = match common_lines.max(squid_lines).max(json_objects.len()) {
            0 => Self::Table(Table::without_header(sample, options)?),
            max if max == json_objects.len() => Self::Json(JsonLines::new(&json_objects, options)?),
            max if max == common_lines => Self::Common,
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

    /// Tells what a line is. For a request, it puts the text of each field in `values`.
    #[inline]
    pub fn parse<'a>(&mut self, line: &'a str, options: &Options, values: &mut Values<'a>) -> Result<LineKind> {
        let parsed = match self {
            // A table sees comments too, since W3C directives look like them.
            Self::Table(table) => return table.parse(line, options, values),
            _ if row::is_blank(line) => return Ok(LineKind::Ignored),
            Self::Json(json) => return json.parse(line, values),
            Self::Common => common::parse(line, values),
            Self::Squid => squid::parse(line, values),
        };
        Ok(if parsed.is_some() { LineKind::Request } else { LineKind::Unreadable(Reason::Layout) })
    }

    /// Takes a line that is no request as a new header, and returns whether it is one. Joined files have several.
    pub fn adopt_header(&mut self, line: &str, options: &Options) -> bool {
        if let Self::Table(table) = self { table.adopt_header(line, options) } else { false }
    }
}
