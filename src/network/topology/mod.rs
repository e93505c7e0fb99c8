//! Networks in the GraphML and GML of the Internet Topology Zoo.

mod gml;
mod graphml;
mod locate;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::{Country, Delays, Gazetteer, Place};
use crate::input::{Error, Result, number};
use crate::units::Name;
use crate::units::format::{count, plural, some_of};
use locate::Source;

const MAX_NODES: usize = 2_000;
const MAX_EDGES: usize = 50_000;
/// For a link of unknown length, where no link has a known one.
const USUAL_LINK_MS: f64 = 10.0;

/// A node or an edge as its file has it.
#[derive(Debug, Default)]
struct Item {
    /// By their names in lower case.
    attributes: BTreeMap<String, String>,
    span: Range<usize>,
}

impl Item {
    fn get(&self, names: &[&str]) -> Option<&str> {
        let given = names.iter().filter_map(|name| self.attributes.get(*name)).map(|value| value.trim());
        given.into_iter().find(|value| !crate::input::row::is_missing(value) && *value != "?")
    }
}

struct Node {
    label: String,
    coordinates: Option<(f64, f64)>,
    country: Option<&'static Country>,
    /// Other networks and the junctions of shared links are drawn as nodes too.
    is_site: bool,
}

pub(crate) struct Topology {
    /// The regions of the nodes that are the network's own.
    pub sites: Vec<Name>,
    pub links: Delays,
}

/// What is known outside the file.
pub(crate) struct Setting<'a> {
    pub gazetteer: &'a mut Gazetteer,
    /// Where nodes go that nothing locates.
    pub home: Place,
    pub ms_per_km: f64,
}

impl Topology {
    pub fn is_one(text: &str) -> bool {
        text.trim_start().starts_with('<') || gml::is_one(text)
    }

    /// Gives each node a region of its own, and says in `notes` what was assumed.
    pub fn parse(file: &str, text: &str, setting: Setting<'_>, notes: &mut Vec<String>) -> Result<Self> {
        let (nodes, edges) =
            if text.trim_start().starts_with('<') { graphml::parse(file, text) } else { gml::parse(file, text) }?;
        if nodes.is_empty() {
            return Err(Error::new("this file has no graph with nodes")
                .at(file)
                .fix("give a topology in GraphML or GML"));
        }
        if nodes.len() > MAX_NODES || edges.len() > MAX_EDGES {
            let limits = format!("{} nodes or {} edges", count(MAX_NODES as u64), count(MAX_EDGES as u64));
            return Err(Error::new(format!("this topology is over the limit of {limits}"))
                .at(file)
                .fix("keep one node for each city"));
        }
        let refuse =
            |(item, refusal): (&Item, String)| Error::from_refusal(&refusal, "").within(file, text, item.span.clone());
        let links = links(&nodes, &edges).map_err(refuse)?;
        let nodes = nodes
            .iter()
            .map(|item| node(item).map_err(|refusal| refuse((item, refusal))))
            .collect::<Result<Vec<_>>>()?;
        let located = locate::all(&nodes, &links, &setting);
        let mut regions = Vec::<Name>::new();
        for (node, (place, source)) in nodes.iter().zip(&located) {
            regions.push(match source {
                Source::File | Source::Name => {
                    setting.gazetteer.region_for(&node.label, place.clone(), |name| !regions.contains(name))
                }
                Source::Neighbours | Source::Nothing => setting.gazetteer.add(&node.label, place.clone()),
            });
        }
        let length_ms = |&(one, other): &(usize, usize)| {
            let is_known = [one, other].iter().all(|node| located[*node].1 <= Source::Name);
            is_known.then(|| located[one].0.kilometres_to(&located[other].0) * setting.ms_per_km)
        };
        let mut known: Vec<_> = links.iter().filter_map(length_ms).collect();
        known.sort_by(f64::total_cmp);
        let (usual_ms, mut delays) = (known.get(known.len() / 2).copied().unwrap_or(USUAL_LINK_MS), Delays::new());
        for link in &links {
            let delay_ms = (length_ms(link).unwrap_or(usual_ms) * 100.0).round() / 100.0;
            delays.entry(regions[link.0].clone()).or_default().insert(regions[link.1].clone(), delay_ms);
        }
        notes.push(describe(file, &nodes, &links, edges.len()));
        notes.extend(locate::describe(&nodes, &located, usual_ms));
        let has_sites = nodes.iter().any(|node| node.is_site);
        let sites =
            regions.into_iter().zip(&nodes).filter(|(_, node)| node.is_site || !has_sites).map(|(region, _)| region);
        Ok(Self { sites: sites.collect(), links: delays })
    }
}

fn node(item: &Item) -> std::result::Result<Node, String> {
    let angle = |names: &[&str], most: f64| {
        let Some(text) = item.get(names) else { return Ok(None) };
        let degrees = number::small(text).filter(|degrees| degrees.abs() <= most);
        degrees
            .map(Some)
            .ok_or_else(|| format!("`{text}` is not a {}; use decimal degrees from -{most} to {most}", names[0]))
    };
    Ok(Node {
        label: item.get(&["label", "name", "id"]).unwrap_or_default().to_owned(),
        coordinates: angle(&["latitude", "lat"], 90.0)?.zip(angle(&["longitude", "lon", "lng"], 180.0)?),
        country: item.get(&["country"]).and_then(Country::named),
        is_site: item.get(&["internal"]) != Some("0") && item.get(&["hyperedge"]) != Some("1"),
    })
}

