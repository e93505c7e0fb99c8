//! A provider's hot set as an instance for `peerbid place`. Sizes are in GB, money in dollars, and rates per hour.

use super::accounting::{Accounting, Hot};
use super::layout::{FlowLayout, Layout, ProviderLayout};
use crate::demand::Demand;
use crate::input::json::{Members, Text};
use crate::placement::adaptive::file as adaptive;
use crate::placement::qos::file as qos;
use crate::placement::{DemandEntry, SurrogateEntry};
use crate::scenario::Audience;
use crate::units::{GB, Span, Time};

/// What a distribution manager knows as an epoch starts.
pub(crate) struct Snapshot<'a> {
    pub(super) own_layout: &'a ProviderLayout,
    pub(super) flows: &'a [FlowLayout],
    pub(super) hot: Vec<Hot<'a>>,
    /// What placement may use of each surrogate.
    pub(super) storage: Vec<u64>,
}

impl Layout {
    /// Counts a provider's demand up to a time, and shows `use_it` one catalogue's part of the hot set, with no lease.
    pub(crate) fn with_snapshot<T>(
        &self,
        demand: &Demand,
        (provider, catalogue): (usize, usize),
        until: Time,
        use_it: impl FnOnce(&Snapshot<'_>) -> T,
    ) -> T {
        let own_layout = &self.providers[provider];
        let (mut accounting, mut epoch_start) = (Accounting::new(own_layout, &self.flows), Time::START);
        accounting.end_epoch();
        for tick in demand.ticks().take_while(|tick| tick.start < until) {
            if tick.start >= epoch_start + own_layout.placement.epoch {
                accounting.end_epoch();
                epoch_start = tick.start;
            }
            accounting.count(own_layout, &tick.batches, self.tick);
        }
        let hot = accounting.hottest(own_layout).into_iter().filter(|hot| hot.catalogue == catalogue).collect();
        let holders = &own_layout.catalogues[catalogue].holders;
        let storage = (0..own_layout.servers.len() - 1)
            .map(|site| if holders[site] { own_layout.room_for_placement(site, 0) } else { 0 })
            .collect();
        use_it(&Snapshot { own_layout, flows: &self.flows, hot, storage })
    }
}

impl Snapshot<'_> {
    pub fn is_empty(&self) -> bool {
        self.hot.is_empty()
    }

