//! A graph as either file format has it, before any attribute is interpreted.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::input::row;

/// The nodes and edges of a file.
#[derive(Default)]
pub(super) struct Document {
    pub nodes: Vec<Item>,
    pub edges: Vec<Item>,
}

/// A node or an edge.
#[derive(Debug, Default)]
pub(super) struct Item {
    /// By their names in lower case.
    pub attributes: BTreeMap<String, String>,
    /// Where the item is in the file.
    pub span: Range<usize>,
}

impl Item {
    /// The value of the first of these attributes that has one.
    pub fn get(&self, names: &[&str]) -> Option<&str> {
        let mut values = names.iter().filter_map(|name| self.attributes.get(*name)).map(|value| value.trim());
        values.find(|value| !row::is_missing(value) && *value != "?")
    }
}
