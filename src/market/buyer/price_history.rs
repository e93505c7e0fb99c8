//! The prices that a buyer has paid, over all its flows.

use std::collections::VecDeque;

use super::needs::Need;
use super::view::FlowView;
use crate::economics::payoff::{PastPrices, Precedent};
use crate::economics::prediction::similarity::similarity;
use crate::market::content::Content;
use crate::market::lease::Lease;
use crate::traffic::Flow;
use crate::units::{ObjectId, Rate, Span, Time};

/// Older purchases than these have no weight, whatever λ is.
const MAX_PURCHASES: usize = 200;
/// The objects that stand for a purchase when its similarity to a new lot is measured.
const SAMPLE_SIZE: usize = 32;
/// Beyond this many times `similar_ids`, similarity is under a millionth.
const MAX_SCALES: f64 = 14.0;

/// One signed lease, as it bears on later prices.
struct Purchase {
    at: Time,
    flow: Flow,
    sample: Vec<ObjectId>,
    is_pushed: bool,
    hit_ratio: f64,
    /// Dollars per byte of capacity.
    price: f64,
    is_contested: bool,
}

/// A buyer's latest purchases.
#[derive(Default)]
pub(super) struct PriceHistory {
    recent: VecDeque<Purchase>,
    /// Forgotten ones included.
    total_purchases: usize,
}

impl PriceHistory {
    pub fn add(&mut self, now: Time, lease: &Lease, is_contested: bool) {
        if self.recent.len() == MAX_PURCHASES {
            self.recent.pop_front();
        }
        let price = lease.payment.dollars() / (lease.lot.block_bytes() * f64::from(lease.blocks));
        let content = &lease.lot.content;
        let objects = &content.objects;
        let stride = objects.len().div_ceil(SAMPLE_SIZE).max(1);
        let sample = objects.iter().step_by(stride).map(|(object, _)| *object).collect();
        self.recent.push_back(Purchase {
            at: now,
            flow: lease.lot.flow.clone(),
            sample,
            is_pushed: content.is_pushed(),
            hit_ratio: content.hit_ratio(),
            price,
            is_contested,
        });
        self.total_purchases += 1;
    }

    /// What past purchases, and the market's opening prices, say of one block of a need.
    pub fn weigh(&self, view: FlowView<'_>, need: &Need, block: Rate) -> PastPrices {
        let market = view.market();
        let duration = need.duration();
        // Opening prices and γ are for each hour of a whole block.
        let block_time = Span((duration.0 as f64 * block.0 as f64 / market.block.0 as f64) as u64);
        let opening = market.opening_prices.iter().map(|price| Precedent {
            price: price * block_time.hours(),
            similarity: 1.0,
            age: view.now - Time::START,
            is_contested: false,
        });
        let same_catalogue = self.recent.iter().filter(|past| past.flow.catalogue == view.flow.id.catalogue);
        let bought = same_catalogue.map(|past| Precedent {
            price: past.price * block.bytes_per_second() * duration.seconds(),
            similarity: content_similarity(past, &need.content, market.similar_ids)
                * place_similarity(view, &past.flow),
            age: view.now - past.at,
            is_contested: past.is_contested,
        });
        let count = self.total_purchases + market.opening_prices.len();
        PastPrices::weigh(opening.chain(bought), count, view.pricing(), block_time)
    }
}

/// δ for sets: the mean similarity of one's objects to their nearest in the other.
///
/// Pull-through lots are all for the same content. One is like a pushed lot as far as its list is, and it fetches nothing.
fn content_similarity(purchase: &Purchase, new: &Content, similar_ids: f64) -> f64 {
    if !purchase.is_pushed && !new.is_pushed() {
        return 1.0;
    }
    let past = &purchase.sample;
    let distances = past.iter().filter_map(|object| new.distance_to(*object, (MAX_SCALES * similar_ids) as u32));
    let total: f64 = distances.map(|distance| similarity(distance.into(), similar_ids)).sum();
    purchase.hit_ratio * new.hit_ratio() * total / past.len().max(1) as f64
}

/// φ: the similarity of two flows' regions.
fn place_similarity(view: FlowView<'_>, other: &Flow) -> f64 {
    if *other == view.flow.id {
        return 1.0;
    }
    let kilometres = view.terms.public.network.kilometres(&view.flow.id.region, &other.region);
    similarity(kilometres, view.market().similar_km)
}
