//! The nodes and edges of a GraphML file.

use std::collections::BTreeMap;

use super::document::{Document, Item};
use crate::input::Result;
use crate::input::xml::Element;

/// The keys whose defaults matter. Copying all of them to every node could take any amount of memory.
const KEYS_WITH_DEFAULTS: [&str; 5] = ["latitude", "longitude", "country", "internal", "hyperedge"];
/// A key's name and default are copied to many items, so both are cut to this length.
const MAX_COPIED_CHARS: usize = 100;

pub(super) fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

pub(super) fn parse(file: &str, text: &str) -> Result<Document> {
    let root = Element::parse(file, text)?;
    Ok(Document { nodes: items(&root, "node"), edges: items(&root, "edge") })
}

/// The items of every graph in the file. `kind` is `node` or `edge`.
fn items(root: &Element, kind: &str) -> Vec<Item> {
    let keys = Keys::declared_for(root, kind);
    let elements = root.children_named("graph").flat_map(|graph| &graph.children);
    elements.filter(|element| element.name == kind).map(|element| keys.item(element)).collect()
}

/// The attributes that a file's `<key>` elements declare for one kind of item.
struct Keys<'a> {
    /// By the key's id.
    names: BTreeMap<&'a str, String>,
    /// By the attribute's name.
    defaults: BTreeMap<String, String>,
}

impl<'a> Keys<'a> {
    fn declared_for(root: &'a Element, kind: &str) -> Self {
        let by_id: BTreeMap<_, _> = root
            .children_named("key")
            .filter(|key| key.attribute("for").is_none_or(|target| target == kind || target == "all"))
            .filter_map(|key| Some((key.attribute("id")?, key)))
            .collect();

        let mut keys = Self { names: BTreeMap::new(), defaults: BTreeMap::new() };
        for (id, key) in by_id {
            let name = truncate(key.attribute("attr.name").unwrap_or(id)).to_lowercase();
            if KEYS_WITH_DEFAULTS.contains(&name.as_str())
                && let Some(default) = key.children_named("default").next()
            {
                keys.defaults.insert(name.clone(), truncate(&default.text));
            }
            keys.names.insert(id, name);
        }
        keys
    }

    fn item(&self, element: &Element) -> Item {
        let mut attributes = self.defaults.clone();
        for data in element.children_named("data") {
            if let Some(name) = data.attribute("key").and_then(|id| self.names.get(id)) {
                attributes.insert(name.clone(), data.text.clone());
            }
        }
        // XML attributes come last: the Zoo has data named `id` too, and edges refer to the attribute.
        attributes.extend(element.attributes.iter().cloned());
        Item { attributes, span: element.span.clone() }
    }
}

fn truncate(text: &str) -> String {
    text.chars().take(MAX_COPIED_CHARS).collect()
}
