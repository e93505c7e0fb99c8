//! One catalogue as delivery sees it: where its objects sit in a store, and the ways to serve each kind of request.

use std::ops::Range;
use std::sync::Arc;

use super::supply::Supply;
use crate::demand::ObjectClasses;
use crate::network::Queue;
use crate::placement::adaptive::{Graph, Vertex};
use crate::scenario::Ladder;
use crate::traffic::ObjectSizes;
use crate::units::{Name, ObjectId};

pub(super) struct CatalogueLayout {
    pub name: Name,
    pub ladder: Ladder,
    pub sizes: ObjectSizes,
    pub object_classes: Arc<ObjectClasses>,
    pub first_slot: u32,
    pub flows: Range<usize>,
    /// Whether each server may hold it.
    pub holders: Vec<bool>,
    pub graph: Graph,
    /// By the server that they end at.
    pub supplies: Vec<Vec<Supply>>,
    /// The share of a miss's bytes that is fetched. The like requests of one line of a log share a fetch.
    pub fetch_share: f64,
    /// Generated events are a sample, so each of their bytes that misses is fetched, however few the events are.
    pub is_generated: bool,
    /// Known where popularity stays as it is, so that accounting can start with a past.
    pub zipf_exponent: Option<f64>,
}

/// An adaptation path that ends at one server: a supply, and delivery of what it brings.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub source: usize,
    pub stored: u32,
    /// Whether it needs neither a fetch nor an adaptation.
    pub is_hit: bool,
    /// An index into the server's supplies.
    pub supply: u32,
    /// Dollars per byte asked for, with the revenue lost to a lower quality.
    pub cost: f64,
    pub quality: f64,
    /// The bytes delivered for each byte asked for.
    pub size_ratio: f64,
    /// The share of the server's capacity within which it is on time.
    pub on_time_share: f64,
}

/// What the ways through one server to one flow's clients depend on.
pub(super) struct LastHop {
    pub server: usize,
    pub cost: f64,
    pub price: f64,
    pub slack_ms: f64,
    pub queue: Queue,
}

impl CatalogueLayout {
    #[inline]
    pub fn slot(&self, object: ObjectId, representation: usize) -> u32 {
        self.first_slot + object * self.ladder.sizes.len() as u32 + representation as u32
    }

    #[inline]
    pub fn bytes(&self, object: ObjectId, representation: usize) -> u64 {
        self.ladder.bytes(representation, self.sizes.of(object))
    }

    pub fn slots(&self) -> u32 {
        self.sizes.count() * self.ladder.sizes.len() as u32
    }

    /// The bytes of every representation that some device asks for.
    pub fn wanted_bytes(&self) -> f64 {
        let whole: f64 = (0..self.sizes.count()).map(|object| self.sizes.of(object) as f64).sum();
        self.ladder.favourites().map(|index| whole * self.ladder.sizes[index]).sum()
    }

    /// How the origin fills a surrogate.
    pub fn copy_to(&self, end: Vertex) -> Option<&Supply> {
        self.supplies[end.node]
            .iter()
            .rfind(|supply| supply.end == end && supply.source.node == self.supplies.len() - 1)
    }

    /// For each device, from the most profitable. Ties go to the quickest.
    pub fn ways(&self, hop: &LastHop, is_usable: impl Fn(&Supply) -> bool, only_favourite: bool) -> Vec<Vec<Way>> {
        let (ladder, supplies) = (&self.ladder, &self.supplies[hop.server]);
        let ways_of = |device: &crate::scenario::Audience| {
            let way = |(index, supply): (usize, &Supply)| {
                let delivered = supply.end.representation;
                let (quality, size_ratio) =
                    (device.qualities[delivered], ladder.sizes[delivered] / ladder.sizes[device.favourite]);
                let fetched = size_ratio * self.fetch_share;
                (quality > 0.0 && is_usable(supply) && (!only_favourite || delivered == device.favourite)).then(|| {
                    Way {
                        source: supply.source.node,
                        stored: supply.source.representation as u32,
                        is_hit: supply.source == supply.end,
                        supply: index as u32,
                        cost: hop.cost * size_ratio
                            + (supply.transfer_cost + supply.transcode_cost) * fetched
                            + hop.price * (1.0 - quality),
                        on_time_share: hop.queue.fill_within(hop.slack_ms - supply.delay_ms),
                        quality,
                        size_ratio,
                    }
                })
            };
            let mut ways: Vec<_> = supplies.iter().enumerate().filter_map(way).collect();
            let delay_ms = |way: &Way| supplies[way.supply as usize].delay_ms;
            ways.sort_by(|one, other| one.cost.total_cmp(&other.cost).then(delay_ms(one).total_cmp(&delay_ms(other))));
            ways
        };
        ladder.devices.iter().map(ways_of).collect()
    }
}
