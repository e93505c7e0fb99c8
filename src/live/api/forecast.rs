//! A lot's request history, from which sellers forecast for themselves.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::limits::{MAX_CATALOGUE_OBJECTS, MAX_OBJECTS};
use crate::economics::prediction::{self, Evidence, ObjectCounts};
use crate::live::epoch::Epoch;
use crate::market;
use crate::units::{Refusal, Span};

const MAX_TICKS: usize = 1_000;
const MAX_TOTAL_REQUESTS: f64 = 1e9;
/// The limit on any count or rate that has no other.
const MAX_AMOUNT: f64 = 1e18;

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
    pub(super) leased_bytes_per_second: f64,
    /// What the buyer's own servers take before any lease.
    pub(super) own_first_bytes_per_second: f64,
    /// For a pull-through lot: the share of all this traffic that it could serve, whatever its objects.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    leasable_share: Option<f64>,
}

// How often one object was requested.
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
    pub(super) fn from_market(lot: &market::Lot, epoch: Epoch) -> Option<Self> {
        let (history, leasable_share) = match &lot.evidence {
            Evidence::History(history) => (history, None),
            Evidence::WholeFlow { history, share } => (history, Some(share.clamp(0.0, 1.0))),
            Evidence::Declared { .. } => return None,
        };
        let popularity = |counts: &ObjectCounts| Popularity {
            id: counts.object,
            rank: counts.rank,
            requests: counts.events,
            bytes: counts.bytes,
            similar_requests: counts.similar_requests,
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
            leasable_share,
        })
    }

    pub(super) fn request_bytes(&self) -> f64 {
        self.bytes.iter().sum::<f64>() / self.requests.iter().sum::<f64>().max(1.0)
    }

    pub(super) fn check(&self) -> Result<(), Refusal> {
        if self.has_valid_ticks() && self.has_valid_model() && self.has_valid_objects() {
            return Ok(());
        }
        Err(Refusal::new(
            "`history` has an impossible value",
            "give counts from 0 up, for 1 to 1,000 ticks with at least one request",
        ))
    }

    fn has_valid_ticks(&self) -> bool {
        (1..=MAX_TICKS).contains(&self.requests.len())
            && self.bytes.len() == self.requests.len()
            && (1..=Span::DAY.0).contains(&self.tick_ms)
            && self.requests.iter().chain(&self.bytes).copied().all(is_amount)
            && (1.0..=MAX_TOTAL_REQUESTS).contains(&self.requests.iter().sum::<f64>())
    }

    /// Checks the single numbers that predictors take.
    fn has_valid_model(&self) -> bool {
        (1..=MAX_CATALOGUE_OBJECTS).contains(&self.catalogue_objects)
            && (1..=u64::from(MAX_CATALOGUE_OBJECTS).pow(2)).contains(&self.walk_step)
            && (0.0..=f64::from(MAX_CATALOGUE_OBJECTS)).contains(&self.walk_centre)
            && (0.0..=1.0).contains(&self.one_off_return)
            && self.leasable_share.is_none_or(|share| (0.0..=1.0).contains(&share))
            && is_amount(self.mean_log_rank)
            && is_amount(self.leased_bytes_per_second)
            && is_amount(self.own_first_bytes_per_second)
    }

    fn has_valid_objects(&self) -> bool {
        self.objects.len() <= MAX_OBJECTS && self.objects.iter().all(Popularity::is_valid)
    }

    /// The history as predictors take it.
    pub(super) fn to_evidence(&self, epoch: Epoch) -> Evidence {
        let counts = |object: &Popularity| ObjectCounts {
            object: object.id,
            rank: object.rank,
            events: object.requests,
            requests: object.requests as f64,
            // Live ids are in order of first sight, so walkers between them would show nothing.
            earlier_requests: 0.0,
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
            objects: self.objects.iter().map(counts).collect(),
            memo: Default::default(),
        };
        match self.leasable_share {
            Some(share) => Evidence::WholeFlow { history: Arc::new(history), share },
            None => Evidence::History(Arc::new(history)),
        }
    }
}

impl Popularity {
    fn is_valid(&self) -> bool {
        self.id < MAX_CATALOGUE_OBJECTS
            && self.rank > 0
            && self.requests > 0
            && is_amount(self.bytes)
            && is_amount(self.similar_requests)
    }
}

fn is_amount(value: f64) -> bool {
    (0.0..=MAX_AMOUNT).contains(&value)
}
