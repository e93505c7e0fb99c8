//! Files of replica classes, in TOML or XML, as keys beneath the scenario's own.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::{Hierarchy, Replication, xml};
use crate::input::{Error, Result, SourceFile};
use crate::scenario::load::overlay;
use crate::scenario::{Key, Sources};
use crate::units::format::some_of;

const TABLE: &str = "replication";

#[derive(Debug)]
pub(in crate::scenario) struct ClassFile {
    pub source: SourceFile,
    /// Where each key of an XML file is.
    spans: Option<xml::Spans>,
}

impl ClassFile {
    /// With the keys that it gives the table.
    pub fn parse(source: SourceFile) -> Result<(Self, Table)> {
        if source.text.trim_start().starts_with('<') {
            let (table, spans) = xml::parse(&source)?;
            return Ok((Self { source, spans: Some(spans) }, table));
        }
        let table = source.parse_toml()?;
        let inner = table.get(TABLE).and_then(Value::as_table).filter(|_| table.len() == 1).cloned();
        Ok((Self { source, spans: None }, inner.unwrap_or(table)))
    }

    /// How many parts of a scenario's key it has, and where the last of them is.
    pub fn find(&self, key: &[String]) -> (usize, Range<usize>) {
        let Some((_, rest)) = key.split_first().filter(|(first, _)| *first == TABLE) else { return (0, 0..0) };
        let (depth, span) = match &self.spans {
            Some(spans) => (1..=rest.len())
                .rev()
                .find_map(|depth| Some((depth, spans.get(&rest[..depth])?.clone())))
                .unwrap_or_default(),
            None => self.source.find(rest),
        };
        if depth > 0 { (depth + 1, span) } else { self.source.find(key) }
    }
}

/// Reads the files that `replication.files` names.
pub(in crate::scenario) fn merge(scenario: &mut Table, sources: &mut Sources) -> Result<()> {
    let Some(paths) = scenario.get_mut(TABLE).and_then(Value::as_table_mut).and_then(|own| own.remove("files")) else {
        return Ok(());
    };
    let paths = paths.as_array().cloned().unwrap_or_else(|| vec![paths]);
    let read = |path: &Value| {
        let wrong = || {
            Error::new("`replication.files` holds something other than paths").fix("write it like [\"classes.xml\"]")
        };
        SourceFile::read(Path::new(path.as_str().ok_or_else(|| sources.locate(&Key::of([TABLE, "files"]), wrong()))?))
    };
    let files = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
    let mut merged = join(files, sources)?;
    scenario.remove(TABLE).into_iter().for_each(|own| overlay(&mut merged, own));
    scenario.insert(TABLE.to_owned(), merged);
    Ok(())
}

fn join(files: Vec<SourceFile>, sources: &mut Sources) -> Result<Value> {
    let mut joined = Value::Table(Table::new());
    for source in files {
        let (file, table) = ClassFile::parse(source)?;
        let refuse =
            |key: Key, error: Error| Err(error.within(&file.source.name, &file.source.text, file.find(key.parts()).1));
        if table.is_empty() {
            return Err(Error::new("this file declares nothing")
                .at(&file.source.name)
                .fix("give one with a class, a metric or content"));
        }
        if table.contains_key("files") {
            return refuse(
                Key::of([TABLE, "files"]),
                Error::new("a file of classes cannot name others").fix("list them all in the scenario"),
            );
        }
        let mut entries = table.iter().flat_map(|(kind, entries)| {
            entries.as_table().into_iter().flat_map(Table::keys).map(move |name| (kind, name))
        });
        if let Some((kind, name)) =
            entries.find(|(kind, name)| joined.get(*kind).is_some_and(|earlier| earlier.get(*name).is_some()))
        {
            return refuse(
                Key::of([TABLE, kind, name]),
                Error::new(format!("an earlier file declares `{name}` too")).fix("keep one, or rename it"),
            );
        }
        overlay(&mut joined, table.into());
        sources.class_files.push(file);
    }
    Ok(joined)
}

impl Replication {
    /// Files on their own, with no scenario.
    pub fn read(paths: &[PathBuf]) -> Result<(Self, Hierarchy)> {
        Self::parse(paths.iter().map(|path| SourceFile::read(path)).collect::<Result<_>>()?)
    }

    pub fn parse(files: Vec<SourceFile>) -> Result<(Self, Hierarchy)> {
        let name = some_of(files.iter().map(|file| &file.name));
        let mut sources = Sources::new(SourceFile { name, text: String::new() });
        let joined = join(files, &mut sources)?;
        let replication = sources.deserialize(Table::from_iter([(TABLE.to_owned(), joined)]))?.replication;
        Hierarchy::new(&replication, &sources).map(|hierarchy| (replication, hierarchy))
    }
}
