//! What is auctioned.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::content::Content;
use crate::economics::prediction::Evidence;
use crate::journal::{Event, ForecastSource, LotCacheRow, LotRow, Term};
use crate::network::Network;
use crate::terms::{PredictorName, Sla};
use crate::traffic::Flow;
use crate::units::{GB, LeaseId, Money, Name, Rate, Span, Time};

/// Blocks of egress for some content, in one region, for a period.
///
/// It is all that sellers are told. The reserve is no part of it.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Lot {
    /// The buyer's name and a serial number.
    pub id: Name,
    pub flow: Flow,
    pub term: Term,
    /// 0 for a first try.
    pub retry: u32,
    /// The leases that it seeks a successor for.
    pub replaces: Vec<LeaseId>,
    pub content: Arc<Content>,
    /// From when a winner may copy the listed content.
    pub copy_from: Time,
    pub start: Time,
    pub end: Time,
    /// The rate of that copy.
    pub upload: Rate,
    pub block: Rate,
    pub blocks: u32,
    pub fee_per_gb: f64,
    /// A request that takes longer is late.
    pub deadline: Span,
    pub sla: Sla,
    /// What a site must offer.
    pub services: Vec<Name>,
    /// What sellers forecast from. The central participants have no use for it.
    #[serde(skip)]
    pub evidence: Evidence,
    /// Bytes per second of other leases that will share the load.
    pub leased_already: f64,
    /// Bytes per second that the buyer's own servers take before any lease.
    pub served_first: f64,
}

impl Lot {
    pub fn period(&self) -> (Time, Time) {
        (self.start, self.end)
    }

    pub fn duration(&self) -> Span {
        self.end - self.start
    }

    /// What one block can deliver over the whole duration.
    pub fn block_bytes(&self) -> f64 {
        self.block.bytes_per_second() * self.duration().seconds()
    }

    pub fn block_gb(&self) -> f64 {
        self.block_bytes() / GB
    }

    /// The fees if `blocks` deliver all that they can, rounded up.
    pub fn max_fees(&self, blocks: u32) -> Money {
        Money((self.fee_per_gb * self.block_gb() * f64::from(blocks) * 1e6).ceil() as i64)
    }

    /// When a lease that is signed by `signed` is sure to serve, however late its award came.
    pub fn ready_by(&self, signed: Time) -> Time {
        self.start.max(signed + self.content.wait_to_serve(self.upload))
    }

    /// The share of a block that a site in this region can deliver to the lot's clients on time.
    pub fn on_time_share(&self, region: &Name, network: &Network) -> f64 {
        network.on_time_share(region, &self.flow.region, self.deadline.0 as f64)
    }

    /// What makes a forecast for it, by an agent that uses this predictor.
    pub fn forecast_source(&self, predictor: PredictorName) -> ForecastSource {
        if self.evidence.history().is_some() { predictor.into() } else { ForecastSource::Declared }
    }

    /// Its rows in the journal.
    pub fn rows(&self) -> impl Iterator<Item = Event> {
        let cache = self.content.pull_through.as_ref().map(|pull| LotCacheRow {
            lot: self.id.clone(),
            prefixes: pull.prefixes.clone(),
            cache_bytes: pull.cache,
            hit_ratio: pull.hit_ratio,
        });
        std::iter::once(self.row().into()).chain(cache.map(Event::from))
    }

    fn row(&self) -> LotRow {
        LotRow {
            lot: self.id.clone(),
            buyer: self.flow.provider.clone(),
            catalogue: self.flow.catalogue.clone(),
            region: self.flow.region.clone(),
            term: self.term,
            start_ms: self.start,
            end_ms: self.end,
            blocks: self.blocks,
            block_bps: self.block,
            objects: self.content.objects.iter().map(|(object, _)| *object).collect(),
            storage_bytes: self.content.size,
            upload_bps: self.upload,
            fee_per_gb: self.fee_per_gb,
            deadline_ms: self.deadline,
            services: self.services.clone(),
            availability: self.sla.availability,
            credit_share: self.sla.credit_share,
            break_fee_share: self.sla.break_fee_share,
            replaces: self.replaces.clone(),
        }
    }
}
