//! Checking a file, and turning its names into indices.

use std::collections::BTreeSet;

use super::file::{self, File};
use super::{Adaptation, Client, Graph, Instance, Object, Vertex};
use crate::input::choices;
use crate::media::{MAX_REPRESENTATIONS, Preferences};
use crate::placement::checks::{
    self, Checked, Fault, MAX_PAIRS, MAX_SERVERS, Names, Path, Requests, Scale, amount, at_most,
};

/// Greedy ranking keeps nine bytes for each.
const MAX_CANDIDATES: usize = 400_000_000;

impl Instance {
    pub(in crate::placement) fn new(file: &File<'_>) -> Checked<Self> {
        at_most(file.representations.len(), MAX_REPRESENTATIONS, "representations", "representations")?;
        let representations =
            Names::of("representation", "representations", file.representations.iter().map(|entry| &*entry.id))?;
        let storage = checks::storage(&file.surrogates)?;
        let candidates = file.objects.len() * storage.len() * representations.ids.len();
        at_most(candidates, MAX_CANDIDATES, "objects × surrogates × representations", "objects")?;
        if file.objects.is_empty() {
            return Err(Fault::new(&[&"objects"], "there is nothing to place", "list an object, with its origin"));
        }
        let nodes = nodes(file)?;
        let reader = Reader { file, servers: nodes.ids.len() - file.clients.len(), nodes, representations };
        at_most(reader.servers, MAX_SERVERS, "surrogates and origins", "objects")?;
        at_most(reader.servers * file.clients.len(), MAX_PAIRS, "clients × servers", "clients")?;

        let clients = Names::of("client", "clients", file.clients.iter().map(|entry| &*entry.id))?;
        let object_names = Names::of("object", "objects", file.objects.iter().map(|entry| &*entry.id))?;
        let objects: Vec<_> =
            file.objects.iter().enumerate().map(|entry| reader.object(entry)).collect::<Checked<_>>()?;
        Ok(Self {
            graph: reader.graph()?,
            clients: file.clients.iter().enumerate().map(|entry| reader.client(entry)).collect::<Checked<_>>()?,
            requests: Requests::read(&file.demand, &clients, &object_names)?,
            scale: Scale::of(objects.iter().flat_map(|object| &object.sizes).copied().filter(|size| size.is_finite())),
            representations: reader.representations.owned(),
            nodes: reader.nodes.owned(),
            notes: file.clients.iter().flat_map(|client| notes(file, client)).collect(),
            storage,
            objects,
        })
    }
}

/// An origin has no entry of its own. It is known by holding an object and having a link.
fn nodes<'a>(file: &'a File<'_>) -> Checked<Names<'a>> {
    let mut nodes = Names::of("node", "surrogates", file.surrogates.iter().map(|entry| &*entry.id))?;
    let clients: BTreeSet<&str> = file.clients.iter().map(|entry| &*entry.id).collect();
    let senders: BTreeSet<&str> = file.links.iter().map(|link| &*link.from).collect();
    for (index, object) in file.objects.iter().enumerate() {
        for (number, origin) in object.origins.iter().enumerate() {
            let (node, path): (&str, Path<'_>) = (&origin.node, &[&"objects", &index, &"origins", &number, &"node"]);
            if nodes.get(node).is_some() || clients.contains(node) {
                continue;
            }
            if !senders.contains(node) {
                let fix = format!(
                    "spell it here as in a link's `from`, or add such a link. Among the links: {}",
                    choices(node, &senders)
                );
                return Err(Fault::new(path, format!("there is no node `{node}`: no link leaves it"), fix));
            }
            nodes.extend("objects", [node].into_iter())?;
        }
    }
    nodes.extend("clients", file.clients.iter().map(|entry| &*entry.id)).map(|()| nodes)
}

fn notes(file: &File<'_>, client: &file::Client<'_>) -> Vec<String> {
    let doubts = client
        .accepts
        .iter()
        .flat_map(|predicate| predicate.doubts(file.representations.iter().map(|entry| &entry.features)));
    doubts.map(|doubt| format!("{} {doubt}.", &*client.id)).collect()
}

fn quality(value: f64, path: Path<'_>) -> Checked<f64> {
    let out_of_range = || Fault::new(path, format!("a quality cannot be {value}"), "use a number from 0 to 1");
    Some(value).filter(|value| (0.0..=1.0).contains(value)).ok_or_else(out_of_range)
}

struct Reader<'a> {
    file: &'a File<'a>,
    nodes: Names<'a>,
    servers: usize,
    representations: Names<'a>,
}

