//! A lot's request history, from which sellers forecast for themselves.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::lot::{MAX_IDS, MAX_OBJECTS};
use super::{Checked, require};
use crate::economics::prediction::{self, Evidence, ObjectCounts};
use crate::live::epoch::Epoch;
use crate::units::Span;

const MAX_TICKS: usize = 1_000;
const LARGEST: f64 = 1e18;

/// The buyer's recent traffic from the lot's region. Nobody checks that it is true.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct History {
    as_of_ms: u64,
    tick_ms: u64,
    /// For each tick, oldest first.
    requests: Vec<f64>,
    bytes: Vec<f64>,
    /// How many objects the catalogue has.
    catalogue_objects: u32,
    /// Over all requests, with objects ranked by their counts.
    mean_log_rank: f64,
    /// What an object that was asked for once can expect next time.
    one_off_return: f64,
    /// Of a random walk over object ids.
    walk_centre: f64,
    walk_step: u64,
    /// The lot's own objects.
    objects: Vec<Popularity>,
    /// What other leases will carry beside this one.
    leased_bytes_per_second: f64,
    /// What the buyer's own servers take before any lease.
    own_first_bytes_per_second: f64,
}

#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Popularity {
    id: u32,
    /// 1 for the most requested.
    rank: u32,
    requests: u64,
    bytes: f64,
    /// Requests for it and its neighbours, weighed by their nearness.
    similar_requests: f64,
}

impl History {
    pub(super) fn of(lot: &crate::market::Lot, epoch: Epoch) -> Option<Self> {
        let Evidence::History(history) = &lot.evidence else { return None };
        let popularity = |seen: &ObjectCounts| Popularity {
            id: seen.object,
            rank: seen.rank,
            requests: seen.events,
            bytes: seen.bytes,
            similar_requests: seen.similar_requests,
        };
        Some(Self {
            as_of_ms: epoch.unix_ms(history.as_of),
            tick_ms: history.tick.0,
            requests: history.requests.clone(),
            bytes: history.bytes.clone(),
            catalogue_objects: history.catalogue,
            mean_log_rank: history.mean_log_rank,
            one_off_return: history.one_off_return,
            walk_centre: history.walk_centre,
            walk_step: history.walk_step,
            objects: history.objects.iter().map(popularity).collect(),
            leased_bytes_per_second: lot.leased_already.max(0.0),
            own_first_bytes_per_second: lot.served_first,
        })
    }

    pub(super) fn check(&self) -> Checked {
        let of_objects = self.objects.iter().flat_map(|object| [object.bytes, object.similar_requests]);
        let singles = [self.mean_log_rank, self.leased_bytes_per_second, self.own_first_bytes_per_second];
        let mut amounts = self.requests.iter().chain(&self.bytes).copied().chain(of_objects).chain(singles);
        let is_sound = (1..=MAX_TICKS).contains(&self.requests.len())
            && self.bytes.len() == self.requests.len()
            && (1..=Span::DAY.0).contains(&self.tick_ms)
            && (1..=MAX_IDS).contains(&self.catalogue_objects)
            && (1..=u64::from(MAX_IDS).pow(2)).contains(&self.walk_step)
            && (0.0..=f64::from(MAX_IDS)).contains(&self.walk_centre)
            && (0.0..=1.0).contains(&self.one_off_return)
            && (1.0..=1e9).contains(&self.requests.iter().sum::<f64>())
            && self.objects.len() <= MAX_OBJECTS
            && self.objects.iter().all(|object| object.id < MAX_IDS && object.rank > 0 && object.requests > 0)
            && amounts.all(|amount| (0.0..=LARGEST).contains(&amount));
        require(
            is_sound,
            "`history` has an impossible value; give counts from 0 up, for 1 to 1,000 ticks with at least one request",
        )
    }

    /// With the bytes a second that other leases carry, and that own servers take first.
    pub(super) fn evidence(&self, epoch: Epoch) -> (Evidence, f64, f64) {
        let seen = |object: &Popularity| ObjectCounts {
            object: object.id,
            rank: object.rank,
            events: object.requests,
            requests: object.requests as f64,
            bytes: object.bytes,
            similar_requests: object.similar_requests,
        };
        let history = prediction::History {
            as_of: epoch.time(self.as_of_ms),
            tick: Span(self.tick_ms),
            events: self.requests.iter().sum(),
            requests: self.requests.clone(),
            bytes: self.bytes.clone(),
            catalogue: self.catalogue_objects,
            mean_log_rank: self.mean_log_rank,
            one_off_return: self.one_off_return,
            walk_centre: self.walk_centre,
            walk_step: self.walk_step,
            objects: self.objects.iter().map(seen).collect(),
            memo: Default::default(),
        };
        (Evidence::History(Arc::new(history)), self.leased_bytes_per_second, self.own_first_bytes_per_second)
    }
}
