//! The prices that a buyer has paid, over all its flows.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Terms;
use super::needs::Need;
use crate::delivery::Content;
use crate::economics::payoff::{PastPrices, Precedent};
use crate::economics::similarity;
use crate::market::lot::{Lease, Lot};
use crate::scenario::Flow;
use crate::units::Time;

/// Older purchases than these have no weight, whatever λ is.
const PURCHASES_REMEMBERED: usize = 200;
/// The objects that stand for a lot when its similarity to another is measured.
const OBJECTS_COMPARED: usize = 32;

struct Purchase {
    at: Time,
    lot: Arc<Lot>,
    /// Dollars per byte of capacity.
    price: f64,
}

#[derive(Default)]
pub(super) struct Purchases {
    recent: VecDeque<Purchase>,
    made: usize,
}

impl Purchases {
    pub fn add(&mut self, now: Time, lease: &Lease) {
        if self.recent.len() == PURCHASES_REMEMBERED {
            self.recent.pop_front();
        }
        let price = lease.payment.dollars() / (lease.lot.block_bytes() * f64::from(lease.blocks));
        self.recent.push_back(Purchase { at: now, lot: lease.lot.clone(), price });
        self.made += 1;
    }

    /// What past purchases, and the scenario's opening prices, say of one block of a need.
    pub fn weigh(&self, now: Time, flow: &Flow, need: &Need, terms: &Terms) -> PastPrices {
        let (market, length) = (&terms.market, need.end - need.start);
        let precedent = |past: &Purchase| Precedent {
            price: past.price * market.block.bytes_per_second() * length.seconds(),
            similarity: content_similarity(&need.content, &past.lot.content, market.similar_ids)
                * similarity(terms.network.kilometres(&flow.region, &past.lot.flow.region), market.similar_km),
            age: now - past.at,
        };
        let opening =
            |price: &f64| Precedent { price: price * length.hours(), similarity: 1.0, age: now - Time::START };
        let bought = self.recent.iter().filter(|past| past.lot.flow.catalogue == flow.catalogue).map(precedent);
        let all = self.made + market.opening_prices.len();
        PastPrices::weigh(market.opening_prices.iter().map(opening).chain(bought), all, &terms.pricing, length)
    }
}

/// δ for sets: the mean similarity of one's objects to their nearest in the other.
fn content_similarity(new: &Content, past: &Content, similar_ids: f64) -> f64 {
    let sample = new.objects.iter().step_by(new.objects.len().div_ceil(OBJECTS_COMPARED).max(1));
    let nearest = |(object, _): &(u32, u64)| {
        let above = past.objects.partition_point(|(other, _)| other < object);
        let neighbours = past.objects[above.saturating_sub(1)..].iter().take(2);
        neighbours.map(|(other, _)| similarity(f64::from(other.abs_diff(*object)), similar_ids)).fold(0.0, f64::max)
    };
    sample.clone().map(nearest).sum::<f64>() / sample.count().max(1) as f64
}
