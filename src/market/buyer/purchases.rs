//! The prices that a buyer has paid, over all its flows.

use std::collections::VecDeque;

use super::Terms;
use super::needs::Need;
use crate::economics::payoff::{PastPrices, Precedent};
use crate::economics::similarity;
use crate::market::Content;
use crate::market::lot::Lease;
use crate::traffic::Flow;
use crate::units::{ObjectId, Time};

/// Older purchases than these have no weight, whatever λ is.
const PURCHASES_REMEMBERED: usize = 200;
/// The objects that stand for a purchase when its similarity to a new lot is measured.
const OBJECTS_COMPARED: usize = 32;

/// Beyond this many times `similar_ids`, similarity is under a millionth.
const FARTHEST_SCALES: f64 = 14.0;

struct Purchase {
    at: Time,
    flow: Flow,
    sample: Vec<ObjectId>,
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
        let objects = &lease.lot.content.objects;
        let sample = objects
            .iter()
            .step_by(objects.len().div_ceil(OBJECTS_COMPARED).max(1))
            .map(|(object, _)| *object)
            .collect();
        self.recent.push_back(Purchase { at: now, flow: lease.lot.flow.clone(), sample, price });
        self.made += 1;
    }

    /// What past purchases, and the scenario's opening prices, say of one block of a need.
    pub fn weigh(&self, now: Time, flow: &Flow, need: &Need, terms: &Terms) -> PastPrices {
        let (market, length) = (&terms.market, need.end - need.start);
        let precedent = |past: &Purchase| Precedent {
            price: past.price * market.block.bytes_per_second() * length.seconds(),
            similarity: content_similarity(&past.sample, &need.content, market.similar_ids)
                * if past.flow == *flow {
                    1.0
                } else {
                    similarity(terms.network.kilometres(&flow.region, &past.flow.region), market.similar_km)
                },
            age: now - past.at,
        };
        let opening =
            |price: &f64| Precedent { price: price * length.hours(), similarity: 1.0, age: now - Time::START };
        let bought = self.recent.iter().filter(|past| past.flow.catalogue == flow.catalogue).map(precedent);
        let all = self.made + market.opening_prices.len();
        PastPrices::weigh(market.opening_prices.iter().map(opening).chain(bought), all, &terms.pricing, length)
    }
}

/// δ for sets: the mean similarity of one's objects to their nearest in the other.
fn content_similarity(past: &[ObjectId], new: &Content, similar_ids: f64) -> f64 {
    let distances = past.iter().filter_map(|object| new.distance_to(*object, (FARTHEST_SCALES * similar_ids) as u32));
    distances.map(|distance| similarity(distance.into(), similar_ids)).sum::<f64>() / past.len().max(1) as f64
}
