//! The world without peering, kept for runs that differ only in tactics.
//!
//! Until a provider is party to a lease, its world with the market is the same as this one. So a rerun copies its
//! results, and serves its requests only from the checkpoint before its first lease.

use std::sync::Arc;

use super::leases::Leases;
use super::{Books, Layout, Provider, World};
use crate::demand::TickDemand;
use crate::input::Result;
use crate::journal::Event;
use crate::market::{FlowReport, SiteReport};
use crate::units::{Name, Time};

/// Past about this much memory for ticks, nothing is kept. Checkpoints may take as much again.
const MAX_BYTES: usize = 500_000_000;
const MAX_CHECKPOINTS: usize = 24;

pub(crate) struct RecordedTick {
    pub demand: TickDemand,
    pub flows: Vec<FlowReport>,
    /// These two are by provider.
    pub(super) sites: Vec<Vec<SiteReport>>,
    pub(super) events: Vec<Vec<Event>>,
}

pub(crate) struct Recording {
    start: World,
    pub ticks: Vec<RecordedTick>,
    /// The providers after so many ticks, in order. The last is the end.
    checkpoints: Vec<(usize, Vec<Provider>)>,
}

impl Recording {
    /// Nothing if it would be too large. `watch` gets the ticks done, and may stop it with an error.
    pub fn make(
        start: World,
        demand: impl ExactSizeIterator<Item = TickDemand>,
        mut watch: impl FnMut(u64) -> Result<()>,
    ) -> Result<Option<Self>> {
        let (mut world, layout, count) = (start.clone(), start.layout.clone(), demand.len());
        let slots = layout.providers.iter().flat_map(|own_layout| {
            own_layout.catalogues.iter().map(|catalogue| catalogue.slots() as usize * own_layout.servers.len())
        });
        let spacing = count.div_ceil((MAX_BYTES / (20 * slots.sum::<usize>()).max(1)).clamp(1, MAX_CHECKPOINTS));
        let (mut recording, mut bytes) = (Self { start, ticks: Vec::new(), checkpoints: Vec::new() }, 0);
        for (done, demand) in (1..).zip(demand) {
            let (flows, now) = (world.serve(&demand).flows, demand.start + layout.tick);
            let sites: Vec<_> =
                (0..layout.providers.len()).map(|provider| world.site_reports(provider, now, &flows)).collect();
            let events = (0..layout.providers.len()).map(|provider| world.storage_events(provider)).collect();
            bytes += demand.batches.iter().map(|batch| size_of_val(&*batch.events)).sum::<usize>()
                + 2 * size_of_val(&*flows);
            bytes += sites.iter().map(|reports| size_of_val(&**reports)).sum::<usize>();
            if bytes > MAX_BYTES || (done == count / 100 + 1 && bytes / done > 2 * MAX_BYTES / count) {
                return Ok(None);
            }
            recording.ticks.push(RecordedTick { demand, flows, sites, events });
            recording
                .checkpoints
                .extend((done % spacing == 0 || done == count).then(|| (done, world.providers.clone())));
            watch(done as u64)?;
        }
        Ok(Some(recording))
    }

    pub fn books(&self) -> Vec<Books> {
        self.checkpoints
            .last()
            .into_iter()
            .flat_map(|(_, providers)| providers)
            .map(|provider| provider.books.clone())
            .collect()
    }

    /// A world for the market to act on. It must be served this recording's ticks.
    pub fn follower(self: &Arc<Self>, has_other_cores: bool) -> World {
        let follower = Follower {
            recording: self.clone(),
            ticks_served: 0,
            has_other_cores,
            follows: vec![true; self.start.providers.len()],
        };
        World { follower: Some(follower), ..self.start.clone() }
    }
}

#[derive(Clone)]
pub(super) struct Follower {
    recording: Arc<Recording>,
    ticks_served: usize,
    has_other_cores: bool,
    /// By provider.
    follows: Vec<bool>,
}

impl Follower {
    pub fn advance(&mut self) {
        self.ticks_served += 1;
    }

    /// A rerun has no baseline to compute, so other cores are free for the providers that start an epoch.
    pub fn place_side_by_side(&self, layout: &Layout, providers: &mut [Provider], now: Time) {
        let all = providers.iter_mut().zip(&layout.providers).zip(&self.follows);
        let mut due = all
            .filter(|((provider, own_layout), follows)| !**follows && provider.manager.is_due(own_layout, now))
            .peekable();
        if self.has_other_cores && due.peek().is_some() {
            std::thread::scope(|scope| {
                for ((provider, own_layout), _) in due {
                    scope.spawn(move || provider.manager.begin_tick(layout, own_layout, &mut provider.servers, now));
                }
            });
        }
    }

    /// The latest tick, if the provider still follows.
    pub fn tick_of(&self, provider: usize) -> Option<&RecordedTick> {
        self.recording.ticks[..self.ticks_served].last().filter(|_| self.follows[provider])
    }
}

impl World {
    /// Brings a provider's own state up to date, so that it can part from the recording.
    pub(super) fn stop_following(&mut self, name: &Name) {
        let (layout, Some(follower)) = (&*self.layout, &mut self.follower) else { return };
        let Ok(index) = layout.providers.binary_search_by(|own_layout| own_layout.name.cmp(name)) else { return };
        if !std::mem::take(&mut follower.follows[index]) {
            return;
        }
        let (recording, provider, own_layout) =
            (&follower.recording, &mut self.providers[index], &layout.providers[index]);
        let checkpoint = recording.checkpoints.iter().rfind(|(done, _)| *done <= follower.ticks_served);
        checkpoint.iter().for_each(|(_, providers)| provider.clone_from(&providers[index]));
        let (mut no_leases, mut reports) =
            (Leases::new(layout.flows.len()), vec![FlowReport::default(); layout.flows.len()]);
        for tick in &recording.ticks[checkpoint.map_or(0, |(done, _)| *done)..follower.ticks_served] {
            provider.open(own_layout, (tick.demand.start, tick.demand.start + layout.tick));
            reports[own_layout.flows.clone()].fill(FlowReport::default());
            provider.serve(layout, own_layout, &tick.demand, &mut no_leases, &mut reports, &mut self.left_over);
            provider.storage_events(own_layout);
        }
    }
}
