//! The nodes and edges of a GraphML file.

use std::collections::BTreeMap;

use super::Item;
use crate::input::Result;
use crate::input::xml::Element;

/// The keys whose defaults matter. Copying all of them to every node could take any amount of memory.
const DEFAULTED: [&str; 5] = ["latitude", "longitude", "country", "internal", "hyperedge"];

pub(super) fn parse(file: &str, text: &str) -> Result<(Vec<Item>, Vec<Item>)> {
    let root = Element::parse(file, text)?;
    let items = |kind: &str| {
        let keys = root
            .children_named("key")
            .filter(|key| key.attribute("for").is_none_or(|applies| [kind, "all"].contains(&applies)));
        let name = |key: &Element| {
            key.attribute("attr.name")
                .or(key.attribute("id"))
                .unwrap_or_default()
                .chars()
                .take(100)
                .collect::<String>()
                .to_lowercase()
        };
        let keys: BTreeMap<_, _> = keys.filter_map(|key| Some((key.attribute("id")?, (name(key), key)))).collect();
        let defaults = keys.values().filter(|(name, _)| DEFAULTED.contains(&name.as_str()));
        let defaults: BTreeMap<_, _> = defaults
            .filter_map(|(name, key)| {
                Some((name.clone(), key.children_named("default").next()?.text.chars().take(100).collect()))
            })
            .collect();
        let item = |element: &Element| {
            let data = element
                .children_named("data")
                .filter_map(|data| Some((keys.get(data.attribute("key")?)?.0.clone(), data.text.clone())));
            // The Zoo has data named `id` too, and edges refer to the attribute.
            let attributes = defaults.clone().into_iter().chain(data).chain(element.attributes.iter().cloned());
            Item { attributes: attributes.collect(), span: element.span.clone() }
        };
        root.children_named("graph")
            .flat_map(|graph| &graph.children)
            .filter(|child| child.name == kind)
            .map(item)
            .collect()
    };
    Ok((items("node"), items("edge")))
}
