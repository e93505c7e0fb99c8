//! The world without peering, kept for runs that differ only in tactics.
//!
//! Until a provider is party to a lease, its world with the market is the same as this one. So a rerun copies its
//! results, and serves its requests only from the checkpoint before its first lease.

use std::sync::Arc;

use super::layout::Layout;
use super::playback::{Checkpoint, Playback, RecordedTick};
use super::totals::ProviderTotals;
use super::world::World;
use crate::demand::TickDemand;
use crate::input::Result;

/// Past about this much memory for ticks, nothing is kept. Checkpoints may take as much again.
const MAX_BYTES: usize = 500_000_000;
const MAX_CHECKPOINTS: usize = 24;
/// Roughly the memory that a checkpoint takes for each slot of each server's store.
const CHECKPOINT_BYTES_PER_SLOT: usize = 20;

/// Every tick of a run without peering, with checkpoints of the providers' state.
pub(crate) struct Recording {
    start: World,
    pub ticks: Arc<[RecordedTick]>,
    /// In order of time. The last is the end of the run.
    checkpoints: Arc<[Checkpoint]>,
}

impl Recording {
    /// Serves all the demand and records it, unless the recording would be too large. `watch` gets the number of ticks
    /// done, and may stop the work with an error.
    pub fn record(
        start: World,
        demand: impl ExactSizeIterator<Item = TickDemand>,
        mut watch: impl FnMut(u64) -> Result<()>,
    ) -> Result<Option<Self>> {
        let tick_count = demand.len();
        let checkpoint_interval = tick_count.div_ceil(affordable_checkpoints(start.layout()));
        let mut world = start.clone();
        let mut ticks = Vec::new();
        let mut checkpoints = Vec::new();
        let mut bytes = 0;

        for (ticks_served, demand) in (1..).zip(demand) {
            let tick = record_tick(&mut world, demand);
            bytes += estimated_bytes(&tick);
            // After the first hundredth of the run, give up early if it is on course for twice the limit.
            let is_hopeless = ticks_served == tick_count / 100 + 1 && bytes / ticks_served > 2 * MAX_BYTES / tick_count;
            if bytes > MAX_BYTES || is_hopeless {
                return Ok(None);
            }

            ticks.push(tick);
            if ticks_served % checkpoint_interval == 0 || ticks_served == tick_count {
                checkpoints.push(Checkpoint { ticks_served, providers: world.providers().to_vec() });
            }
            watch(ticks_served as u64)?;
        }
        Ok(Some(Self { start, ticks: ticks.into(), checkpoints: checkpoints.into() }))
    }

    /// Each provider's totals at the end of the run.
    pub fn totals(&self) -> Vec<ProviderTotals> {
        let Some(end) = self.checkpoints.last() else { return Vec::new() };
        end.providers.iter().map(|provider| provider.totals.clone()).collect()
    }

    /// A world for the market to act on, which plays this recording back. It must be served this recording's ticks.
    pub fn playback_world(&self, has_other_cores: bool) -> World {
        let providers = self.start.providers().len();
        let playback = Playback::new(self.ticks.clone(), self.checkpoints.clone(), providers, has_other_cores);
        self.start.clone().with_playback(playback)
    }
}

fn affordable_checkpoints(layout: &Layout) -> usize {
    let slots: usize = layout.providers.iter().map(|provider| provider.slots() as usize * provider.servers.len()).sum();
    let checkpoint_bytes = (CHECKPOINT_BYTES_PER_SLOT * slots).max(1);
    (MAX_BYTES / checkpoint_bytes).clamp(1, MAX_CHECKPOINTS)
}

fn record_tick(world: &mut World, demand: TickDemand) -> RecordedTick {
    let flows = world.serve(&demand).flows;
    let now = demand.start + world.layout().tick;
    let providers = 0..world.providers().len();
    let site_reports = providers.clone().map(|provider| world.site_reports(provider, now, &flows)).collect();
    let storage_events = providers.map(|provider| world.storage_events(provider)).collect();
    RecordedTick { demand, flows, site_bytes: world.site_bytes(), site_reports, storage_events }
}

fn estimated_bytes(tick: &RecordedTick) -> usize {
    let requests: usize = tick.demand.batches.iter().map(|batch| size_of_val(&*batch.events)).sum();
    let site_reports: usize = tick.site_reports.iter().map(|reports| size_of_val(&**reports)).sum();
    requests + 2 * size_of_val(&*tick.flows) + size_of_val(&*tick.site_bytes) + site_reports
}
