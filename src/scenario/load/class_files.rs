//! Merging files of replica classes into the `[replication]` table.

use std::path::Path;

use toml::{Table, Value};

use super::tables::{overlay, overlay_table};
use crate::input::{Error, Result, SourceFile};
use crate::scenario::key::{Key, KeyError};
use crate::scenario::provenance::Provenance;
use crate::scenario::replication::{ClassFile, Hierarchy, Replication, TABLE};
use crate::units::format::some_of;

/// Reads the files that `replication.files` names, and lays the scenario's own keys over theirs.
pub(super) fn merge(scenario: &mut Table, provenance: &mut Provenance) -> Result<()> {
    let Some(Value::Table(own_keys)) = scenario.get_mut(TABLE) else { return Ok(()) };
    let paths = match own_keys.remove("files") {
        None => return Ok(()),
        Some(Value::Array(paths)) => paths,
        Some(path) => vec![path],
    };
    let files = paths.iter().map(|path| read(path, provenance)).collect::<Result<_>>()?;

    let mut merged = Value::Table(join(files, provenance)?);
    if let Some(own_keys) = scenario.remove(TABLE) {
        overlay(&mut merged, own_keys);
    }
    scenario.insert(TABLE.to_owned(), merged);
    Ok(())
}

/// Joins and checks files of classes on their own, with no scenario.
pub(crate) fn load_classes(files: Vec<SourceFile>) -> Result<(Replication, Hierarchy)> {
    let name = some_of(files.iter().map(|file| &file.name));
    let mut provenance = Provenance::new(SourceFile { name, text: String::new() });

    let mut scenario = Table::new();
    scenario.insert(TABLE.to_owned(), join(files, &mut provenance)?.into());
    let replication = provenance.deserialize(scenario)?.replication;
    let hierarchy = Hierarchy::new(&replication).map_err(|error| provenance.locate(error))?;
    Ok((replication, hierarchy))
}

fn read(path: &Value, provenance: &Provenance) -> Result<SourceFile> {
    let Some(path) = path.as_str() else {
        let error =
            Error::new("`replication.files` holds something other than paths").fix("write it like [\"classes.xml\"]");
        return Err(provenance.locate(KeyError::new(Key::of([TABLE, "files"]), error)));
    };
    SourceFile::read(Path::new(path))
}

/// The keys of all the files as one table.
fn join(files: Vec<SourceFile>, provenance: &mut Provenance) -> Result<Table> {
    let mut joined = Table::new();
    for source in files {
        let (file, table) = ClassFile::parse(source)?;
        if table.is_empty() {
            return Err(Error::new("this file declares nothing")
                .at(&file.source.name)
                .fix("give one with a class, a metric or content"));
        }
        if table.contains_key("files") {
            let error = Error::new("a file of classes cannot name others").fix("list them all in the scenario");
            return Err(file.locate(&Key::of([TABLE, "files"]), error));
        }
        refuse_duplicates(&file, &table, &joined)?;
        overlay_table(&mut joined, table);
        provenance.class_files.push(file);
    }
    Ok(joined)
}

/// Refuses a class, a metric or content that an earlier file has declared.
fn refuse_duplicates(file: &ClassFile, table: &Table, earlier: &Table) -> Result<()> {
    for (section, entries) in table {
        let Value::Table(entries) = entries else { continue };
        let Some(earlier_entries) = earlier.get(section) else { continue };
        if let Some(name) = entries.keys().find(|name| earlier_entries.get(*name).is_some()) {
            let error = Error::new(format!("an earlier file declares `{name}` too")).fix("keep one, or rename it");
            return Err(file.locate(&Key::of([TABLE, section, name]), error));
        }
    }
    Ok(())
}
