//! A file of replica classes, in TOML or XML.

use toml::{Table, Value};

use super::xml;
use crate::input::{Error, Result, SourceFile};
use crate::scenario::key::Key;
use crate::scenario::toml_file::KeyMatch;

/// The table of a scenario that such a file gives keys to.
pub(crate) const TABLE: &str = "replication";

/// A file of classes, kept so that errors can point into it.
#[derive(Debug)]
pub(in crate::scenario) struct ClassFile {
    pub source: SourceFile,
    /// Where each key of an XML file is. `None` for TOML.
    xml_spans: Option<xml::Spans>,
}

impl ClassFile {
    /// The file, and the keys that it gives to `[replication]`. A TOML file may leave that prefix out.
    pub fn parse(source: SourceFile) -> Result<(Self, Table)> {
        if source.text.trim_start().starts_with('<') {
            let (table, spans) = xml::parse(&source)?;
            return Ok((Self { source, xml_spans: Some(spans) }, table));
        }
        let mut table = source.parse_toml()?;
        if table.len() == 1
            && let Some(Value::Table(inner)) = table.get(TABLE)
        {
            table = inner.clone();
        }
        Ok((Self { source, xml_spans: None }, table))
    }

    /// Looks for a key of the scenario, which starts with `replication`.
    pub fn find_key(&self, parts: &[String]) -> KeyMatch {
        let rest = match parts {
            [table, rest @ ..] if table == TABLE => rest,
            _ => return KeyMatch::default(),
        };
        let without_prefix = match &self.xml_spans {
            Some(spans) => find_in_xml(spans, rest),
            None => self.source.find_key(rest),
        };
        if without_prefix.depth == 0 {
            return self.source.find_key(parts);
        }
        KeyMatch { depth: without_prefix.depth + 1, ..without_prefix }
    }

    pub fn locate(&self, key: &Key, error: Error) -> Error {
        error.within(&self.source.name, &self.source.text, self.find_key(key.parts()).span)
    }
}

fn find_in_xml(spans: &xml::Spans, parts: &[String]) -> KeyMatch {
    for depth in (1..=parts.len()).rev() {
        if let Some(span) = spans.get(&parts[..depth]) {
            return KeyMatch { depth, span: span.clone() };
        }
    }
    KeyMatch::default()
}
