//! Turning the ids in an instance file into indices.

use rustc_hash::FxHashMap;

use super::checks::{Checked, Fault, JsonPath};
use crate::input::choices;
use crate::input::json::Members;

/// The ids of one kind of thing, numbered in the order in which they are declared.
pub(super) struct Names<'a> {
    /// What messages call one of them, such as "client".
    kind: &'static str,
    ids: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    /// Declares the ids of the file's top-level `list`.
    pub fn new(kind: &'static str, list: &str, ids: impl IntoIterator<Item = &'a str>) -> Checked<Self> {
        let mut names = Self { kind, ids: Vec::new(), indices: FxHashMap::default() };
        names.extend(list, ids)?;
        Ok(names)
    }

    /// Declares the ids of a further list. None may be taken.
    pub fn extend(&mut self, list: &str, ids: impl IntoIterator<Item = &'a str>) -> Checked<()> {
        for (index, id) in ids.into_iter().enumerate() {
            if self.indices.insert(id, self.ids.len()).is_some() {
                let article = if self.kind.starts_with('o') { "an" } else { "a" };
                let fault = format!("there is already {article} {} `{id}`", self.kind);
                return Err(Fault::new(&[&list, &index, &"id"], fault, "give each an id of its own"));
            }
            self.ids.push(id);
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.ids.len()
    }

    pub fn contains(&self, id: &str) -> bool {
        self.indices.contains_key(id)
    }

    /// The index of an id that is used at `path`.
    #[inline]
    pub fn find(&self, id: &str, path: JsonPath<'_>) -> Checked<usize> {
        let unknown = || Fault::new(path, format!("there is no {} `{id}`", self.kind), choices(id, &self.ids));
        self.indices.get(id).copied().ok_or_else(unknown)
    }

    /// Turns the JSON object at `path`, whose keys are ids, into a value for each index. A missing id gets `default`.
    pub fn values(
        &self,
        members: &Members<'_, f64>,
        path: JsonPath<'_>,
        default: f64,
        check: fn(f64, JsonPath<'_>) -> Checked<f64>,
    ) -> Checked<Vec<f64>> {
        let mut values = vec![None; self.ids.len()];
        for (id, value) in &members.0 {
            let id: &str = id;
            let path = &[path, &[&id]].concat();
            let index = self.find(id, path)?;
            let value = check(*value, path)?;
            if values[index].is_some() {
                return Err(Fault::new(path, format!("`{id}` is given twice"), "keep one"));
            }
            values[index] = Some(value);
        }
        Ok(values.into_iter().map(|value| value.unwrap_or(default)).collect())
    }

    pub fn to_strings(&self) -> Vec<String> {
        self.ids.iter().map(|id| (*id).to_owned()).collect()
    }
}
