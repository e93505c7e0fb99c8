//! JSON files whose every fault, of syntax or of meaning, is shown at its line and column.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Error, Result, choices};
use crate::units::Refusal;

/// The text of a JSON file, and the name that errors call it by.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a> {
    pub file: &'a str,
    pub text: &'a str,
}

impl<'a> Json<'a> {
    /// Reads the whole file. `shape` is the advice for a fault that has none of its own.
    pub fn parse<T: Deserialize<'a>>(self, shape: &str) -> Result<T> {
        serde_json::from_str(self.text).map_err(|cause| self.refusal(0, &cause, shape))
    }

    /// The error for a fault that serde found in the value that begins at byte `start`.
    pub fn refusal(self, start: usize, cause: &serde_json::Error, shape: &str) -> Error {
        let earlier_lines = self.text[start..].split_inclusive('\n').take(cause.line().saturating_sub(1));
        let offset = start + earlier_lines.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
        Error::refused(explain(cause), shape).within(self.file, self.text, offset..offset + 1)
    }

    /// Points at a value, or at the nearest one around it that the file has.
    pub fn locate(self, path: &[&dyn fmt::Display], error: Error) -> Error {
        let mut start = self.skip_whitespace(0);
        for step in path {
            match self.member(start, &step.to_string()) {
                Some(member) => start = member,
                None => break,
            }
        }
        error.within(self.file, self.text, start..self.end_of_value(start).unwrap_or(start))
    }

    /// Where the value of one key of the top object is, found without reading the rest.
    pub fn top_level(self, key: &str) -> Option<Range<usize>> {
        let start = self.member(self.skip_whitespace(0), key)?;
        Some(start..self.end_of_value(start)?)
    }

    /// Where a member's value begins, in the object or list at `start`. `wanted` is its key or its index.
    fn member(self, start: usize, wanted: &str) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let is_object = match bytes.get(start)? {
            b'{' => true,
            b'[' => false,
            _ => return None,
        };

        let wanted_index = wanted.parse::<usize>().ok();
        let mut offset = start;
        for index in 0.. {
            // Step over the opening bracket or the comma.
            offset = self.skip_whitespace(offset + 1);
            let is_wanted = if is_object {
                let key_end = self.end_of_value(offset)?;
                let key: String = serde_json::from_str(&self.text[offset..key_end]).ok()?;
                let colon = self.skip_whitespace(key_end);
                offset = self.skip_whitespace(colon + 1);
                key == wanted
            } else {
                wanted_index == Some(index)
            };
            if is_wanted {
                return self.text.is_char_boundary(offset).then_some(offset);
            }

            offset = self.skip_whitespace(self.end_of_value(offset)?);
            if bytes.get(offset) != Some(&b',') {
                break;
            }
        }
        None
    }

    fn skip_whitespace(self, from: usize) -> usize {
        from + self.text.as_bytes().iter().skip(from).take_while(|byte| byte.is_ascii_whitespace()).count()
    }

    fn end_of_value(self, start: usize) -> Option<usize> {
        let mut values = serde_json::Deserializer::from_str(self.text.get(start..)?).into_iter::<IgnoredAny>();
        values.next()?.ok()?;
        Some(start + values.byte_offset())
    }
}

/// Phrases of serde's, and what a user is told in their place.
const REWORDINGS: [(&str, &str); 4] = [
    ("expected i64", "expected a whole number"),
    ("expected u32", "expected a count"),
    ("expected f64", "expected a number"),
    ("EOF while parsing", "the file ends in the middle of"),
];

/// serde's message in plain words, without its line and column.
fn explain(cause: &serde_json::Error) -> Refusal {
    let mut message = cause.to_string();
    if let Some(position_start) = message.rfind(" at line ") {
        message.truncate(position_start);
    }
    for (phrase, plain) in REWORDINGS {
        message = message.replace(phrase, plain);
    }

    let Some(rest) = message.strip_prefix("unknown field `") else { return Refusal::from_serde(&message) };
    // The typed key and then the known ones follow, each in backticks.
    let mut names = rest.split('`').step_by(2).filter(|name| !name.is_empty());
    let typed = names.next().unwrap_or_default();
    Refusal::new(format!("there is no key `{typed}` here"), choices(typed, names))
}

/// A string that borrows from the file where it can. A large placement instance has millions.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(transparent)]
pub(crate) struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl Deref for Text<'_> {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'a, T: Into<Cow<'a, str>>> From<T> for Text<'a> {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}

/// An object's members in order. Unlike a map, it keeps a repeated key for its reader to refuse.
#[derive(Clone, Debug)]
pub(crate) struct Members<'a, V>(pub Vec<(Text<'a>, V)>);

impl<V: Serialize> Serialize for Members<'_, V> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de: 'a, 'a, V: Deserialize<'de>> Deserialize<'de> for Members<'a, V> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_map(MembersVisitor(PhantomData))
    }
}

/// Reads an object into [`Members`].
struct MembersVisitor<'a, V>(PhantomData<Members<'a, V>>);

impl<'de: 'a, 'a, V: Deserialize<'de>> Visitor<'de> for MembersVisitor<'a, V> {
    type Value = Members<'a, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"names with values, such as {"a": 1}"#)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some(member) = map.next_entry()? {
            members.push(member);
        }
        Ok(Members(members))
    }
}
