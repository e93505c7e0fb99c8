//! Crediting each lease with the lateness that it prevented.
//!
//! Leases are filled before own servers, so what one delivers says little of whether it was needed.

use std::collections::BTreeMap;

use super::baseline::Tick;
use crate::delivery::{LeaseDelivery, TickReport};
use crate::journal::LeaseEffectRow;
use crate::units::{AuctionId, Bytes, LeaseId};

/// What one lease has prevented so far.
struct Effect {
    auction: AuctionId,
    bytes: f64,
    requests: f64,
}

/// The effects of all of a run's leases.
#[derive(Default)]
pub(super) struct LeaseEffects {
    by_lease: BTreeMap<LeaseId, Effect>,
}

impl LeaseEffects {
    /// Shares out the lateness that each flow was spared, by what its leases delivered.
    pub fn add(&mut self, tick: &Tick, report: &TickReport) {
        let mut delivered_by_flow = BTreeMap::<_, u64>::new();
        for delivery in &report.deliveries {
            *delivered_by_flow.entry(delivery.flow).or_default() += delivery.bytes;
        }
        for &LeaseDelivery { lease, auction, flow, bytes } in &report.deliveries {
            let effect = self.by_lease.entry(lease).or_insert(Effect { auction, bytes: 0.0, requests: 0.0 });
            let batch = &tick.demand.batches[flow];
            // A provider that has sold capacity lacks more than it would have without peering.
            let lacking = batch.bytes.saturating_sub(report.flows[flow].own_capacity_bytes);
            let saved = tick.no_peering[flow].bytes.max(lacking).saturating_sub(report.flows[flow].late_bytes);
            if bytes == 0 || saved == 0 {
                continue;
            }
            let prevented = bytes as f64 * (saved as f64 / delivered_by_flow[&flow] as f64).min(1.0);
            effect.bytes += prevented;
            effect.requests += prevented * batch.requests / batch.bytes as f64;
        }
    }

    pub fn into_rows(self) -> impl Iterator<Item = LeaseEffectRow> {
        self.by_lease.into_iter().map(|(lease, effect)| LeaseEffectRow {
            lease,
            auction: effect.auction,
            prevented_bytes: Bytes(effect.bytes as u64),
            prevented_requests: effect.requests.round() as u64,
        })
    }
}
