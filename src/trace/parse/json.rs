//! JSON Lines. The first lines show which keys hold the fields, and of the rest only those keys are kept.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::Line;
use crate::input::json::Text;
use crate::input::{Error, Result};
use crate::trace::Options;
use crate::trace::fields::{Columns, Field, Values};
use crate::trace::report::Reason;

const DEEPEST: usize = 64;
/// The keys that are looked through for the fields. A log with more has data in its keys.
const MAX_KEYS: usize = 2_000;

#[derive(Clone)]
pub(in crate::trace) struct JsonLines {
    /// Nested keys are joined by dots.
    pub fields: BTreeMap<Field, String>,
    wanted: Wanted,
}

/// The keys of one object that lead to a field.
#[derive(Clone, Default)]
struct Wanted {
    field: Option<Field>,
    members: Vec<(String, Wanted)>,
}

/// The object in a line, without a syslog prefix or the comma of a list.
pub(super) fn object_text(line: &str) -> Result<Option<&str>> {
    let Some(start) = line.find('{') else { return Ok(None) };
    let text = line[start..].trim_end().trim_end_matches([',', ']']);
    if memchr::memchr2_iter(b'{', b'[', text.as_bytes()).count() > DEEPEST && depth(text) > DEEPEST {
        let error = Error::new(format!("this line nests deeper than the limit of {DEEPEST}"));
        return Err(error.fix("remove the line, or log fewer fields"));
    }
    Ok(Some(text))
}

fn depth(text: &str) -> usize {
    let (mut bytes, mut depth, mut deepest, mut is_quoted) = (text.bytes(), 0_usize, 0, false);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_quoted = !is_quoted,
            b'{' | b'[' if !is_quoted => depth += 1,
            b'}' | b']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// The lines that are JSON objects.
pub(super) fn objects(sample: &[&str]) -> Vec<Map<String, Value>> {
    let texts = sample.iter().filter_map(|line| object_text(line).ok().flatten());
    texts.filter_map(|text| serde_json::from_str(&text.replace("\\x", "\\u00")).ok()).collect()
}

fn collect_paths<'a>(object: &'a Map<String, Value>, path: &mut Vec<&'a str>, paths: &mut Vec<Vec<&'a str>>) {
    for (key, value) in object {
        path.push(key);
        match value {
            Value::Object(inner) => collect_paths(inner, path, paths),
            Value::Array(_) => {}
            _ if paths.len() < MAX_KEYS && !paths.contains(path) => paths.push(path.clone()),
            _ => {}
        }
        path.pop();
    }
}

impl JsonLines {
    pub fn new(sample: &[Map<String, Value>], options: &Options) -> Result<Self> {
        let mut paths = Vec::new();
        sample.iter().for_each(|object| collect_paths(object, &mut Vec::new(), &mut paths));
        let headings: Vec<_> = paths.iter().map(|path| path.join(".")).collect();
        let (columns, mut wanted) = (Columns::require(&headings, &options.fields)?, Wanted::default());
        for (field, index) in columns.used() {
            paths[index].iter().fold(&mut wanted, |wanted, key| wanted.member(key)).field = Some(field);
        }
        Ok(Self { fields: columns.named(&headings), wanted })
    }

    pub fn parse<'a>(&self, line: &'a str, values: &mut Values<'a>) -> Result<Line> {
        let Some(text) = object_text(line)? else {
            return Ok(if ["[", "]"].contains(&line.trim()) { Line::Other } else { Line::Unreadable(Reason::Json) });
        };
        if self.wanted.pick(text, values).is_ok() {
            return Ok(Line::Request);
        }
        // Unless told otherwise, nginx and Apache escape a byte as \x22, which JSON does not know.
        let (mended, mut found) = (text.replace("\\x", "\\u00"), Values::default());
        if self.wanted.pick(&mended, &mut found).is_err() {
            return Ok(Line::Unreadable(Reason::Json));
        }
        self.fields.keys().for_each(|field| values[*field] = found[*field].to_string().into());
        Ok(Line::Request)
    }
}

impl Wanted {
    fn member(&mut self, key: &str) -> &mut Self {
        let index = self.members.iter().position(|(name, _)| name == key).unwrap_or_else(|| {
            self.members.push((key.to_owned(), Self::default()));
            self.members.len() - 1
        });
        &mut self.members[index].1
    }

    fn pick<'a>(&self, object: &'a str, values: &mut Values<'a>) -> serde_json::Result<()> {
        let mut json = serde_json::Deserializer::from_str(object);
        Picker { wanted: self, values }.deserialize(&mut json).and_then(|()| json.end())
    }

    fn take<'a>(&self, value: &'a str, values: &mut Values<'a>) -> serde_json::Result<()> {
        match (self.field, value.as_bytes()) {
            (_, [b'{', ..]) => self.pick(value, values)?,
            (Some(field), [b'"', ..]) if value.contains('\\') => {
                values[field] = Cow::Owned(serde_json::from_str(value)?)
            }
            (Some(field), [b'"', ..]) => values[field] = value[1..value.len() - 1].trim().into(),
            (Some(field), [b'-' | b'0'..=b'9', ..]) => values[field] = value.into(),
            _ => {}
        }
        Ok(())
    }
}

struct Picker<'a, 'de> {
    wanted: &'a Wanted,
    values: &'a mut Values<'de>,
}

impl<'de> DeserializeSeed<'de> for Picker<'_, 'de> {
    type Value = ();
    fn deserialize<D: serde::Deserializer<'de>>(self, from: D) -> std::result::Result<(), D::Error> {
        from.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Picker<'_, 'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        while let Some(key) = map.next_key::<Text<'de>>()? {
            match self.wanted.members.iter().find(|(name, _)| *name == *key) {
                Some((_, wanted)) => {
                    wanted.take(map.next_value::<&RawValue>()?.get(), self.values).map_err(serde::de::Error::custom)?
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}
