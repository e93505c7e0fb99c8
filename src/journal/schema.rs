//! What a table of the journal is called, and which columns it has.

use super::cell::Kind;

/// The name, description and columns of one table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schema {
    pub name: &'static str,
    pub about: &'static str,
    /// Its own columns, without `seq` and `time_ms`, which every table has.
    pub columns: &'static [Column],
}

/// The name, type and description of one column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub name: &'static str,
    pub kind: Kind,
    /// The description, which is empty where the name says it all.
    pub about: &'static str,
    /// Lists all that the column may hold, if it holds fixed words.
    pub words: fn() -> Vec<&'static str>,
}

impl Schema {
    /// The name and kind of each stored column, from `seq` on.
    pub fn all_columns(&self) -> impl Iterator<Item = (&'static str, Kind)> + use<> {
        let own = self.columns.iter().map(|column| (column.name, column.kind));
        [("seq", Kind::Integer), ("time_ms", Kind::Integer)].into_iter().chain(own)
    }
}
