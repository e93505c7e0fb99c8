//! Serving requests: routes, capacity, caches, origins and leased replicas.
//!
//! A [`World`] takes commands from agents and one tick of demand at a time. Each flow is routed
//! twice: first to wherever it is on time, then, for what is left, to wherever there is room.

mod accounting;
mod attraction;
mod books;
mod catalogue;
mod floor;
mod instance;
mod layout;
mod leases;
mod lone_cache;
mod manager;
mod planner;
mod provider;
mod recording;
mod report;
mod router;
mod server;
mod shelf;
mod store;
mod supply;

use std::sync::Arc;

pub(crate) use books::Books;
pub(crate) use floor::Floor;
pub(crate) use layout::Layout;
pub(crate) use lone_cache::LoneCache;
pub(crate) use recording::Recording;

use crate::demand::TickDemand;
use crate::journal::{Event, LeaseCostRow, SiteTrafficRow};
use crate::market::{Command, FlowReport, Meter, SiteReport};
use crate::traffic::{Flow, Request};
use crate::units::Time;
use leases::Leases;
use provider::Provider;

/// All providers' servers, caches and books.
#[derive(Clone)]
pub(crate) struct World {
    layout: Arc<Layout>,
    providers: Vec<Provider>,
    leases: Leases,
    /// Per flow, what found no room on time. Kept to reuse the memory.
    left_over: Vec<Vec<Request>>,
    follower: Option<recording::Follower>,
}

pub(crate) struct TickReport {
    /// In the order of the scenario's flows.
    pub flows: Vec<FlowReport>,
    pub meters: Vec<Meter>,
    /// For the leases that left their servers in this tick.
    pub lease_costs: Vec<LeaseCostRow>,
}

impl World {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            providers: layout.providers.iter().map(|own_layout| Provider::new(&layout, own_layout)).collect(),
            leases: Leases::new(layout.flows.len()),
            follower: None,
            left_over: vec![Vec::new(); layout.flows.len()],
            layout,
        }
    }

    pub fn apply(&mut self, now: Time, command: Command) {
        if let Command::Host(hosting) = &command {
            [&hosting.seller, &hosting.flow.provider].into_iter().for_each(|party| self.stop_following(party));
        }
        self.leases.apply(&self.layout, now, command);
    }

    pub fn serve(&mut self, demand: &TickDemand) -> TickReport {
        let layout = &*self.layout;
        let period = (demand.start, demand.start + layout.tick);
        self.follower.iter_mut().for_each(recording::Follower::advance);
        self.providers
            .iter_mut()
            .zip(&layout.providers)
            .for_each(|(provider, own_layout)| provider.open(own_layout, period));
        self.leases.begin_tick(layout, period, &mut self.providers);

        self.follower
            .iter()
            .for_each(|follower| follower.place_side_by_side(layout, &mut self.providers, demand.start));
        let mut flows = vec![FlowReport::default(); layout.flows.len()];
        for (index, (provider, own_layout)) in self.providers.iter_mut().zip(&layout.providers).enumerate() {
            match self.follower.as_ref().and_then(|follower| follower.tick_of(index)) {
                Some(recorded) => {
                    flows[own_layout.flows.clone()].copy_from_slice(&recorded.flows[own_layout.flows.clone()])
                }
                None => provider.serve(layout, own_layout, demand, &mut self.leases, &mut flows, &mut self.left_over),
            }
        }
        let (meters, lease_costs) = self.leases.end_tick(layout, period, &mut self.providers);
        TickReport { flows, meters, lease_costs }
    }

    /// How each of a provider's surrogates fared in the tick just served.
    pub fn site_reports(&self, provider: usize, now: Time, flows: &[FlowReport]) -> Vec<SiteReport> {
        match self.follower.as_ref().and_then(|follower| follower.tick_of(provider)) {
            Some(recorded) => recorded.sites[provider].clone(),
            None => report::sites(&self.layout, provider, &self.providers[provider], now, flows),
        }
    }

    /// A provider's placements and changes of storage in the tick just served.
    pub fn storage_events(&mut self, provider: usize) -> Vec<Event> {
        match self.follower.as_ref().and_then(|follower| follower.tick_of(provider)) {
            Some(recorded) => recorded.events[provider].clone(),
            None => self.providers[provider].storage_events(&self.layout.providers[provider]),
        }
    }

    /// What each own surrogate has served so far.
    fn site_traffic(&self) -> Vec<SiteTrafficRow> {
        let mut rows = Vec::new();
        for (provider, own_layout) in self.providers.iter().zip(&self.layout.providers) {
            for (flow, served) in self.layout.flows[own_layout.flows.clone()].iter().zip(&provider.served) {
                let Flow { provider, catalogue, region } = &flow.flow;
                let used =
                    own_layout.servers.iter().zip(served).filter(|(server, bytes)| server.is_surrogate && **bytes > 0);
                rows.extend(used.map(|(server, bytes)| SiteTrafficRow {
                    provider: provider.clone(),
                    catalogue: catalogue.clone(),
                    region: region.clone(),
                    site: server.name.clone(),
                    bytes: *bytes,
                }));
            }
        }
        rows
    }

    /// Each provider's books, what each surrogate served, and the costs of the leases that were still hosted.
    pub fn close(mut self) -> (Vec<Books>, Vec<SiteTrafficRow>, Vec<LeaseCostRow>) {
        self.layout.clone().providers.iter().for_each(|own_layout| self.stop_following(&own_layout.name));
        let traffic = self.site_traffic();
        (self.providers.into_iter().map(|provider| provider.books).collect(), traffic, self.leases.close())
    }
}
