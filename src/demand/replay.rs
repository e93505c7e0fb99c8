//! A log as the demand for one of the buyer's catalogues, tick by tick.

use std::sync::{Arc, OnceLock};

use super::catchment::Catchment;
use super::log::Log;
use crate::input::Error;
use crate::scenario::Scenario;
use crate::trace::InOrder;
use crate::traffic::{Batch, Flow, Request};
use crate::units::{Name, Time};

pub(super) struct Replay {
    pub log: Log,
    pub catchment: Catchment,
    provider: Name,
    pub catalogue: Name,
    pub scale: f64,
    /// The flow of each of the catchment's regions.
    flows: Vec<usize>,
    /// Ticks cannot fail, so a failure to read the log back waits here for the end of the run.
    pub failure: OnceLock<Error>,
}

impl Replay {
    /// The scenario must have been fitted to the catchment.
    pub fn new(scenario: &Scenario, catalogue: &Name, log: Log, catchment: Catchment) -> Self {
        let provider = scenario.spec.buyer.clone();
        let flow =
            |region: &Name| Flow { provider: provider.clone(), catalogue: catalogue.clone(), region: region.clone() };
        let flows = catchment
            .regions
            .iter()
            .map(|region| scenario.flows.partition_point(|other| *other < flow(&region.name)))
            .collect();
        let scale = scenario.spec.demand.scale.unwrap_or(1.0);
        Self { log, catchment, flows, provider, catalogue: catalogue.clone(), scale, failure: OnceLock::new() }
    }

    pub fn covers(&self, provider: &str, catalogue: &str) -> bool {
        *self.provider == *provider && *self.catalogue == *catalogue
    }

    pub fn total_bytes(&self) -> f64 {
        self.log.tally.bytes as f64 * self.scale
    }

    pub fn play(self: &Arc<Self>) -> Player {
        Player {
            entries: self.log.entries.in_order(),
            owed: 1 << 63,
            events: vec![Vec::new(); self.flows.len()],
            replay: self.clone(),
        }
    }
}

pub(super) struct Player {
    replay: Arc<Replay>,
    entries: InOrder,
    /// The fraction of a request that earlier lines left over, in parts of 2^64.
    owed: u64,
    /// By region. Kept to reuse the memory.
    events: Vec<Vec<Request>>,
}

impl Player {
    /// Puts the requests of the next tick into the batches of the catalogue's flows.
    pub fn fill(&mut self, (from, to): (Time, Time), batches: &mut [Batch]) {
        let Replay { log, catchment, flows, scale, failure, .. } = &*self.replay;
        let (start, whole, fraction) =
            (log.tally.start_unix_ms(), *scale as u32, (scale.fract() * 2_f64.powi(64)) as u64);
        let read = self.entries.until(start.saturating_add_unsigned(to.0), |entry| {
            let (owed, carried) = self.owed.overflowing_add(fraction);
            let weight = whole + u32::from(carried);
            self.owed = owed;
            if weight > 0 {
                self.events[catchment.region_of(entry.spot)].push(Request {
                    offset_ms: (entry.unix_ms.abs_diff(start) - from.0) as u32,
                    object: entry.object,
                    weight,
                    bytes: entry.bytes,
                    device: 0,
                });
            }
        });
        read.unwrap_or_else(|error| _ = failure.set(error));
        for (flow, events) in flows.iter().zip(&mut self.events) {
            // In a loop of its own, the waits for memory overlap.
            events.iter_mut().for_each(|event| event.object = log.catalogue_ids[event.object as usize]);
            batches[*flow] = Batch::new(events);
            events.clear();
        }
    }
}
