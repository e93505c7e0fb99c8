//! Checking an adaptation-aware file, and turning its names into indices.

use std::collections::BTreeSet;

use super::file::{self, File};
use super::graph::{Adaptation, Graph, Vertex};
use super::problem::{Client, Object, Problem};
use crate::input::choices;
use crate::media::{MAX_REPRESENTATIONS, Preferences};
use crate::placement::checks::{self, Checked, Fault, JsonPath, MAX_PAIRS, MAX_SERVERS, amount, at_most};
use crate::placement::names::Names;
use crate::placement::requests::Requests;
use crate::placement::scale::Scale;

/// Greedy ranking keeps nine bytes for each candidate.
const MAX_CANDIDATES: usize = 400_000_000;

pub(super) fn read(file: &File<'_>) -> Checked<Problem> {
    at_most(file.representations.len(), MAX_REPRESENTATIONS, "representations", "representations")?;
    let representations =
        Names::new("representation", "representations", file.representations.iter().map(|entry| &*entry.id))?;
    let storage = checks::storage(&file.surrogates)?;
    let candidates = file.objects.len() * storage.len() * representations.count();
    at_most(candidates, MAX_CANDIDATES, "objects × surrogates × representations", "objects")?;
    if file.objects.is_empty() {
        return Err(Fault::new(&[&"objects"], "there is nothing to place", "list an object, with its origin"));
    }

    let nodes = node_names(file)?;
    let servers = nodes.count() - file.clients.len();
    at_most(servers, MAX_SERVERS, "surrogates and origins", "objects")?;
    at_most(servers * file.clients.len(), MAX_PAIRS, "clients × servers", "clients")?;
    let client_names = Names::new("client", "clients", file.clients.iter().map(|entry| &*entry.id))?;
    let object_names = Names::new("object", "objects", file.objects.iter().map(|entry| &*entry.id))?;

    let reader = Reader { file, nodes, servers, representations };
    let objects = checks::each(&file.objects, |index, entry| reader.object(index, entry))?;
    let sizes = objects.iter().flat_map(|object| &object.sizes).copied().filter(|size| size.is_finite());
    Ok(Problem {
        graph: reader.graph()?,
        clients: checks::each(&file.clients, |index, entry| reader.client(index, entry))?,
        requests: Requests::read(&file.demand, &client_names, &object_names)?,
        scale: Scale::of(sizes),
        representations: reader.representations.to_strings(),
        nodes: reader.nodes.to_strings(),
        notes: notes(file),
        storage,
        objects,
    })
}

/// The surrogates, then the origins, then the clients.
///
/// An origin has no entry of its own. It is known by holding an object and having a link.
fn node_names<'a>(file: &'a File<'_>) -> Checked<Names<'a>> {
    let mut nodes = Names::new("node", "surrogates", file.surrogates.iter().map(|entry| &*entry.id))?;
    let clients: BTreeSet<&str> = file.clients.iter().map(|entry| &*entry.id).collect();
    let senders: BTreeSet<&str> = file.links.iter().map(|link| &*link.from).collect();

    for (index, object) in file.objects.iter().enumerate() {
        for (number, origin) in object.origins.iter().enumerate() {
            let node: &str = &origin.node;
            if nodes.contains(node) || clients.contains(node) {
                continue;
            }
            if !senders.contains(node) {
                let path: JsonPath<'_> = &[&"objects", &index, &"origins", &number, &"node"];
                let advice = choices(node, &senders);
                let fix = format!("spell it here as in a link's `from`, or add such a link. Among the links: {advice}");
                return Err(Fault::new(path, format!("there is no node `{node}`: no link leaves it"), fix));
            }
            nodes.extend("objects", [node])?;
        }
    }

    nodes.extend("clients", file.clients.iter().map(|entry| &*entry.id))?;
    Ok(nodes)
}

/// Warnings about the clients' predicates.
fn notes(file: &File<'_>) -> Vec<String> {
    let mut notes = Vec::new();
    for client in &file.clients {
        if let Some(predicate) = &client.accepts {
            let warnings = predicate.warnings(file.representations.iter().map(|entry| &entry.features));
            notes.extend(warnings.iter().map(|warning| format!("{} {warning}.", &*client.id)));
        }
    }
    notes
}

