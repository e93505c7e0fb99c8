//! The prices that a buyer has paid, over all its flows.

use std::collections::VecDeque;

use super::needs::Need;
use super::past_price::PastPrice;
use super::view::FlowView;
use crate::economics::payoff::{PastPrices, Precedent};
use crate::economics::prediction::similarity::similarity;
use crate::market::content::Content;
use crate::market::lease::Lease;
use crate::traffic::Flow;
use crate::units::{ObjectId, Rate, Span, Time};

/// The objects that stand for a purchase when its similarity to a new lot is measured.
const SAMPLE_SIZE: usize = 32;
/// Beyond this many times `similar_ids`, similarity is under a millionth.
const MAX_SCALES: f64 = 14.0;

/// One signed lease, as it bears on later prices.
struct Purchase {
    paid: PastPrice,
    /// Some of its objects. Those of an earlier life are not known, since ids do not outlast one.
    sample: Option<Vec<ObjectId>>,
}

/// A buyer's latest purchases.
pub(super) struct PriceHistory {
    recent: VecDeque<Purchase>,
    /// Forgotten ones included.
    total_purchases: usize,
}

impl PriceHistory {
    pub fn new(past_prices: &[PastPrice]) -> Self {
        let recent = past_prices.iter().map(|paid| Purchase { paid: paid.clone(), sample: None });
        Self { recent: recent.collect(), total_purchases: past_prices.len() }
    }

    pub fn add(&mut self, now: Time, lease: &Lease, is_contested: bool) {
        if self.recent.len() >= PastPrice::MAX_KEPT {
            self.recent.pop_front();
        }
        let objects = &lease.lot.content.objects;
        let stride = objects.len().div_ceil(SAMPLE_SIZE).max(1);
        let sample = objects.iter().step_by(stride).map(|(object, _)| *object).collect();
        self.recent.push_back(Purchase { paid: PastPrice::of(now, lease, is_contested), sample: Some(sample) });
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
        let same_catalogue = self.recent.iter().filter(|past| past.paid.flow.catalogue == view.flow.id.catalogue);
        let bought = same_catalogue.map(|past| Precedent {
            price: past.paid.price * block.bytes_per_second() * duration.seconds(),
            similarity: content_similarity(past, &need.content, market.similar_ids)
                * place_similarity(view, &past.paid.flow),
            age: view.now - past.paid.at,
            is_contested: past.paid.is_contested,
        });
        let count = self.total_purchases + market.opening_prices.len();
        PastPrices::weigh(opening.chain(bought), count, view.pricing(), block_time)
    }
}

/// δ for sets: the mean similarity of one's objects to their nearest in the other.
///
/// Pull-through lots are all for the same content. One is like a pushed lot as far as its list is, and it fetches nothing.
fn content_similarity(purchase: &Purchase, new: &Content, similar_ids: f64) -> f64 {
    if !purchase.paid.is_pushed && !new.is_pushed() {
        return 1.0;
    }
    let hit_ratios = purchase.paid.hit_ratio * new.hit_ratio();
    let Some(past) = &purchase.sample else { return hit_ratios };
    let distances = past.iter().filter_map(|object| new.distance_to(*object, (MAX_SCALES * similar_ids) as u32));
    let total: f64 = distances.map(|distance| similarity(distance.into(), similar_ids)).sum();
    hit_ratios * total / past.len().max(1) as f64
}

/// φ: the similarity of two flows' regions.
fn place_similarity(view: FlowView<'_>, other: &Flow) -> f64 {
    if *other == view.flow.id {
        return 1.0;
    }
    let kilometres = view.terms.public.network.kilometres(&view.flow.id.region, &other.region);
    similarity(kilometres, view.market().similar_km)
}
