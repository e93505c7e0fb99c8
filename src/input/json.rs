//! JSON files whose every fault, of syntax or of meaning, is shown at its line and column.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Error, Result, choices};

#[derive(Clone, Copy)]
pub(crate) struct Json<'a> {
    pub file: &'a str,
    pub text: &'a str,
}

impl<'a> Json<'a> {
    /// `shape` is the advice for a fault that has none of its own.
    pub fn parse<T: Deserialize<'a>>(self, shape: &str) -> Result<T> {
        serde_json::from_str(self.text).map_err(|cause| self.refusal(0, &cause, shape))
    }

    /// For a fault in the value that begins at byte `start`.
    pub fn refusal(self, start: usize, cause: &serde_json::Error, shape: &str) -> Error {
        let lines = self.text[start..].split_inclusive('\n').take(cause.line().saturating_sub(1));
        let offset = start + lines.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
        let message = cause.to_string();
        let fault = message.rsplit_once(" at line ").map_or(&*message, |(fault, _)| fault);
        let types = [("i64", "a whole number"), ("u32", "a count"), ("f64", "a number")];
        let fault = types.iter().fold(fault.to_owned(), |fault, (rust, plain)| {
            fault.replace(&format!("expected {rust}"), &format!("expected {plain}"))
        });
        let fault = fault.replace("EOF while parsing", "the file ends in the middle of");
        let error = match fault.strip_prefix("unknown field `") {
            Some(rest) => {
                let mut names = rest.split('`').step_by(2).filter(|name| !name.is_empty());
                let typed = names.next().unwrap_or_default();
                Error::new(format!("there is no key `{typed}` here")).fix(choices(typed, names))
            }
            None => Error::from_refusal(&fault, shape),
        };
        error.within(self.file, self.text, offset..offset + 1)
    }

    /// Points at a value, or at the nearest one around it that the file has.
    pub fn locate(self, path: &[&dyn fmt::Display], error: Error) -> Error {
        let mut start = self.skip_blanks(0);
        for step in path {
            match self.member(start, &step.to_string()) {
                Some(member) => start = member,
                None => break,
            }
        }
        error.within(self.file, self.text, start..self.end_of_value(start).unwrap_or(start))
    }

    /// The text of one key of the top object, found without reading the rest.
    pub fn top_level(self, key: &str) -> Option<Range<usize>> {
        let start = self.member(self.skip_blanks(0), key)?;
        Some(start..self.end_of_value(start)?)
    }

    /// Where an object's key, or a list's index, has its value.
    fn member(self, start: usize, wanted: &str) -> Option<usize> {
        let opener = *self.text.as_bytes().get(start).filter(|byte| b"{[".contains(byte))?;
        let (mut at, wanted_index) = (start, wanted.parse::<usize>().ok());
        for index in 0.. {
            at = self.skip_blanks(at + 1);
            let mut is_found = wanted_index == Some(index);
            if opener == b'{' {
                let key_end = self.end_of_value(at)?;
                is_found = serde_json::from_str::<String>(&self.text[at..key_end]).ok()? == wanted;
                at = self.skip_blanks(self.skip_blanks(key_end) + 1);
            }
            if is_found {
                return Some(at).filter(|at| self.text.is_char_boundary(*at));
            }
            at = self.skip_blanks(self.end_of_value(at)?);
            if self.text.as_bytes().get(at) != Some(&b',') {
                break;
            }
        }
        None
    }

    fn skip_blanks(self, from: usize) -> usize {
        from + self.text.as_bytes().iter().skip(from).take_while(|byte| byte.is_ascii_whitespace()).count()
    }

    fn end_of_value(self, start: usize) -> Option<usize> {
        let mut values = serde_json::Deserializer::from_str(self.text.get(start..)?).into_iter::<IgnoredAny>();
        values.next()?.ok().map(|_| start + values.byte_offset())
    }
}

/// A string that borrows from the file where it can. A large instance has millions.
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
        struct Reader<'a, V>(PhantomData<Members<'a, V>>);
        impl<'de: 'a, 'a, V: Deserialize<'de>> Visitor<'de> for Reader<'a, V> {
            type Value = Members<'a, V>;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(r#"names with values, such as {"a": 1}"#)
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Self::Value, A::Error> {
                let members = std::iter::from_fn(|| map.next_entry().transpose());
                members.collect::<std::result::Result<_, _>>().map(Members)
            }
        }
        from.deserialize_map(Reader(PhantomData))
    }
}
