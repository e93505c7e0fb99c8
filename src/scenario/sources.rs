//! Where each key of a merged scenario came from, so that errors can point there.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::Table;
use toml::de::{DeTable, DeValue};

use super::overrides::Override;
use super::replication::files::ClassFile;
use super::{Imports, Spec};
use crate::input::{Error, Result, SourceFile, choices};

impl SourceFile {
    pub(super) fn parse_toml(&self) -> Result<Table> {
        self.text.parse().map_err(|cause: toml::de::Error| {
            Error::new(format!("this is not valid TOML: {}", cause.message()))
                .within(&self.name, &self.text, cause.span().unwrap_or_default())
                .fix("put text and anything with a unit in quotes, use a decimal point, and set each key once")
        })
    }

    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        Sources::new(self.clone()).deserialize_as(self.parse_toml()?)
    }

    pub fn locate(&self, key: &Key, error: Error) -> Error {
        Sources::new(self.clone()).locate(key, error)
    }

    /// How many parts of `key` the file has, and where the last of them is.
    pub(super) fn find(&self, key: &[String]) -> (usize, Range<usize>) {
        let Ok(root) = DeTable::parse(&self.text) else { return (0, 0..0) };
        let root = DeValue::Table(root.into_inner());
        let (mut value, mut found) = (&root, (0, 0..0));
        for part in key {
            let child = match value {
                DeValue::Table(table) => table.iter().find(|(name, _)| name.get_ref() == part).map(|(name, child)| {
                    let is_inline = child.span().start > name.span().start;
                    (name.span().start..if is_inline { child.span().end } else { name.span().end }, child)
                }),
                DeValue::Array(items) => {
                    part.parse().ok().and_then(|index: usize| items.get(index)).map(|item| (item.span(), item))
                }
                _ => None,
            };
            let Some((span, child)) = child else { break };
            (value, found) = (child.get_ref(), (found.0 + 1, span));
        }
        found
    }
}

/// The path to a value, such as `agents.northlight.pricing.psi`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Key(Vec<String>);

impl Key {
    pub fn of<const N: usize>(parts: [&str; N]) -> Self {
        Self(parts.map(str::to_owned).into())
    }

    /// Splits at dots, except inside double quotes.
    pub fn parse(text: &str) -> Option<Self> {
        const DEEPEST: usize = 16;
        let mut quoted = false;
        let parts = text.trim().split(|c| {
            quoted ^= c == '"';
            c == '.' && !quoted
        });
        let parts: Vec<_> = parts.map(|part| part.trim_matches('"').to_owned()).collect();
        (parts.len() <= DEEPEST && parts.iter().all(|part| !part.is_empty())).then_some(Self(parts))
    }

    /// As [`Self::parse`] reads it, with no needless quotes.
    pub fn spelled(&self) -> String {
        let quoted = |part: &String| if part.contains('.') { format!("\"{part}\"") } else { part.clone() };
        Vec::from_iter(self.0.iter().map(quoted)).join(".")
    }

    pub fn and(&self, part: impl fmt::Display) -> Self {
        Self([&self.0[..], &[part.to_string()]].concat())
    }

    pub(super) fn parts(&self) -> &[String] {
        &self.0
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("."))
    }
}

#[derive(Debug)]
pub(super) struct Sources {
    pub scenario: SourceFile,
    /// Every profile that could have been listed. A scenario read back from a run file has none.
    pub library: Option<Vec<String>>,
    /// Those of them that are files.
    pub library_files: Vec<PathBuf>,
    pub profiles: BTreeMap<String, SourceFile>,
    pub class_files: Vec<ClassFile>,
    pub overrides: Vec<Override>,
    pub imports: Imports,
}

impl Sources {
    pub fn new(scenario: SourceFile) -> Self {
        Self {
            scenario,
            library: None,
            library_files: Vec::new(),
            profiles: BTreeMap::new(),
            class_files: Vec::new(),
            overrides: Vec::new(),
            imports: Imports::default(),
        }
    }

    /// The last option that set `key` or a table around it.
    pub fn override_of(&self, key: &Key) -> Option<&Override> {
        self.overrides.iter().rfind(|set| key.0.starts_with(&set.key.0))
    }

    pub fn locate(&self, key: &Key, error: Error) -> Error {
        if let Some(set) = self.override_of(key) {
            return error.at(&set.spelling);
        }
        let (mut file, mut found) = (&self.scenario, self.scenario.find(&key.0));
        if let [agents, name, rest @ ..] = &key.0[..]
            && agents == "agents"
            && let Some(profile) = self.profiles.get(name)
        {
            let (depth, span) = profile.find(rest);
            if depth + 2 > found.0 {
                (file, found) = (profile, (depth + 2, span));
            }
        }
        for classes in &self.class_files {
            let there = classes.find(&key.0);
            if there.0 > found.0 {
                (file, found) = (&classes.source, there);
            }
        }
        // A table that no file has was made by an option that set a key inside it.
        let maker = self.overrides.iter().rfind(|set| set.key.0.starts_with(&key.0));
        match maker {
            Some(set) if found.0 < key.0.len() => error.at(&set.spelling),
            _ if found.1.is_empty() => error.at(&file.name),
            _ => error.within(&file.name, &file.text, found.1),
        }
    }

    pub fn deserialize(&self, table: Table) -> Result<Spec> {
        self.deserialize_as(table)
    }

    fn deserialize_as<T: DeserializeOwned>(&self, table: Table) -> Result<T> {
        serde_path_to_error::deserialize(table).map_err(|fault| {
            let parts = fault.path().iter().filter_map(|segment| match segment {
                Segment::Map { key } => Some(key.clone()),
                Segment::Seq { index } => Some(index.to_string()),
                _ => None,
            });
            let key = Key(parts.collect());
            self.locate(&key, plain_words(&key, fault.inner().message()))
        })
    }
}

/// Rewords serde's message as a fault and a fix.
fn plain_words(key: &Key, message: &str) -> Error {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let page = if key.0.first().is_some_and(|table| table == "live") { "docs/live.md" } else { "docs/scenarios.md" };
    if message.starts_with("unknown field") {
        let typed = quoted.next().unwrap_or_default();
        return Error::new(format!("there is no key `{key}`")).fix(choices(typed, quoted));
    }
    if message.starts_with("missing field") {
        let missing = quoted.next().unwrap_or_default();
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
    Error::from_refusal(&format!("`{key}`: {message}"), &format!("see {page}"))
}