impl Reader<'_> {
    fn server(&self, id: &str, path: Path<'_>) -> Checked<usize> {
        let is_client = || Fault::new(path, format!("`{id}` is a client"), "name a surrogate or an origin");
        Some(self.nodes.find(id, path)?).filter(|node| *node < self.servers).ok_or_else(is_client)
    }

    fn graph(&self) -> Checked<Graph> {
        let mut graph = Graph::new(self.nodes.ids.len(), self.representations.ids.len());
        for (index, link) in self.file.links.iter().enumerate() {
            let from = self.nodes.find(&link.from, &[&"links", &index, &"from"])?;
            let to = self.nodes.find(&link.to, &[&"links", &index, &"to"])?;
            let unit_cost = amount(link.unit_cost, &[&"links", &index, &"unit_cost"])?;
            // No client passes content on.
            graph.links[from].extend((from < self.servers).then_some((to, unit_cost)));
        }
        for (index, entry) in self.file.adaptations.iter().enumerate() {
            graph.adaptations[self.server(&entry.node, &[&"adaptations", &index, &"node"])?].push(Adaptation {
                from: self.representations.find(&entry.from, &[&"adaptations", &index, &"from"])?,
                to: self.representations.find(&entry.to, &[&"adaptations", &index, &"to"])?,
                unit_cost: amount(entry.unit_cost, &[&"adaptations", &index, &"unit_cost"])?,
            });
        }
        Ok(graph)
    }

    fn client(&self, (index, entry): (usize, &file::Client<'_>)) -> Checked<Client> {
        let path: Path<'_> = &[&"clients", &index];
        let preferences =
            Preferences { accepts: entry.accepts.as_ref(), dimensions: &entry.dimensions, bandwidth: entry.bandwidth };
        let qualities = match (&entry.quality, entry.accepts.is_some() || !entry.dimensions.is_empty()) {
            (Some(given), false) => {
                self.representations.values(given, &[&"clients", &index, &"quality"], 0.0, quality)?
            }
            (None, true) => {
                let derived =
                    self.file.representations.iter().map(|entry| preferences.quality(&entry.id, &entry.features));
                derived.collect::<Result<_, _>>().map_err(|refusal| Fault::of(path, &refusal))?
            }
            _ => {
                let fix = "give it either `quality`, or `accepts` and `dimensions`";
                return Err(Fault::new(path, "a client needs exactly one source of its qualities", fix));
            }
        };
        Ok(Client {
            pays: amount(entry.pays.unwrap_or(1.0), &[&"clients", &index, &"pays"])?,
            download_time: preferences.download_time().map_err(|refusal| Fault::of(path, &refusal))?,
            qualities,
        })
    }

    fn object(&self, (index, entry): (usize, &file::Object<'_>)) -> Checked<Object> {
        let sizes =
            self.representations.values(&entry.sizes, &[&"objects", &index, &"sizes"], f64::INFINITY, checks::size)?;
        let origin = |(number, origin): (usize, &file::Origin<'_>)| {
            let path: Path<'_> = &[&"objects", &index, &"origins", &number, &"representation"];
            let representation = self.representations.find(&origin.representation, path)?;
            if sizes[representation].is_infinite() {
                return Err(Fault::new(
                    path,
                    format!("`{}` has no size", &*origin.representation),
                    "add it to `sizes`",
                ));
            }
            Ok(Vertex {
                node: self.server(&origin.node, &[&"objects", &index, &"origins", &number, &"node"])?,
                representation,
            })
        };
        Ok(Object {
            id: entry.id.to_string(),
            price: amount(entry.price, &[&"objects", &index, &"price"])?,
            origins: entry.origins.iter().enumerate().map(origin).collect::<Checked<_>>()?,
            sizes,
        })
    }
}
