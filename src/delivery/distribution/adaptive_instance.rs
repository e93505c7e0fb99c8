//! A hot set as an instance of adaptation-aware placement. Sizes are in GB, money in dollars, and rates per hour.

use super::history::HotObject;
use super::hot_set::HotSet;
use crate::delivery::layout::{CatalogueLayout, FlowLayout};
use crate::input::json::{Members, Text};
use crate::placement::DemandEntry;
use crate::placement::adaptive::file::{Adaptation, Client, File, Link, Object, Origin, Representation};
use crate::traffic::Audience;
use crate::units::GB;

/// The instance for a hot set that has objects of exactly one catalogue. It leaves out the deadline for fetches, and
/// the cost of copies.
pub(super) fn build(hot_set: &HotSet<'_>) -> File<'static> {
    let catalogue = &hot_set.provider.catalogues[hot_set.objects[0].catalogue];
    let builder = Builder { hot_set, catalogue, flows: &hot_set.flows[catalogue.flows.clone()] };

    let representations = catalogue.ladder.names.iter();
    let mut links = builder.server_links();
    links.extend(builder.client_links());
    File {
        model: "adaptive".into(),
        about: format!(
            "{}'s catalogue {}. Sizes are in GB, money in dollars, and rates in whole objects an hour.",
            hot_set.provider.name, catalogue.name
        ),
        representations: representations
            .map(|name| Representation { id: name.to_string(), features: Default::default() })
            .collect(),
        surrogates: hot_set.surrogate_entries(GB),
        clients: builder.clients(),
        links,
        adaptations: builder.adaptations(),
        objects: hot_set.objects.iter().map(|hot| builder.object(hot)).collect(),
        demand: builder.demand(),
    }
}

/// Makes each section of the instance.
struct Builder<'a> {
    hot_set: &'a HotSet<'a>,
    catalogue: &'a CatalogueLayout,
    /// The catalogue's flows.
    flows: &'a [FlowLayout],
}

impl Builder<'_> {
    fn server_links(&self) -> Vec<Link<'static>> {
        let mut links = Vec::new();
        for (from, edges) in self.catalogue.graph.links.iter().enumerate() {
            links.extend(edges.iter().map(|&(to, cost)| Link {
                from: self.hot_set.node_id(from),
                to: self.hot_set.node_id(to),
                unit_cost: self.cost_per_gb_missed(cost),
            }));
        }
        links
    }

    fn adaptations(&self) -> Vec<Adaptation<'static>> {
        let mut adaptations = Vec::new();
        for (server, steps) in self.catalogue.graph.adaptations.iter().enumerate() {
            adaptations.extend(steps.iter().map(|step| Adaptation {
                node: self.hot_set.node_id(server),
                from: self.representation_id(step.from),
                to: self.representation_id(step.to),
                unit_cost: self.cost_per_gb_missed(step.unit_cost),
            }));
        }
        adaptations
    }

    /// A client for each device in each flow.
    fn clients(&self) -> Vec<Client<'static>> {
        let ladder = &self.catalogue.ladder;
        let mut clients = Vec::new();
        for flow in self.flows {
            for device in &ladder.devices {
                let accepted = device.qualities.iter().enumerate().filter(|(_, quality)| **quality > 0.0);
                let qualities = accepted.map(|(index, quality)| (self.representation_id(index), *quality));
                clients.push(Client {
                    id: client_id(flow, device),
                    quality: Some(Members(qualities.collect())),
                    pays: Some(ladder.sizes[device.favourite]),
                    ..Default::default()
                });
            }
        }
        clients
    }

    fn client_links(&self) -> Vec<Link<'static>> {
        let mut links = Vec::new();
        for flow in self.flows {
            // Clients with no server in reach are served late, by the cheapest.
            let routes: Vec<_> = if flow.in_reach().is_empty() {
                flow.routes.iter().take(1).collect()
            } else {
                flow.entry_routes(self.hot_set.provider).collect()
            };
            for device in &self.catalogue.ladder.devices {
                links.extend(routes.iter().map(|route| Link {
                    from: self.hot_set.node_id(route.server),
                    to: client_id(flow, device),
                    unit_cost: route.cost * GB,
                }));
            }
        }
        links
    }

    fn object(&self, hot: &HotObject<'_>) -> Object<'static> {
        let origin = self.hot_set.provider.origin();
        let mut sizes = Vec::new();
        let mut origins = Vec::new();
        for representation in 0..self.catalogue.ladder.sizes.len() {
            let id = self.representation_id(representation);
            sizes.push((id.clone(), self.catalogue.bytes(hot.object, representation).max(1) as f64 / GB));
            origins.push(Origin { node: self.hot_set.node_id(origin), representation: id });
        }
        Object {
            id: object_id(hot),
            price: self.flows[0].price * self.catalogue.sizes.of(hot.object) as f64,
            sizes: Members(sizes),
            origins,
        }
    }

    fn demand(&self) -> Vec<DemandEntry<'static>> {
        let mut demand = Vec::new();
        for hot in &self.hot_set.objects {
            for (flow, load) in hot.loads() {
                demand.extend(self.catalogue.ladder.devices.iter().map(|device| DemandEntry {
                    client: client_id(&self.flows[flow], device),
                    object: object_id(hot),
                    rate: self.hot_set.hourly_rate(hot, load, device),
                }));
            }
        }
        demand
    }

    fn cost_per_gb_missed(&self, cost_per_byte_fetched: f64) -> f64 {
        cost_per_byte_fetched * (GB * self.catalogue.fetch_share)
    }

    fn representation_id(&self, representation: usize) -> Text<'static> {
        self.catalogue.ladder.names[representation].to_string().into()
    }
}

/// A slash keeps a client apart from any site's name.
fn client_id(flow: &FlowLayout, device: &Audience) -> Text<'static> {
    format!("{}/{}", flow.flow.region, device.name).into()
}

fn object_id(hot: &HotObject<'_>) -> Text<'static> {
    hot.object.to_string().into()
}
