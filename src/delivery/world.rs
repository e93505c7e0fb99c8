//! The state of all providers, and the steps of one tick.

use std::sync::Arc;

use super::layout::Layout;
use super::leases::{LeaseDelivery, Leases};
use super::period::Period;
use super::playback::{Playback, RecordedTick};
use super::provider::Provider;
use super::routing::Dispatcher;
use super::site_loads::{self, SiteBytes};
use super::site_report;
use super::totals::ProviderTotals;
use crate::demand::TickDemand;
use crate::journal::Event;
use crate::market::{Command, FlowReport, Meter, SiteReport};
use crate::units::Time;

/// All providers' servers, caches and running totals, and the leases between them.
#[derive(Clone)]
pub(crate) struct World {
    layout: Arc<Layout>,
    providers: Vec<Provider>,
    leases: Leases,
    dispatcher: Dispatcher,
    /// Set in a rerun, which copies results from a recording for as long as it can.
    playback: Option<Playback>,
}

/// What happened in one tick.
pub(crate) struct TickReport {
    /// In the order of the scenario's flows.
    pub flows: Vec<FlowReport>,
    pub meters: Vec<Meter>,
    pub deliveries: Vec<LeaseDelivery>,
    /// The costs and fetches of the leases that left their servers in this tick.
    pub lease_costs: Vec<Event>,
}

/// What a world leaves behind when its run ends.
pub(crate) struct FinalReport {
    /// For each provider.
    pub totals: Vec<ProviderTotals>,
    /// What each own server served.
    pub site_traffic: Vec<Event>,
    /// For the leases that were still hosted.
    pub lease_costs: Vec<Event>,
}

impl World {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            providers: layout.providers.iter().map(|provider| Provider::new(&layout, provider)).collect(),
            leases: Leases::new(layout.flows.len()),
            dispatcher: Dispatcher::new(layout.clone()),
            playback: None,
            layout,
        }
    }

    pub(super) fn with_playback(self, playback: Playback) -> Self {
        Self { playback: Some(playback), ..self }
    }

    pub(super) fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    pub(super) fn providers(&self) -> &[Provider] {
        &self.providers
    }

    /// Carries out a command of the market's.
    pub fn apply(&mut self, now: Time, command: Command) {
        if let Command::Host(hosting) = &command {
            for party in [&hosting.seller, &hosting.flow.provider] {
                if let Some(provider) = self.layout.provider_index(party) {
                    self.stop_playback(provider);
                }
            }
        }
        self.leases.apply(&self.layout, now, command);
    }

    /// Serves one tick: leases take their capacity, each provider serves its flows, and the leases are metered.
    pub fn serve(&mut self, demand: &TickDemand) -> TickReport {
        let layout = &*self.layout;
        let tick = Period::starting_at(demand.start, layout.tick);

        for (provider, provider_layout) in self.providers.iter_mut().zip(&layout.providers) {
            provider.begin_tick(provider_layout, tick);
        }
        self.leases.begin_tick(layout, tick, &mut self.providers);
        if let Some(playback) = &mut self.playback {
            playback.advance();
            playback.place_in_parallel(layout, &mut self.providers, tick.start);
        }

        let mut flows = vec![FlowReport::default(); layout.flows.len()];
        for index in 0..self.providers.len() {
            if let Some(recorded) = self.recorded_tick(index) {
                let own_flows = layout.flows_of(index);
                flows[own_flows.clone()].copy_from_slice(&recorded.flows[own_flows]);
            } else {
                self.dispatcher.serve(index, &mut self.providers[index], demand, &mut self.leases, &mut flows);
            }
        }

        let meters = self.leases.end_tick(layout, tick, &mut self.providers);
        let deliveries = self.leases.deliveries(&meters);
        let lease_costs = self.leases.remove_ended(tick.end);
        TickReport { flows, meters, deliveries, lease_costs }
    }

    /// How each of a provider's surrogates fared in the tick just served.
    pub fn site_reports(&self, provider: usize, now: Time, flows: &[FlowReport]) -> Vec<SiteReport> {
        match self.recorded_tick(provider) {
            Some(recorded) => recorded.site_reports[provider].clone(),
            None => site_report::for_provider(&self.layout, provider, &self.providers[provider], now, flows),
        }
    }

    /// What each surrogate sent in the tick just served, provider after provider.
    pub fn site_bytes(&self) -> Vec<SiteBytes> {
        let mut all = Vec::new();
        for (index, provider) in self.providers.iter().enumerate() {
            let sent = site_loads::of(&provider.servers);
            match self.recorded_tick(index) {
                Some(recorded) => all.extend_from_slice(&recorded.site_bytes[all.len()..][..sent.count()]),
                None => all.extend(sent),
            }
        }
        all
    }

    /// A provider's placements and changes of storage in the tick just served.
    pub fn storage_events(&mut self, provider: usize) -> Vec<Event> {
        match self.recorded_tick(provider) {
            Some(recorded) => recorded.storage_events[provider].clone(),
            None => self.providers[provider].take_storage_events(&self.layout.providers[provider]),
        }
    }

    /// Ends the run.
    pub fn close(mut self) -> FinalReport {
        for provider in 0..self.providers.len() {
            self.stop_playback(provider);
        }

        let mut site_traffic = Vec::new();
        for (provider, provider_layout) in self.providers.iter().zip(&self.layout.providers) {
            site_traffic.extend(provider.site_traffic(&self.layout, provider_layout));
        }
        let totals = self.providers.into_iter().map(|provider| provider.totals).collect();
        FinalReport { totals, site_traffic, lease_costs: self.leases.close() }
    }

    /// The recording of the latest tick, if the provider's results are still copied from it.
    fn recorded_tick(&self, provider: usize) -> Option<&RecordedTick> {
        self.playback.as_ref()?.current_tick(provider)
    }

    fn stop_playback(&mut self, provider: usize) {
        if let Some(playback) = &mut self.playback {
            playback.stop(&self.layout, provider, &mut self.providers[provider], &mut self.dispatcher);
        }
    }
}
