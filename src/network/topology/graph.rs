//! A topology's nodes and links, checked and interpreted.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::document::{Document, Item};
use crate::input::{Error, Result, number};
use crate::network::countries::Country;
use crate::units::Refusal;
use crate::units::format::{count, plural, some_of};

const MAX_NODES: usize = 2_000;
const MAX_EDGES: usize = 50_000;

/// An undirected graph without loops or parallel links.
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// Pairs of indices into `nodes`, the lower first.
    pub links: BTreeSet<(usize, usize)>,
    /// The number of loops and parallel edges in the file.
    dropped_edges: usize,
}

/// What the file says of one node.
pub(super) struct Node {
    pub label: String,
    /// Latitude and longitude.
    pub coordinates: Option<(f64, f64)>,
    pub country: Option<&'static Country>,
    /// False for other networks and the junctions of shared links, which are drawn as nodes too.
    pub is_site: bool,
}

impl Graph {
    /// `file` and `text` are those that the document was read from.
    pub fn new(document: &Document, file: &str, text: &str) -> Result<Self> {
        if document.nodes.is_empty() {
            let error = Error::new("this file has no graph with nodes");
            return Err(error.at(file).fix("give a topology in GraphML or GML"));
        }
        if document.nodes.len() > MAX_NODES || document.edges.len() > MAX_EDGES {
            let limits = format!("{} nodes or {} edges", count(MAX_NODES as u64), count(MAX_EDGES as u64));
            let error = Error::new(format!("this topology is over the limit of {limits}"));
            return Err(error.at(file).fix("keep one node for each city"));
        }

        let refuse = |item: &Item, refusal| Error::refused(refusal, "").within(file, text, item.span.clone());
        let links = read_links(document, refuse)?;
        let nodes = document.nodes.iter().map(|item| Node::read(item).map_err(|refusal| refuse(item, refusal)));
        Ok(Self { nodes: nodes.collect::<Result<_>>()?, dropped_edges: document.edges.len() - links.len(), links })
    }

    /// By node, the nodes that it has a link to.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.nodes.len()];
        for &(one, other) in &self.links {
            neighbours[one].push(other);
            neighbours[other].push(one);
        }
        neighbours
    }

    /// A note for the user on the graph's size, and on anything odd about it.
    pub fn describe(&self, file: &str) -> String {
        let mut note =
            format!("{file} has {} and {}.", plural(self.nodes.len(), "node"), plural(self.links.len(), "link"));
        if self.dropped_edges > 0 {
            let dropped = count(self.dropped_edges as u64);
            note += &format!(" Parallel edges and loops, which shorten no path, are left out: {dropped}.");
        }
        let foreign: Vec<_> = self.nodes.iter().filter(|node| !node.is_site).map(|node| &node.label).collect();
        if !foreign.is_empty() {
            note += &format!(" Other networks and junctions carry traffic and are no sites: {}.", some_of(foreign));
        }
        let parts = self.connected_components();
        if parts > 1 {
            note += &format!(" It falls into {parts} disconnected parts, between which delay goes by distance.");
        }
        note
    }

    fn connected_components(&self) -> usize {
        let mut sets = UnionFind::new(self.nodes.len());
        let mut components = self.nodes.len();
        for &(one, other) in &self.links {
            if sets.union(one, other) {
                components -= 1;
            }
        }
        components
    }
}

/// The pairs of different nodes that some edge joins, each once. `refuse` points a refusal at its item.
fn read_links(document: &Document, refuse: impl Fn(&Item, Refusal) -> Error) -> Result<BTreeSet<(usize, usize)>> {
    let mut indices = BTreeMap::new();
    for (index, node) in document.nodes.iter().enumerate() {
        let Some(id) = node.attributes.get("id") else {
            return Err(refuse(node, Refusal::new("this node has no id", "give it one")));
        };
        if indices.insert(id, index).is_some() {
            return Err(refuse(node, Refusal::new(format!("another node has the id `{id}` too"), "give each its own")));
        }
    }

    let mut links = BTreeSet::new();
    for edge in &document.edges {
        let end = |key: &str| match edge.attributes.get(key).and_then(|id| indices.get(id)) {
            Some(index) => Ok(*index),
            None => Err(refuse(edge, Refusal::new(format!("this edge's {key} is no node"), "give it the id of one"))),
        };
        let source = end("source")?;
        let target = end("target")?;
        if source != target {
            links.insert((source.min(target), source.max(target)));
        }
    }
    Ok(links)
}

impl Node {
    fn read(item: &Item) -> std::result::Result<Self, Refusal> {
        let latitude = read_angle(item, &["latitude", "lat"], 90.0)?;
        let longitude = read_angle(item, &["longitude", "lon", "lng"], 180.0)?;
        Ok(Self {
            label: item.get(&["label", "name", "id"]).unwrap_or_default().to_owned(),
            coordinates: latitude.zip(longitude),
            country: item.get(&["country"]).and_then(Country::named),
            is_site: item.get(&["internal"]) != Some("0") && item.get(&["hyperedge"]) != Some("1"),
        })
    }
}

/// Reads degrees from the first of `names` that the item has. A refusal calls the angle by the first of them all.
fn read_angle(item: &Item, names: &[&str], max: f64) -> std::result::Result<Option<f64>, Refusal> {
    let Some(text) = item.get(names) else { return Ok(None) };
    match number::small(text) {
        Some(degrees) if degrees.abs() <= max => Ok(Some(degrees)),
        _ => {
            let fault = format!("`{text}` is not a {}", names[0]);
            Err(Refusal::new(fault, format!("use decimal degrees from -{max} to {max}")))
        }
    }
}
