//! A hot set as an instance of QoS-aware placement. Costs are delays in ms, and rates are per hour.

use super::history::HotObject;
use super::hot_set::HotSet;
use crate::delivery::layout::{CatalogueLayout, FlowLayout};
use crate::input::json::{Members, Text};
use crate::placement::DemandEntry;
use crate::placement::qos::file::{Class, Client, File, Object};

/// What an object of the instance stands for: one representation of one hot object.
pub(crate) struct QosObject {
    /// An index into the hot set's objects.
    pub hot_index: usize,
    pub representation: usize,
}

/// The instance, with sizes in units of `unit_bytes`, and what each of its objects stands for.
pub(super) fn build(hot_set: &HotSet<'_>, unit_bytes: f64) -> (File<'static>, Vec<QosObject>) {
    let mut file = File {
        model: "qos".into(),
        about: format!(
            "{}'s hot set. Costs are delays in ms, sizes are in GB, and rates in whole objects an hour.",
            hot_set.provider.name
        ),
        surrogates: hot_set.surrogate_entries(unit_bytes),
        classes: Vec::new(),
        clients: Vec::new(),
        objects: Vec::new(),
        demand: Vec::new(),
    };
    for same_catalogue in hot_set.objects.chunk_by(|a, b| a.catalogue == b.catalogue) {
        add_class(&mut file, hot_set, &hot_set.provider.catalogues[same_catalogue[0].catalogue]);
    }

    let mut objects = Vec::new();
    for (hot_index, hot) in hot_set.objects.iter().enumerate() {
        for representation in hot_set.provider.catalogues[hot.catalogue].ladder.favourites() {
            add_object(&mut file, hot_set, hot, representation, unit_bytes);
            objects.push(QosObject { hot_index, representation });
        }
    }
    (file, objects)
}

/// Adds a catalogue as a class with its deadline, and its flows as the clients in that class.
fn add_class(file: &mut File<'static>, hot_set: &HotSet<'_>, catalogue: &CatalogueLayout) {
    let flows = &hot_set.flows[catalogue.flows.clone()];
    let class = Text::from(catalogue.name.to_string());
    file.clients.extend(flows.iter().map(|flow| Client {
        id: client_id(flow),
        class: Some(class.clone()),
        max_cost: None,
        costs: delays_ms(hot_set, flow),
    }));
    file.classes.push(Class { id: class, max_cost: flows[0].deadline_ms });
}

/// Adds one representation of an object, with the demand of the devices whose favourite it is.
fn add_object(
    file: &mut File<'static>,
    hot_set: &HotSet<'_>,
    hot: &HotObject<'_>,
    representation: usize,
    unit_bytes: f64,
) {
    let catalogue = &hot_set.provider.catalogues[hot.catalogue];
    let flows = &hot_set.flows[catalogue.flows.clone()];
    let id = Text::from(format!("{}/{} {}", catalogue.name, hot.object, catalogue.ladder.names[representation]));
    for (flow, load) in hot.loads() {
        let devices = catalogue.ladder.devices.iter().filter(|device| device.favourite == representation);
        let rate = devices.map(|device| hot_set.hourly_rate(hot, load, device)).sum();
        file.demand.push(DemandEntry { client: client_id(&flows[flow]), object: id.clone(), rate });
    }
    let bytes = catalogue.bytes(hot.object, representation).max(1);
    file.objects.push(Object { id, size: bytes as f64 / unit_bytes });
}

/// The least delay to a flow's clients from a copy on each surrogate that has a path to them.
fn delays_ms(hot_set: &HotSet<'_>, flow: &FlowLayout) -> Members<'static, f64> {
    let provider = hot_set.provider;
    let supplies = &provider.catalogues[flow.catalogue].supplies;
    let mut delays_ms = vec![f64::INFINITY; provider.origin()];
    for route in flow.entry_routes(provider) {
        for supply in &supplies[route.server] {
            let site = supply.source.node;
            if site != provider.origin() && !supply.is_adapted {
                delays_ms[site] = delays_ms[site].min(route.round_trip_ms + supply.delay_ms);
            }
        }
    }
    let reachable = delays_ms.into_iter().enumerate().filter(|(_, delay_ms)| delay_ms.is_finite());
    Members(reachable.map(|(site, delay_ms)| (hot_set.node_id(site), delay_ms)).collect())
}

/// A slash keeps a client apart from any site's name.
fn client_id(flow: &FlowLayout) -> Text<'static> {
    format!("{}/{}", flow.flow.catalogue, flow.flow.region).into()
}
