//! Networks in the GraphML and GML of the Internet Topology Zoo.

mod document;
mod gml;
mod graph;
mod graphml;
mod locate;

use super::delays::Delays;
use super::gazetteer::Gazetteer;
use super::place::Place;
use crate::input::Result;
use crate::units::Name;
use graph::{Graph, Node};
use locate::Position;

/// The delay of a link of unknown length, where no link has a known one.
const DEFAULT_LINK_MS: f64 = 10.0;

/// A network from a file, in terms of regions.
pub(crate) struct Topology {
    /// The regions of the nodes that are the network's own.
    pub sites: Vec<Name>,
    pub links: Delays,
}

/// What reading a topology needs from outside its file.
pub(crate) struct ImportContext<'a> {
    pub gazetteer: &'a mut Gazetteer,
    /// Where nodes go that nothing locates.
    pub home: Place,
    pub ms_per_km: f64,
}

impl Topology {
    /// Whether a file looks like GraphML or GML.
    pub fn is_topology(text: &str) -> bool {
        graphml::is_xml(text) || gml::is_gml(text)
    }

    /// Reads a topology, gives each node a region of its own, and says in `notes` what was assumed.
    pub fn parse(file: &str, text: &str, context: ImportContext<'_>, notes: &mut Vec<String>) -> Result<Self> {
        let document = if graphml::is_xml(text) { graphml::parse(file, text)? } else { gml::parse(file, text)? };
        let graph = Graph::new(&document, file, text)?;
        let positions = locate::positions(&graph, context.gazetteer, &context.home);
        let regions = assign_regions(&graph.nodes, &positions, context.gazetteer);

        let known_ms = |&(one, other): &(usize, usize)| {
            known_kilometres(&positions[one], &positions[other]).map(|kilometres| kilometres * context.ms_per_km)
        };
        let default_ms = median(graph.links.iter().filter_map(known_ms).collect()).unwrap_or(DEFAULT_LINK_MS);
        let mut links = Delays::new();
        for link @ &(one, other) in &graph.links {
            let delay_ms = (known_ms(link).unwrap_or(default_ms) * 100.0).round() / 100.0;
            links.entry(regions[one].clone()).or_default().insert(regions[other].clone(), delay_ms);
        }

        notes.push(graph.describe(file));
        notes.extend(locate::describe(&graph.nodes, &positions, default_ms));

        let has_sites = graph.nodes.iter().any(|node| node.is_site);
        let sites = regions.into_iter().zip(&graph.nodes).filter(|(_, node)| node.is_site || !has_sites);
        Ok(Self { sites: sites.map(|(region, _)| region).collect(), links })
    }
}

/// A different region for each node. New ones are added to the gazetteer.
fn assign_regions(nodes: &[Node], positions: &[Position], gazetteer: &mut Gazetteer) -> Vec<Name> {
    let mut regions = Vec::new();
    for (node, position) in nodes.iter().zip(positions) {
        let place = position.place.clone();
        let region = if position.source.is_guess() {
            gazetteer.add(&node.label, place)
        } else {
            gazetteer.region_for(&node.label, place, |name| !regions.contains(name))
        };
        regions.push(region);
    }
    regions
}

/// The distance between two nodes, unless the place of either is a guess.
fn known_kilometres(one: &Position, other: &Position) -> Option<f64> {
    if one.source.is_guess() || other.source.is_guess() {
        return None;
    }
    Some(one.place.kilometres_to(&other.place))
}

/// The middle value, or the upper of the middle two.
fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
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
        let mut gazetteer = Gazetteer { places: crate::network::built_in_places() };
        let mut notes = Vec::new();
        let context =
            ImportContext { home: gazetteer.places["oslo"].clone(), gazetteer: &mut gazetteer, ms_per_km: 0.01 };
        Ok((Topology::parse("t", text, context, &mut notes)?, notes))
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
