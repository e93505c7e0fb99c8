//! JSON Lines. The first lines show which keys hold the fields, and of the rest only those keys are kept.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use serde::Deserializer as _;
use serde::de::{Error as _, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::line_kind::LineKind;
use crate::input::json::Text;
use crate::input::{Error, Result};
use crate::trace::Options;
use crate::trace::fields::{Columns, Field, Values};
use crate::trace::report::Reason;

const MAX_DEPTH: usize = 64;
/// How many keys are looked through for the fields. A log with more has data in its keys.
const MAX_KEYS: usize = 2_000;

/// The parser for a log with a JSON object on each line.
#[derive(Clone)]
pub(in crate::trace) struct JsonLines {
    /// The key of each field. Nested keys are joined by dots.
    pub fields: BTreeMap<Field, String>,
    keys: KeyTree,
}

impl JsonLines {
    /// Finds the fields among the keys of a log's first objects.
    pub fn new(sample: &[Map<String, Value>], options: &Options) -> Result<Self> {
        let mut paths = Vec::new();
        for object in sample {
            collect_paths(object, &mut Vec::new(), &mut paths);
        }
        let headings: Vec<_> = paths.iter().map(|path| path.join(".")).collect();
        let columns = Columns::require(&headings, &options.fields)?;

        let mut keys = KeyTree::default();
        for (field, index) in columns.used() {
            keys.insert(&paths[index], field);
        }
        Ok(Self { fields: columns.named(&headings), keys })
    }

    pub fn parse<'a>(&self, line: &'a str, values: &mut Values<'a>) -> Result<LineKind> {
        let Some(text) = object_text(line)? else {
            let is_list_bracket = ["[", "]"].contains(&line.trim());
            return Ok(if is_list_bracket { LineKind::Ignored } else { LineKind::Unreadable(Reason::Json) });
        };
        if self.keys.read_object(text, values).is_ok() {
            return Ok(LineKind::Request);
        }

        let repaired = repair_escapes(text);
        let mut repaired_values = Values::default();
        if self.keys.read_object(&repaired, &mut repaired_values).is_err() {
            return Ok(LineKind::Unreadable(Reason::Json));
        }
        for &field in self.fields.keys() {
            values[field] = repaired_values[field].to_string().into();
        }
        Ok(LineKind::Request)
    }
}

/// The lines of a sample that are JSON objects.
pub(super) fn objects(sample: &[&str]) -> Vec<Map<String, Value>> {
    let texts = sample.iter().filter_map(|line| object_text(line).ok().flatten());
    texts.filter_map(|text| serde_json::from_str(&repair_escapes(text)).ok()).collect()
}

/// The index of the first line that nests too deeply to be looked into, and its error. It may be why no format fits.
pub(in crate::trace) fn first_too_deep(sample: &[&str]) -> Option<(usize, Error)> {
    sample.iter().enumerate().find_map(|(index, line)| Some((index, object_text(line).err()?)))
}

/// Rewrites escapes such as `\x22`, which JSON does not know. nginx and Apache write them unless told otherwise.
fn repair_escapes(text: &str) -> String {
    text.replace("\\x", "\\u00")
}

/// The object in a line, without a syslog prefix or the comma of a list. It is an error if it nests too deeply.
fn object_text(line: &str) -> Result<Option<&str>> {
    let Some(start) = line.find('{') else { return Ok(None) };
    let text = line[start..].trim_end().trim_end_matches([',', ']']);

    // Counting brackets is quick, and clears nearly every line.
    let opening_brackets = memchr::memchr2_iter(b'{', b'[', text.as_bytes()).count();
    if opening_brackets > MAX_DEPTH && nesting_depth(text) > MAX_DEPTH {
        let error = Error::new(format!("this line nests deeper than the limit of {MAX_DEPTH}"));
        return Err(error.fix("remove the line, or log fewer fields"));
    }
    Ok(Some(text))
}

fn nesting_depth(text: &str) -> usize {
    let mut depth = 0_usize;
    let mut max_depth = 0;
    let mut is_quoted = false;
    let mut is_escaped = false;
    for byte in text.bytes() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'{' | b'[' if !is_quoted => depth += 1,
            b'}' | b']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        max_depth = max_depth.max(depth);
    }
    max_depth
}

/// Adds to `paths` the keys that lead to each plain value of an object, which is itself at `path`.
fn collect_paths<'a>(object: &'a Map<String, Value>, path: &mut Vec<&'a str>, paths: &mut Vec<Vec<&'a str>>) {
    for (key, value) in object {
        path.push(key);
        match value {
            Value::Object(inner) => collect_paths(inner, path, paths),
            // Caddy logs each header as a list, and of those only the range is a field.
            Value::Array(_) if !key.to_ascii_lowercase().ends_with("range") => {}
            _ if paths.len() < MAX_KEYS && !paths.contains(path) => paths.push(path.clone()),
            _ => {}
        }
        path.pop();
    }
}

/// The keys that lead to fields, nested as they are in the log.
#[derive(Clone, Default)]
struct KeyTree {
    /// The field whose value is here.
    field: Option<Field>,
    children: Vec<(String, KeyTree)>,
}

impl KeyTree {
    fn insert(&mut self, path: &[&str], field: Field) {
        let mut node = self;
        for key in path {
            node = node.child_mut(key);
        }
        node.field = Some(field);
    }

    /// The child for a key, which is added if it is new.
    fn child_mut(&mut self, key: &str) -> &mut Self {
        let index = self.children.iter().position(|(name, _)| name == key).unwrap_or(self.children.len());
        if index == self.children.len() {
            self.children.push((key.to_owned(), Self::default()));
        }
        &mut self.children[index].1
    }

    /// Puts the fields that are in the text of an object in `values`.
    fn read_object<'a>(&self, object: &'a str, values: &mut Values<'a>) -> serde_json::Result<()> {
        let mut json = serde_json::Deserializer::from_str(object);
        json.deserialize_map(FieldVisitor { keys: self, values })?;
        json.end()
    }

    /// Puts the JSON text of a member in `values` if it is a field, or looks into it if it is an object.
    fn read_value<'a>(&self, value: &'a str, values: &mut Values<'a>) -> serde_json::Result<()> {
        match (self.field, value.as_bytes()) {
            (_, [b'{', ..]) => self.read_object(value, values)?,
            (Some(field), [b'"', ..]) if value.contains('\\') => {
                values[field] = Cow::Owned(serde_json::from_str(value)?);
            }
            (Some(field), [b'"', ..]) => values[field] = value[1..value.len() - 1].trim().into(),
            (Some(Field::Range), [b'[', ..]) => values[Field::Range] = value.trim_matches(['[', ']', '"', ' ']).into(),
            (Some(Field::Visitor), b"true" | b"false") => values[Field::Visitor] = value.into(),
            (Some(field), [b'-' | b'0'..=b'9', ..]) => values[field] = value.into(),
            _ => {}
        }
        Ok(())
    }
}

/// Reads the members of an object that are in a [`KeyTree`], and passes over the rest.
struct FieldVisitor<'a, 'de> {
    keys: &'a KeyTree,
    values: &'a mut Values<'de>,
}

impl<'de> Visitor<'de> for FieldVisitor<'_, 'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        while let Some(key) = map.next_key::<Text<'de>>()? {
            if let Some((_, child)) = self.keys.children.iter().find(|(name, _)| *name == *key) {
                let value: &RawValue = map.next_value()?;
                child.read_value(value.get(), self.values).map_err(A::Error::custom)?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}