    /// A slash keeps the origin and the clients apart from any site's name.
    fn node(&self, server: usize) -> Text<'static> {
        let own_layout = &self.own_layout.servers[server];
        if own_layout.is_surrogate { own_layout.name.to_string() } else { format!("origin/{}", own_layout.region) }
            .into()
    }

    fn surrogates(&self, unit: f64) -> Vec<SurrogateEntry<'static>> {
        self.storage
            .iter()
            .enumerate()
            .map(|(site, bytes)| SurrogateEntry { id: self.node(site), storage: *bytes as f64 / unit })
            .collect()
    }

    /// Whole objects asked for in an hour.
    fn rate(&self, hot: &Hot<'_>, load: f64, device: &Audience) -> f64 {
        load * device.share * Span::HOUR.seconds()
            / self.own_layout.catalogues[hot.catalogue].bytes(hot.object, device.favourite).max(1) as f64
    }

    /// For the catalogue of the first hot object. It leaves out the deadline for fetches, and the cost of copies.
    pub fn adaptive(&self) -> adaptive::File<'static> {
        let (catalogue, origin) = (&self.own_layout.catalogues[self.hot[0].catalogue], self.storage.len());
        let (ladder, flows) = (&catalogue.ladder, &self.flows[catalogue.flows.clone()]);
        let name = |representation: usize| Text::from(ladder.names[representation].to_string());
        let client = |flow: &FlowLayout, device: &Audience| Text::from(format!("{}/{}", flow.flow.region, device.name));
        let per_gb_fetched = GB * catalogue.fetch_share;
        let mut file = adaptive::File {
            model: "adaptive".into(),
            about: format!(
                "{}'s catalogue {}. Sizes are in GB, money in dollars, and rates in whole objects an hour.",
                self.own_layout.name, catalogue.name
            ),
            representations: ladder
                .names
                .iter()
                .map(|name| adaptive::Representation { id: name.to_string(), features: Default::default() })
                .collect(),
            surrogates: self.surrogates(GB),
            clients: Vec::new(),
            links: Vec::new(),
            adaptations: Vec::new(),
            objects: Vec::new(),
            demand: Vec::new(),
        };
        for (server, (links, adaptations)) in catalogue.graph.links.iter().zip(&catalogue.graph.adaptations).enumerate()
        {
            let link = |(to, cost): &(usize, f64)| adaptive::Link {
                from: self.node(server),
                to: self.node(*to),
                unit_cost: cost * per_gb_fetched,
            };
            file.links.extend(links.iter().map(link));
            file.adaptations.extend(adaptations.iter().map(|step| adaptive::Adaptation {
                node: self.node(server),
                from: name(step.from),
                to: name(step.to),
                unit_cost: step.unit_cost * per_gb_fetched,
            }));
        }
        for (flow, device) in flows.iter().flat_map(|flow| ladder.devices.iter().map(move |device| (flow, device))) {
            let qualities = device.qualities.iter().enumerate().filter(|(_, quality)| **quality > 0.0);
            file.clients.push(adaptive::Client {
                id: client(flow, device),
                quality: Some(Members(qualities.map(|(index, quality)| (name(index), *quality)).collect())),
                pays: Some(ladder.sizes[device.favourite]),
                ..Default::default()
            });
            // Clients with no server in reach are served late, by the cheapest.
            let late = flow.routes.iter().take(usize::from(flow.in_reach().is_empty()));
            file.links.extend(flow.entries(self.own_layout.is_hierarchy, origin).chain(late).map(|route| {
                adaptive::Link { from: self.node(route.server), to: client(flow, device), unit_cost: route.cost * GB }
            }));
        }
        for hot in &self.hot {
            let (id, representations) = (Text::from(hot.object.to_string()), 0..ladder.sizes.len());
            file.objects.push(adaptive::Object {
                id: id.clone(),
                price: flows[0].price * catalogue.sizes.of(hot.object) as f64,
                sizes: Members(
                    representations
                        .clone()
                        .map(|index| (name(index), catalogue.bytes(hot.object, index).max(1) as f64 / GB))
                        .collect(),
                ),
                origins: representations
                    .map(|index| adaptive::Origin { node: self.node(origin), representation: name(index) })
                    .collect(),
            });
            for (flow, load) in hot.loads() {
                let entry = |device| DemandEntry {
                    client: client(&flows[flow], device),
                    object: id.clone(),
                    rate: self.rate(hot, load, device),
                };
                file.demand.extend(ladder.devices.iter().map(entry));
            }
        }
        file
    }

    /// Costs are delays in ms, and sizes in `unit` bytes. With it comes each object's place in the hot set, and its
    /// representation.
    pub fn qos(&self, unit: f64) -> (qos::File<'static>, Vec<(usize, usize)>) {
        let client = |flow: &FlowLayout| Text::from(format!("{}/{}", flow.flow.catalogue, flow.flow.region));
        let mut file = qos::File {
            model: "qos".into(),
            about: format!(
                "{}'s hot set. Costs are delays in ms, sizes are in GB, and rates in whole objects an hour.",
                self.own_layout.name
            ),
            surrogates: self.surrogates(unit),
            classes: Vec::new(),
            clients: Vec::new(),
            objects: Vec::new(),
            demand: Vec::new(),
        };
        let mut objects = Vec::new();
        for (index, hot) in self.hot.iter().enumerate() {
            let catalogue = &self.own_layout.catalogues[hot.catalogue];
            let (ladder, flows) = (&catalogue.ladder, &self.flows[catalogue.flows.clone()]);
            if index == 0 || self.hot[index - 1].catalogue != hot.catalogue {
                let class = Text::from(catalogue.name.to_string());
                let entry = |flow| qos::Client {
                    id: client(flow),
                    class: Some(class.clone()),
                    max_cost: None,
                    costs: self.delays(flow),
                };
                file.clients.extend(flows.iter().map(entry));
                file.classes.push(qos::Class { id: class, max_cost: flows[0].deadline_ms });
            }
            for representation in ladder.favourites() {
                let id = Text::from(format!("{}/{} {}", catalogue.name, hot.object, ladder.names[representation]));
                for (flow, load) in hot.loads() {
                    let fans = ladder.devices.iter().filter(|device| device.favourite == representation);
                    file.demand.push(DemandEntry {
                        client: client(&flows[flow]),
                        object: id.clone(),
                        rate: fans.map(|device| self.rate(hot, load, device)).sum(),
                    });
                }
                file.objects
                    .push(qos::Object { id, size: catalogue.bytes(hot.object, representation).max(1) as f64 / unit });
                objects.push((index, representation));
            }
        }
        (file, objects)
    }

    /// The least delay from a copy on each surrogate that has a way to the flow's clients.
    fn delays(&self, flow: &FlowLayout) -> Members<'static, f64> {
        let (supplies, origin) = (&self.own_layout.catalogues[flow.catalogue].supplies, self.storage.len());
        let mut delays = vec![f64::INFINITY; origin];
        for route in flow.entries(self.own_layout.is_hierarchy, origin) {
            for supply in
                supplies[route.server].iter().filter(|supply| supply.source.node != origin && !supply.is_adapted)
            {
                delays[supply.source.node] = delays[supply.source.node].min(route.round_trip_ms + supply.delay_ms);
            }
        }
        Members(
            delays
                .into_iter()
                .enumerate()
                .filter(|(_, delay)| delay.is_finite())
                .map(|(site, delay)| (self.node(site), delay))
                .collect(),
        )
    }
}
