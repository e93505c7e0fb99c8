//! The parser for lines that a format string describes: the user's own, or one of the vendors' [`super::layouts`].

use std::collections::BTreeMap;

use super::format_string::{FormatString, Variable};
use super::prefix::without_prefix;
use crate::input::{Error, Result};
use crate::trace::Format;
use crate::trace::fields::{Columns, Field, Values};

/// Variables whose values start with `/`, and so may follow a host with nothing between.
const PATHS: [&str; 2] = ["request_uri", "uri"];

/// Matches lines against one format. Anything may follow what it describes.
#[derive(Clone)]
pub(in crate::trace) struct Template {
    pub format: Format,
    /// The variable that holds each field.
    pub fields: BTreeMap<Field, String>,
    lead: String,
    pieces: Vec<Piece>,
}

/// One variable, as it is matched.
#[derive(Clone)]
struct Piece {
    field: Option<Field>,
    end: End,
    spaces: usize,
    is_status: bool,
    /// In a vendor's layout, a value between spaces has none. Otherwise it could pass for another layout's line.
    is_one_word: bool,
    /// nginx logs several upstreams as `a, b : c`.
    may_be_list: bool,
}

/// Where a value ends.
#[derive(Clone)]
enum End {
    Text(String),
    BeforePath,
    /// The last one ends with the line, or at white space or this separator.
    Separator(char),
}

impl Template {
    /// `mapped` has the variables that the user has chosen for fields. The rest go by name.
    pub fn new(format: Format, text: &str, mapped: &BTreeMap<Field, String>) -> Result<Self> {
        let FormatString { lead, variables } = FormatString::parse(text)?;
        let names: Vec<_> = variables.iter().map(|variable| variable.name.clone()).collect();
        let mut mapped = mapped.clone();
        // It is the site that was asked for, where `$server_name` may be a wildcard.
        if names.iter().any(|name| name == "host") {
            mapped.entry(Field::Host).or_insert_with(|| "host".to_owned());
        }
        let columns = Columns::require(&names, &mapped)?;
        let field_at = |index| columns.used().find(|(_, column)| *column == index).map(|(field, _)| field);

        let mut pieces = Vec::new();
        let mut separator = ' ';
        for (index, Variable { name, end, spaces }) in variables.iter().enumerate() {
            let end = match names.get(index + 1) {
                _ if !end.is_empty() => {
                    separator = end.chars().next_back().unwrap_or(separator);
                    End::Text(end.clone())
                }
                None => End::Separator(separator),
                Some(next) if PATHS.contains(&next.as_str()) => End::BeforePath,
                Some(_) if field_at(index).is_none() && field_at(index + 1).is_none() => continue,
                Some(next) => {
                    let error = Error::new(format!("nothing in the log format tells `{name}` from `{next}`"));
                    return Err(error.fix("write the two as one variable, or log them with a space between"));
                }
            };
            // Between quotes or brackets a value may have fewer spaces, as a request of `-` has.
            let is_spaced = match &end {
                End::Text(text) => text.starts_with(' '),
                _ => separator == ' ',
            };
            pieces.push(Piece {
                field: field_at(index),
                end,
                spaces: if is_spaced { *spaces } else { 0 },
                is_status: name == "status",
                is_one_word: format != Format::Given && is_spaced && name != "others",
                may_be_list: is_spaced && (name.starts_with("upstream_") || name.ends_with("forwarded_for")),
            });
        }
        Ok(Self { format, fields: columns.named(&names), lead, pieces })
    }

    /// Puts a line's fields in `values`, or gives `None` if it does not fit.
    #[inline]
    pub fn parse<'a>(&self, line: &'a str, values: &mut Values<'a>) -> Option<()> {
        let bare = without_prefix(line);
        // A format may describe the prefix itself.
        self.parse_bare(bare, values).or_else(|| (bare.len() < line.len()).then(|| self.parse_bare(line, values))?)
    }

    #[inline]
    fn parse_bare<'a>(&self, line: &'a str, values: &mut Values<'a>) -> Option<()> {
        let mut rest = line.strip_prefix(&self.lead)?;
        for piece in &self.pieces {
            let (value, after) = piece.split(rest)?;
            if (piece.is_status && !is_status(value)) || (piece.is_one_word && value.contains(' ')) {
                return None;
            }
            if let Some(field) = piece.field {
                values[field] = value.into();
            }
            rest = after;
        }
        Some(())
    }
}

impl Piece {
    /// Its value, and what is left for the next piece.
    #[inline]
    fn split<'a>(&self, text: &'a str) -> Option<(&'a str, &'a str)> {
        let from = self.after_own_spaces(text)?;
        match &self.end {
            End::Text(end) => {
                let places = memchr::memchr_iter(end.as_bytes()[0], &text.as_bytes()[from..]);
                let mut parts = places.map(|place| text.split_at(from + place));
                let (value, rest) = parts.find(|(value, rest)| rest.starts_with(end) && !self.goes_on(value, rest))?;
                Some((value, &rest[end.len()..]))
            }
            End::BeforePath => Some(text.split_at(text.find('/')?)),
            End::Separator(separator) => {
                let length = text[from..].find([*separator, '\t']).map_or(text.len(), |length| from + length);
                Some((text[..length].trim_end(), ""))
            }
        }
    }

    #[inline]
    fn after_own_spaces(&self, text: &str) -> Option<usize> {
        let Some(last) = self.spaces.checked_sub(1) else { return Some(0) };
        Some(memchr::memchr_iter(b' ', text.as_bytes()).nth(last)? + 1)
    }

    /// Whether what looks like its end is an escaped quote, or the middle of a list.
    #[inline]
    fn goes_on(&self, value: &str, rest: &str) -> bool {
        let backslashes = || value.bytes().rev().take_while(|byte| *byte == b'\\').count();
        (rest.starts_with('"') && backslashes() % 2 == 1)
            || (self.may_be_list && (value.ends_with(',') || value.ends_with(" :") || rest.starts_with(" : ")))
    }
}

/// A server that sent no status logs `0`, `-` or `-1`.
#[inline]
fn is_status(value: &str) -> bool {
    matches!(value.as_bytes(), [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] | [b'0' | b'-'] | [b'-', b'1'])
}
