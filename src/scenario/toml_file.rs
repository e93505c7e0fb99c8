//! Reading a [`SourceFile`] as TOML, with errors that point at a key.

use std::ops::Range;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table};

use super::key::{Key, KeyError, KeyResult};
use crate::input::{Error, Result, SourceFile, choices, sheet};
use crate::units::Refusal;

/// How much of a key a file has.
#[derive(Debug, Default)]
pub(super) struct KeyMatch {
    /// The number of the key's leading parts that were found.
    pub depth: usize,
    /// Where the last of those is in the file. Empty if none was found.
    pub span: Range<usize>,
}

impl SourceFile {
    pub fn parse_toml(&self) -> Result<Table> {
        self.text.parse().map_err(|cause: toml::de::Error| {
            let span = cause.span().unwrap_or_default();
            self.pasted_character_error(span.start).unwrap_or_else(|| {
                Error::new(format!("this is not valid TOML: {}", cause.message()))
                    .within(&self.name, &self.text, span)
                    .fix("put text and anything with a unit in quotes, use a decimal point, and set each key once")
            })
        })
    }

    /// The error for a character that looks like one of TOML's own and is not, if the line at `offset` has one.
    fn pasted_character_error(&self, offset: usize) -> Option<Error> {
        let line = sheet::lines(&self.text, 0).find(|line| line.end >= offset)?;
        let mut open_quote = None;
        for (index, character) in self.text[line.clone()].char_indices() {
            let (name, fix) = match character {
                _ if open_quote.is_some() => {
                    open_quote = open_quote.filter(|quote| *quote != character);
                    continue;
                }
                '"' | '\'' => {
                    open_quote = Some(character);
                    continue;
                }
                '#' => return None,
                '\u{a0}' | '\u{202f}' => ("a no-break space", "type an ordinary space in its place"),
                '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ("an invisible character", "delete it"),
                '\u{2018}'..='\u{201f}' => ("a curly quote", "type a straight quote in its place"),
                '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a dash", "type a hyphen in its place"),
                _ if character.is_whitespace() && !character.is_ascii() => {
                    ("an unusual space", "type an ordinary space in its place")
                }
                _ => continue,
            };
            let start = line.start + index;
            let code = u32::from(character);
            let error = Error::new(format!("this is {name} (U+{code:04X}), as text copied from a web page often has"));
            return Some(error.within(&self.name, &self.text, start..start + character.len_utf8()).fix(fix));
        }
        None
    }

    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        deserialize_table(self.parse_toml()?).map_err(|KeyError { key, error }| self.locate(&key, error))
    }

    /// Places an error at `key`, or at the innermost table around it that the file has.
    pub fn locate(&self, key: &Key, error: Error) -> Error {
        self.locate_span(self.find_key(key.parts()).span, error)
    }

    /// Places an error at `span`, or at the whole file if that is empty.
    pub(super) fn locate_span(&self, span: Range<usize>, error: Error) -> Error {
        if span.is_empty() { error.at(&self.name) } else { error.within(&self.name, &self.text, span) }
    }

    pub(super) fn find_key(&self, parts: &[String]) -> KeyMatch {
        let Ok(root) = DeTable::parse(&self.text) else { return KeyMatch::default() };
        let root = DeValue::Table(root.into_inner());

        let mut value = &root;
        let mut found = KeyMatch::default();
        for part in parts {
            let Some((span, child)) = find_child(value, part) else { break };
            value = child.get_ref();
            found = KeyMatch { depth: found.depth + 1, span };
        }
        found
    }
}

/// A table's entry by its name or a list's by its index, with the text to underline for it.
fn find_child<'a, 't>(parent: &'a DeValue<'t>, part: &str) -> Option<(Range<usize>, &'a Spanned<DeValue<'t>>)> {
    match parent {
        DeValue::Table(table) => {
            let (name, child) = table.iter().find(|(name, _)| name.get_ref() == part)?;
            let is_inline = child.span().start > name.span().start;
            let end = if is_inline { child.span().end } else { name.span().end };
            Some((name.span().start..end, child))
        }
        DeValue::Array(items) => {
            let item = items.get(part.parse::<usize>().ok()?)?;
            Some((item.span(), item))
        }
        _ => None,
    }
}

pub(super) fn deserialize_table<T: DeserializeOwned>(table: Table) -> KeyResult<T> {
    serde_path_to_error::deserialize(table).map_err(|cause| {
        let key: Key = cause.path().iter().filter_map(key_part).collect();
        let error = reword_serde_error(&key, cause.inner().message());
        KeyError::new(key, error)
    })
}

fn key_part(segment: &Segment) -> Option<String> {
    match segment {
        Segment::Map { key } => Some(key.clone()),
        Segment::Seq { index } => Some(index.to_string()),
        _ => None,
    }
}

/// Turns serde's message, which speaks of Rust's types, into a fault and a fix.
fn reword_serde_error(key: &Key, message: &str) -> Error {
    let is_live_key = key.parts().first().is_some_and(|table| table == "live");
    let page = if is_live_key { "docs/live.md" } else { "docs/scenarios.md" };
    let mut quoted_words = message.split('`').skip(1).step_by(2);

    if message.starts_with("unknown field") {
        let typed = quoted_words.next().unwrap_or_default();
        return Error::new(format!("there is no key `{key}`")).fix(choices(typed, quoted_words));
    }
    if message.starts_with("missing field") {
        let missing = quoted_words.next().unwrap_or_default();
        return Error::new(format!("`{key}` lacks the key `{missing}`"))
            .fix(format!("add `{missing}`, or check the spelling of `{key}`; {page} lists every key"));
    }
    if let Some((fault, expected)) = message.split_once(", expected ") {
        let expected = match expected {
            "u64" | "i64" => "a whole number from 0 to 9223372036854775807",
            "a sequence" => "a list in square brackets",
            other if other.starts_with("struct") || other == "a map" => "a table of keys",
            other => other,
        };
        return Error::new(format!("`{key}`: {fault}")).fix(format!("use {expected}"));
    }
    let refusal = Refusal::from_serde(&format!("`{key}`: {message}"));
    Error::refused(refusal, &format!("see {page}"))
}
