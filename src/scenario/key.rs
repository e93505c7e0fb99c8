//! The path to a value in a scenario, and errors about such a value.

use std::fmt;

use crate::input::{Error, position};

const MAX_DEPTH: usize = 16;

/// The path to a value, such as `agents.northlight.pricing.psi`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Key(Vec<String>);

impl Key {
    pub fn of<const N: usize>(parts: [&str; N]) -> Self {
        Self(parts.map(str::to_owned).into())
    }

    /// Splits at dots, except inside double quotes.
    pub fn parse(text: &str) -> Option<Self> {
        let mut in_quotes = false;
        let parts = text.trim().split(|c| {
            in_quotes ^= c == '"';
            c == '.' && !in_quotes
        });
        let parts: Vec<_> = parts.map(|part| part.trim_matches('"').to_owned()).collect();
        let is_valid = parts.len() <= MAX_DEPTH && parts.iter().all(|part| !part.is_empty());
        is_valid.then_some(Self(parts))
    }

    /// The text that [`Self::parse`] reads back, with quotes only around the parts that have a dot.
    pub fn to_quoted(&self) -> String {
        let quote = |part: &String| if part.contains('.') { format!("\"{part}\"") } else { part.clone() };
        self.0.iter().map(quote).collect::<Vec<_>>().join(".")
    }

    /// The key of `part` inside this table or list.
    pub fn and(&self, part: impl fmt::Display) -> Self {
        let mut child = self.clone();
        child.0.push(part.to_string());
        child
    }

    pub fn parts(&self) -> &[String] {
        &self.0
    }

    /// Whether this is `table` itself, or a key inside it.
    pub(super) fn starts_with(&self, table: &Self) -> bool {
        self.0.starts_with(&table.0)
    }
}

impl FromIterator<String> for Key {
    fn from_iter<I: IntoIterator<Item = String>>(parts: I) -> Self {
        Self(parts.into_iter().collect())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("."))
    }
}

/// An error in the value of a key, before it is known which file or option set that key.
#[derive(Debug)]
pub(super) struct KeyError {
    pub key: Key,
    pub error: Error,
}

pub(super) type KeyResult<T = ()> = Result<T, KeyError>;

impl KeyError {
    pub fn new(key: Key, error: Error) -> Self {
        Self { key, error }
    }

    /// An error whose message is the key followed by `fault`, as in "`tick` is out of range".
    pub fn invalid(key: &Key, fault: &str, fix: &str) -> Self {
        Self::new(key.clone(), Error::new(format!("`{key}` {fault}")).fix(fix))
    }

    /// Completes a key that is relative to `table`.
    pub fn under(self, table: &Key) -> Self {
        Self::new(Key([table.parts(), self.key.parts()].concat()), self.error)
    }
}

/// Fails with [`KeyError::invalid`] unless the condition holds.
pub(super) fn ensure(condition: bool, key: &Key, fault: &str, fix: &str) -> KeyResult {
    if condition { Ok(()) } else { Err(KeyError::invalid(key, fault, fix)) }
}

/// Fails with a suggestion unless `name` is among the known ones. `what` says what it names, such as "site".
pub(super) fn ensure_known<T: AsRef<str>>(
    key: &Key,
    what: &str,
    name: &str,
    known: impl Iterator<Item = T> + Clone,
) -> KeyResult {
    match position(what, name, known) {
        Ok(_) => Ok(()),
        Err(error) => Err(KeyError::new(key.clone(), error)),
    }
}
