//! One interface to the parsers of all text formats.

use std::collections::BTreeMap;

use super::json::{self, JsonLines};
use super::line_kind::LineKind;
use super::prefix::without_prefix;
use super::table::Table;
use super::template::Template;
use super::{common, layouts, squid};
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
    Template(Template),
}

impl Parser {
    /// The parser for the user's own format string, if there is one.
    pub fn given(options: &Options) -> Result<Option<Self>> {
        let template = |text| Template::new(Format::Given, text, &options.fields).map(Self::Template);
        options.log_format.as_deref().map(template).transpose()
    }

    /// Chooses the parser for a file's first lines. Also returns how many of them to pass over, as a title or header.
    pub fn detect(sample: &[&str], options: &Options) -> Result<(Self, usize)> {
        if let Some(parser) = Self::given(options)? {
            return Ok((parser, 0));
        }
        let table = Table::with_directives(sample, options)?.or_else(|| Table::with_header(sample, options));
        if let Some((table, leading_lines)) = table {
            return Ok((Self::Table(table), leading_lines));
        }

        // Otherwise the format that reads the most lines wins.
        let common_lines = sample.iter().filter(|line| common::parse(line, &mut Values::default()).is_some()).count();
        let is_squid = |line: &&&str| squid::parse(without_prefix(line), &mut Values::default()).is_some();
        let squid_lines = sample.iter().filter(is_squid).count();
        let json_objects = json::objects(sample);
        let most_lines = common_lines.max(squid_lines).max(json_objects.len());
        // A vendor's layout says more than these do, so it wins a tie. Columns by number are the user's own layout.
        if !options.has_numbered_fields()
            && let Some((template, _)) = layouts::best_for(sample).filter(|(_, lines)| *lines >= most_lines)
        {
            return Ok((Self::Template(template), 0));
        }
        let parser = match most_lines {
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
            Self::Template(template) => template.format,
        }
    }

    /// The name that each field was found under, in formats that have names.
    pub fn fields(&self) -> BTreeMap<Field, String> {
        match self {
            Self::Common | Self::Squid => BTreeMap::new(),
            Self::Json(json) => json.fields.clone(),
            Self::Table(table) => table.fields(),
            Self::Template(template) if template.format == Format::Given => template.fields.clone(),
            Self::Template(_) => BTreeMap::new(),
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
            Self::Squid => squid::parse(without_prefix(line), values),
            Self::Template(template) => template.parse(line, values),
        };
        Ok(if parsed.is_some() { LineKind::Request } else { LineKind::Unreadable(Reason::Layout) })
    }

    /// Takes a line that is no request as a new header, and returns whether it is one. Joined files have several.
    pub fn adopt_header(&mut self, line: &str, options: &Options) -> bool {
        if let Self::Table(table) = self { table.adopt_header(line, options) } else { false }
    }
}