fn check_quality(value: f64, path: JsonPath<'_>) -> Checked<f64> {
    if !(0.0..=1.0).contains(&value) {
        return Err(Fault::new(path, format!("a quality cannot be {value}"), "use a number from 0 to 1"));
    }
    Ok(value)
}

/// A file and its names, for reading the entries that refer to those names.
struct Reader<'a> {
    file: &'a File<'a>,
    nodes: Names<'a>,
    /// The number of nodes that are not clients.
    servers: usize,
    representations: Names<'a>,
}

impl Reader<'_> {
    /// The index of a node that must be a surrogate or an origin.
    fn server(&self, id: &str, path: JsonPath<'_>) -> Checked<usize> {
        let node = self.nodes.find(id, path)?;
        if node >= self.servers {
            return Err(Fault::new(path, format!("`{id}` is a client"), "name a surrogate or an origin"));
        }
        Ok(node)
    }

    fn graph(&self) -> Checked<Graph> {
        let mut graph = Graph::new(self.nodes.count(), self.representations.count());
        for (index, link) in self.file.links.iter().enumerate() {
            let from = self.nodes.find(&link.from, &[&"links", &index, &"from"])?;
            let to = self.nodes.find(&link.to, &[&"links", &index, &"to"])?;
            let unit_cost = amount(link.unit_cost, &[&"links", &index, &"unit_cost"])?;
            // No client passes content on.
            if from < self.servers {
                graph.links[from].push((to, unit_cost));
            }
        }
        for (index, entry) in self.file.adaptations.iter().enumerate() {
            let server = self.server(&entry.node, &[&"adaptations", &index, &"node"])?;
            graph.adaptations[server].push(Adaptation {
                from: self.representations.find(&entry.from, &[&"adaptations", &index, &"from"])?,
                to: self.representations.find(&entry.to, &[&"adaptations", &index, &"to"])?,
                unit_cost: amount(entry.unit_cost, &[&"adaptations", &index, &"unit_cost"])?,
            });
        }
        Ok(graph)
    }

    fn client(&self, index: usize, entry: &file::Client<'_>) -> Checked<Client> {
        let path: JsonPath<'_> = &[&"clients", &index];
        let refused = |refusal| Fault::refused(path, refusal);
        let preferences =
            Preferences { accepts: entry.accepts.as_ref(), dimensions: &entry.dimensions, bandwidth: entry.bandwidth };
        let has_preferences = entry.accepts.is_some() || !entry.dimensions.is_empty();

        let qualities = match &entry.quality {
            Some(given) if !has_preferences => {
                self.representations.values(given, &[&"clients", &index, &"quality"], 0.0, check_quality)?
            }
            None if has_preferences => checks::each(&self.file.representations, |_, representation| {
                preferences.quality(&representation.id, &representation.features).map_err(refused)
            })?,
            _ => {
                let fix = "give it either `quality`, or `accepts` and `dimensions`";
                return Err(Fault::new(path, "a client needs exactly one source of its qualities", fix));
            }
        };
        Ok(Client {
            pays: amount(entry.pays.unwrap_or(1.0), &[&"clients", &index, &"pays"])?,
            download_time: preferences.download_time().map_err(refused)?,
            qualities,
        })
    }

    fn object(&self, index: usize, entry: &file::Object<'_>) -> Checked<Object> {
        let sizes =
            self.representations.values(&entry.sizes, &[&"objects", &index, &"sizes"], f64::INFINITY, checks::size)?;
        Ok(Object {
            id: entry.id.to_string(),
            price: amount(entry.price, &[&"objects", &index, &"price"])?,
            origins: checks::each(&entry.origins, |number, origin| self.origin(index, number, origin, &sizes))?,
            sizes,
        })
    }

    /// Reads the `number`-th origin of an object that has these `sizes`.
    fn origin(&self, object: usize, number: usize, entry: &file::Origin<'_>, sizes: &[f64]) -> Checked<Vertex> {
        let path: JsonPath<'_> = &[&"objects", &object, &"origins", &number, &"representation"];
        let representation = self.representations.find(&entry.representation, path)?;
        if sizes[representation].is_infinite() {
            return Err(Fault::new(path, format!("`{}` has no size", &*entry.representation), "add it to `sizes`"));
        }
        let node = self.server(&entry.node, &[&"objects", &object, &"origins", &number, &"node"])?;
        Ok(Vertex { node, representation })
    }
}
