//! Checking a QoS-aware file, and turning its names into indices.

use super::file::{self, File};
use super::problem::{Client, Problem};
use crate::placement::checks::{self, Checked, Fault, MAX_PAIRS, amount, at_most};
use crate::placement::names::Names;
use crate::placement::requests::Requests;
use crate::placement::scale::Scale;

/// A gain is kept for each request and surrogate in its reach.
const MAX_GAINS: usize = 100_000_000;

pub(super) fn read(file: &File<'_>) -> Checked<Problem> {
    let storage = checks::storage(&file.surrogates)?;
    at_most(storage.len() * file.clients.len(), MAX_PAIRS, "clients × surrogates", "clients")?;
    at_most(storage.len() * file.objects.len(), MAX_PAIRS, "objects × surrogates", "objects")?;

    let surrogates = Names::new("surrogate", "surrogates", file.surrogates.iter().map(|entry| &*entry.id))?;
    let clients = Names::new("client", "clients", file.clients.iter().map(|entry| &*entry.id))?;
    let objects = Names::new("object", "objects", file.objects.iter().map(|entry| &*entry.id))?;
    let classes = Classes::read(&file.classes)?;
    let sizes = checks::each(&file.objects, |index, entry| checks::size(entry.size, &[&"objects", &index, &"size"]))?;

    let scale = Scale::of(sizes.iter().copied());
    let problem = Problem {
        clients: checks::each(&file.clients, |index, entry| read_client(index, entry, &classes, &surrogates))?,
        requests: Requests::read(&file.demand, &clients, &objects)?,
        storage: storage.iter().map(|storage| scale.storage(*storage)).collect(),
        stated_storage: storage,
        sizes: sizes.into_iter().map(|size| scale.size(size)).collect(),
        surrogates: surrogates.to_strings(),
        objects: objects.to_strings(),
        scale,
    };

    let gains = problem.all_requests().map(|request| request.client.reach.len()).sum();
    at_most(gains, MAX_GAINS, "requests × surrogates in reach", "demand")?;
    Ok(problem)
}

/// The classes of service that a file declares.
struct Classes<'a> {
    names: Names<'a>,
    max_costs: Vec<f64>,
}

impl<'a> Classes<'a> {
    fn read(entries: &'a [file::Class<'_>]) -> Checked<Self> {
        Ok(Self {
            names: Names::new("class", "classes", entries.iter().map(|entry| &*entry.id))?,
            max_costs: checks::each(entries, |index, entry| {
                amount(entry.max_cost, &[&"classes", &index, &"max_cost"])
            })?,
        })
    }
}

fn read_client(
    index: usize,
    entry: &file::Client<'_>,
    classes: &Classes<'_>,
    surrogates: &Names<'_>,
) -> Checked<Client> {
    let (class, max_cost) = match (&entry.class, entry.max_cost) {
        (Some(class), None) => {
            let class_index = classes.names.find(class, &[&"clients", &index, &"class"])?;
            (class.to_string(), classes.max_costs[class_index])
        }
        (None, Some(max_cost)) => (format!("within {max_cost}"), amount(max_cost, &[&"clients", &index, &"max_cost"])?),
        _ => {
            let fix = "give it either `class` or `max_cost`";
            return Err(Fault::new(&[&"clients", &index], "a client needs exactly one limit", fix));
        }
    };
    let costs = surrogates.values(&entry.costs, &[&"clients", &index, &"costs"], f64::INFINITY, amount)?;
    Ok(Client::new(entry.id.to_string(), class, max_cost, costs))
}