/// The pairs of different nodes that some edge joins, each once.
fn links<'a>(
    nodes: &'a [Item],
    edges: &'a [Item],
) -> std::result::Result<BTreeSet<(usize, usize)>, (&'a Item, String)> {
    let mut indices = BTreeMap::new();
    for (index, node) in nodes.iter().enumerate() {
        let id = node.attributes.get("id").ok_or((node, "this node has no id; give it one".to_owned()))?;
        if indices.insert(id, index).is_some() {
            return Err((node, format!("another node has the id `{id}` too; give each its own")));
        }
    }
    let mut links = BTreeSet::new();
    for edge in edges {
        let end = |key: &str| {
            let index = edge.attributes.get(key).and_then(|id| indices.get(id)).copied();
            index.ok_or_else(|| (edge, format!("this edge's {key} is no node; give it the id of one")))
        };
        let (one, other) = (end("source")?, end("target")?);
        links.extend((one != other).then_some((one.min(other), one.max(other))));
    }
    Ok(links)
}

fn describe(file: &str, nodes: &[Node], links: &BTreeSet<(usize, usize)>, edges: usize) -> String {
    let mut note = format!("{file} has {} and {}.", plural(nodes.len(), "node"), plural(links.len(), "link"));
    if edges > links.len() {
        note += &format!(
            " Parallel edges and loops, which shorten no path, are left out: {}.",
            count((edges - links.len()) as u64)
        );
    }
    let foreign: Vec<_> = nodes.iter().filter(|node| !node.is_site).map(|node| &node.label).collect();
    if !foreign.is_empty() {
        note += &format!(" Other networks and junctions carry traffic and are no sites: {}.", some_of(foreign));
    }
    let mut parts = UnionFind::new(nodes.len());
    match nodes.len() - links.iter().filter(|(one, other)| parts.union(*one, *other)).count() {
        1 => note,
        parts => format!("{note} It falls into {parts} disconnected parts, between which delay goes by distance."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GML: &str = r#"# made by hand
        graph [ directed 0
          node [ id 0 label "A &amp; B" Latitude 0 Longitude 10.0 ] node [ id 1 label "b" Latitude 0.0 Longitude 11 ]
          node [ id 2 label "c" graphics [ x 1 ] ] node [ id 3 label "Paris" Internal 0 ]
          edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ] edge [ source 2 target 2 ] ]"#;
    const GRAPHML: &str = r#"<graphml><key id="y" attr.name="Latitude"><default>0</default></key>
        <key id="x" for="node" attr.name="Longitude"/><key id="l" attr.name="label"/><key id="i" attr.name="Internal"/><graph>
          <node id="0"><data key="l">A &amp; B</data><data key="x">10</data></node>
          <node id="1"><data key="l">b</data><data key="x">11</data></node>
          <node id="2"><data key="l">c</data></node><node id="3"><data key="l">Paris</data><data key="i">0</data></node>
          <edge source="0" target="1"/><edge source="1" target="0"/><edge source="1" target="2"/><edge source="2" target="2"/>
        </graph></graphml>"#;

    fn read(text: &str) -> Result<(Topology, Vec<String>)> {
        let (mut gazetteer, mut notes) = (Gazetteer { places: crate::network::built_in_places() }, Vec::new());
        let setting = Setting { home: gazetteer.places["oslo"].clone(), gazetteer: &mut gazetteer, ms_per_km: 0.01 };
        Ok((Topology::parse("t", text, setting, &mut notes)?, notes))
    }

    #[test]
    fn both_formats_give_the_same_links_and_report_what_was_mended() {
        for text in [GML, GRAPHML] {
            let (topology, notes) = read(text).unwrap();
            // A degree of the equator is 111 km.
            assert_eq!(serde_json::to_string(&topology.links).unwrap(), r#"{"a-b":{"b":1.11},"b":{"c":1.11}}"#);
            assert_eq!(topology.sites, ["a-b", "b", "c"].map(Name::from));
            for phrase in ["left out: 2", "2 disconnected parts", "by their names: Paris", "among their neighbours: c"]
            {
                assert!(notes.join(" ").contains(phrase), "{phrase}: {notes:?}");
            }
        }
    }

    #[test]
    fn a_broken_graph_is_refused_at_its_place() {
        for (text, place) in [
            (GML.replace("source 1 target 2", "source 1 target 9"), "t:5:65"),
            (GML.replace("id 2", "id 1"), "t:4:11"),
            ("graph [ node [ id 0 ".to_owned(), "t:1:9"),
            ("a [ ".repeat(100_000), "t:1:129"),
        ] {
            assert_eq!(read(&text).err().unwrap().place(), Some(place));
        }
    }
}
