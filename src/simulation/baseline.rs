//! The work that no price can change: demand, the world without peering, and the floor.

use std::sync::mpsc;

use crate::delivery::{Floor, ProviderTotals, SiteBytes, World};
use crate::demand::TickDemand;
use crate::market::FlowReport;

/// Ticks are handed over in chunks of about this many events, to keep the hand-over cheap and memory flat.
const EVENTS_PER_CHUNK: usize = 20_000;
const TICKS_PER_CHUNK: usize = 256;
const CHUNKS_AHEAD: usize = 4;

/// One tick of demand, with how it fared without peering and at the floor.
pub(super) struct Tick {
    pub demand: TickDemand,
    /// For each flow.
    pub no_peering: Vec<Shortfall>,
    pub no_peering_site_bytes: Vec<SiteBytes>,
    pub floor_late_bytes: u64,
}

/// What a flow's own servers could not serve on time.
#[derive(Clone, Copy)]
pub(super) struct Shortfall {
    pub bytes: u64,
    /// The part of that which went to overflow.
    pub overflow_bytes: u64,
}

impl Shortfall {
    pub fn of(report: &FlowReport) -> Self {
        Self { bytes: report.late_bytes, overflow_bytes: report.overflow_bytes }
    }
}

/// Serves the demand in the two worlds that the market is compared with.
pub(super) struct Baseline<D> {
    pub demand: D,
    pub world: World,
    pub floor: Floor,
}

impl<D: Iterator<Item = TickDemand> + Send> Baseline<D> {
    fn next_chunk(&mut self) -> Option<Vec<Tick>> {
        let mut chunk = Vec::new();
        let mut events = 0;
        while events < EVENTS_PER_CHUNK && chunk.len() < TICKS_PER_CHUNK {
            let Some(demand) = self.demand.next() else { break };
            events += demand.batches.iter().map(|batch| batch.events.len()).sum::<usize>();
            let no_peering = self.world.serve(&demand).flows.iter().map(Shortfall::of).collect();
            chunk.push(Tick {
                no_peering,
                no_peering_site_bytes: self.world.site_bytes(),
                floor_late_bytes: self.floor.late_bytes(&demand),
                demand,
            });
        }
        (!chunk.is_empty()).then_some(chunk)
    }

    /// Feeds every tick to `market`, from a thread of its own if `in_parallel`. Returns the totals without peering.
    pub fn feed<T>(
        mut self,
        in_parallel: bool,
        market: impl FnOnce(&mut dyn Iterator<Item = Tick>) -> T,
    ) -> (T, Vec<ProviderTotals>) {
        let result = if in_parallel {
            let (sender, receiver) = mpsc::sync_channel(CHUNKS_AHEAD);
            let baseline = &mut self;
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    while let Some(chunk) = baseline.next_chunk() {
                        // The market has stopped early.
                        if sender.send(chunk).is_err() {
                            break;
                        }
                    }
                });
                market(&mut receiver.into_iter().flatten())
            })
        } else {
            market(&mut std::iter::from_fn(|| self.next_chunk()).flatten())
        };
        (result, self.world.close().totals)
    }
}
