//! A log as the demand for one of the buyer's catalogues, tick by tick.

use std::sync::{Arc, OnceLock};

use super::client_regions::ClientRegions;
use super::downloads::{Downloads, PartSize};
use super::log::Log;
use crate::input::Error;
use crate::scenario::Scenario;
use crate::trace::InOrder;
use crate::traffic::{Batch, Flow, Request};
use crate::units::{Name, Time};

/// A log, and the flows whose requests it gives.
pub(super) struct Replay {
    pub log: Log,
    pub clients: ClientRegions,
    provider: Name,
    pub catalogue: Name,
    /// The requests that each line stands for.
    pub scale: f64,
    /// The index of each client region's flow.
    flows: Vec<usize>,
    part_size: PartSize,
    /// Ticks cannot fail, so a failure to read the log back waits here for the end of the run.
    failure: OnceLock<Error>,
}

impl Replay {
    /// The scenario must have been fitted to the client regions.
    pub fn new(scenario: &Scenario, catalogue: &Name, log: Log, clients: ClientRegions) -> Self {
        let provider = scenario.spec.buyer.clone();
        let mut flows = Vec::new();
        for region in &clients.regions {
            let flow = Flow { provider: provider.clone(), catalogue: catalogue.clone(), region: region.name.clone() };
            flows.push(scenario.flows.partition_point(|other| *other < flow));
        }
        let scale = scenario.spec.demand.scale.unwrap_or(1.0);
        let part_size = PartSize::of(scenario, &provider);
        Self { log, clients, provider, catalogue: catalogue.clone(), scale, flows, part_size, failure: OnceLock::new() }
    }

    pub fn covers(&self, provider: &str, catalogue: &str) -> bool {
        *self.provider == *provider && *self.catalogue == *catalogue
    }

    pub fn total_bytes(&self) -> f64 {
        self.log.tally.bytes as f64 * self.scale
    }

    /// The first failure of any cursor to read the log back.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.get()
    }
}

/// One pass through a replay.
pub(super) struct ReplayCursor {
    replay: Arc<Replay>,
    entries: InOrder,
    weights: LineWeights,
    /// By client region. Kept to reuse the memory.
    events: Vec<Vec<Request>>,
    /// By client region.
    downloads: Vec<Downloads>,
}

impl ReplayCursor {
    pub fn new(replay: Arc<Replay>) -> Self {
        Self {
            entries: replay.log.entries.in_order(),
            weights: LineWeights::new(replay.scale),
            events: vec![Vec::new(); replay.flows.len()],
            downloads: replay.flows.iter().map(|_| Downloads::default()).collect(),
            replay,
        }
    }

    /// Puts the requests of the next tick, from `start` to `end`, into the batches of the catalogue's flows.
    pub fn next_tick(&mut self, start: Time, end: Time, batches: &mut [Batch]) {
        let Replay { log, clients, flows, part_size, failure, .. } = &*self.replay;
        for (downloads, events) in self.downloads.iter_mut().zip(&mut self.events) {
            downloads.continue_all(events);
        }

        let log_start_unix_ms = log.tally.start_unix_ms();
        let outcome = self.entries.until(log_start_unix_ms.saturating_add_unsigned(end.0), |entry| {
            let weight = self.weights.next_weight();
            if weight > 0 {
                let region = clients.region_of(entry.location);
                let request = Request {
                    offset_ms: (entry.unix_ms.abs_diff(log_start_unix_ms) - start.0) as u32,
                    object: entry.object,
                    weight,
                    bytes: entry.bytes,
                    device: 0,
                    parts: 1,
                };
                self.events[region].push(match part_size.parts(entry.bytes) {
                    1 => request,
                    parts => self.downloads[region].begin(request, parts),
                });
            }
        });
        if let Err(error) = outcome {
            failure.get_or_init(|| error);
        }

        for ((&flow, events), downloads) in flows.iter().zip(&mut self.events).zip(&self.downloads) {
            if events.first().is_some_and(|event| event.parts > 1) {
                events.sort_by_key(|event| event.offset_ms);
            }
            // In a loop of its own, the waits for memory overlap.
            for event in events.iter_mut() {
                event.object = log.catalogue_ids[event.object as usize];
            }
            batches[flow] = Batch::with_downloads(events, downloads.begun_in_tick());
            events.clear();
        }
    }
}

/// Gives each line a whole number of requests, so that their mean is the scale. Fractions are in parts of 2^64.
struct LineWeights {
    whole: u32,
    fraction: u64,
    /// The fraction of a request that earlier lines left over.
    remainder: u64,
}

impl LineWeights {
    fn new(scale: f64) -> Self {
        // Starting from a half rounds the running total to the nearest request.
        Self { whole: scale as u32, fraction: (scale.fract() * 2_f64.powi(64)) as u64, remainder: 1 << 63 }
    }

    #[inline]
    fn next_weight(&mut self) -> u32 {
        let (remainder, carry) = self.remainder.overflowing_add(self.fraction);
        self.remainder = remainder;
        self.whole + u32::from(carry)
    }
}
