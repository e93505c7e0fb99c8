//! Copying a recorded run's results into a rerun, provider by provider, until each one's first lease.

use std::sync::Arc;

use super::layout::Layout;
use super::leases::Leases;
use super::period::Period;
use super::provider::Provider;
use super::routing::Dispatcher;
use super::site_loads::SiteBytes;
use crate::demand::TickDemand;
use crate::journal::Event;
use crate::market::{FlowReport, SiteReport};
use crate::units::Time;

/// One tick's demand, and all that the world without peering reported of it.
pub(crate) struct RecordedTick {
    pub demand: TickDemand,
    pub flows: Vec<FlowReport>,
    pub site_bytes: Vec<SiteBytes>,
    /// By provider.
    pub(super) site_reports: Vec<Vec<SiteReport>>,
    /// By provider.
    pub(super) storage_events: Vec<Vec<Event>>,
}

/// The state of every provider after some ticks.
pub(super) struct Checkpoint {
    pub ticks_served: usize,
    pub providers: Vec<Provider>,
}

/// A rerun's position in a recording, and the providers whose results it still copies from there.
#[derive(Clone)]
pub(super) struct Playback {
    ticks: Arc<[RecordedTick]>,
    checkpoints: Arc<[Checkpoint]>,
    ticks_served: usize,
    has_other_cores: bool,
    /// By provider.
    is_playing: Vec<bool>,
}

impl Playback {
    pub fn new(
        ticks: Arc<[RecordedTick]>,
        checkpoints: Arc<[Checkpoint]>,
        providers: usize,
        has_other_cores: bool,
    ) -> Self {
        Self { ticks, checkpoints, ticks_served: 0, has_other_cores, is_playing: vec![true; providers] }
    }

    pub fn advance(&mut self) {
        self.ticks_served += 1;
    }

    /// The latest tick, unless playback has stopped for the provider.
    pub fn current_tick(&self, provider: usize) -> Option<&RecordedTick> {
        if self.is_playing[provider] { self.ticks[..self.ticks_served].last() } else { None }
    }

    /// Gives a thread to each simulated provider that starts an epoch. A rerun has no baseline to compute, so other
    /// cores are free for that.
    pub fn place_in_parallel(&self, layout: &Layout, providers: &mut [Provider], now: Time) {
        if !self.has_other_cores {
            return;
        }
        let mut due = Vec::new();
        for (index, provider) in providers.iter_mut().enumerate() {
            let provider_layout = &layout.providers[index];
            if !self.is_playing[index] && provider.manager.is_epoch_due(provider_layout, now) {
                due.push((provider, provider_layout));
            }
        }
        if due.is_empty() {
            return;
        }

        std::thread::scope(|scope| {
            for (provider, provider_layout) in due {
                scope.spawn(move || {
                    provider.manager.update_placement(layout, provider_layout, &mut provider.servers, now);
                });
            }
        });
    }

    /// Stops playback for the provider at `index`, and brings its state up to date: it restores the last checkpoint,
    /// and serves the ticks since.
    pub fn stop(&mut self, layout: &Layout, index: usize, provider: &mut Provider, dispatcher: &mut Dispatcher) {
        if !self.is_playing[index] {
            return;
        }
        self.is_playing[index] = false;

        let mut first_tick = 0;
        let is_past = |checkpoint: &&Checkpoint| checkpoint.ticks_served <= self.ticks_served;
        if let Some(checkpoint) = self.checkpoints.iter().rfind(is_past) {
            provider.clone_from(&checkpoint.providers[index]);
            first_tick = checkpoint.ticks_served;
        }

        let provider_layout = &layout.providers[index];
        let mut no_leases = Leases::new(layout.flows.len());
        let mut reports = vec![FlowReport::default(); layout.flows.len()];
        for tick in &self.ticks[first_tick..self.ticks_served] {
            provider.begin_tick(provider_layout, Period::starting_at(tick.demand.start, layout.tick));
            reports[provider_layout.flows.clone()].fill(FlowReport::default());
            dispatcher.serve(index, provider, &tick.demand, &mut no_leases, &mut reports);
            // The rerun has already logged these events from the recording.
            provider.take_storage_events(provider_layout);
        }
    }
}
