//! The `[catalogues.NAME]` tables of a provider's profile.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ladder::{Device, Representation, ladder};
use crate::input::fields;
use crate::scenario::key::KeyResult;
use crate::traffic::Ladder;
use crate::units::{Bytes, Name, Rate, Span, Time, keywords};

/// The most objects in one catalogue.
pub(crate) const MAX_OBJECTS: u32 = 20_000_000;

const DEFAULT_SEGMENT: Span = Span::SECOND.times(4);
/// A live segment is deleted this long after it was made, and a new one takes its id. So memory does not grow with a run.
const SEGMENT_LIFE: Span = Span::HOUR.times(6);
const MIN_TICKS_OF_SEGMENT_LIFE: u64 = 64;
const DEFAULT_RELEASE_INTERVAL: Span = Span::MINUTE;

keywords! {
    /// How generated requests choose their objects.
    Popularity { Zipf = "zipf", RandomWalk = "random-walk", Live = "live", Churn = "churn" }
}

/// A customer's content, the contract for delivering it, and its ordinary traffic.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Catalogue {
    /// For a live catalogue, its channels.
    #[serde(deserialize_with = "fields::count::<_, 1, MAX_OBJECTS>")]
    pub objects: u32,
    /// What one object takes in storage. In a live catalogue, an object is one segment of a channel.
    pub object_size: Bytes,
    /// What one request takes, such as a segment of a video. By default the whole object.
    pub request_size: Option<Bytes>,
    /// Dollars that the customer pays per GB delivered.
    #[serde(deserialize_with = "fields::amount")]
    pub price_per_gb: f64,
    /// A request that takes longer is late.
    pub deadline: Span,
    /// Dollars lost for each late request.
    #[serde(deserialize_with = "fields::amount")]
    pub penalty_per_request: f64,
    /// Free words that policies can test, such as "origin-only".
    #[serde(default)]
    pub labels: Vec<Name>,
    /// The countries that the content may be kept in, for policies. Empty means any.
    #[serde(default)]
    pub residency: Vec<Name>,
    /// The services that a surrogate needs to deliver it.
    #[serde(default)]
    pub services: Vec<Name>,
    #[serde(default = "default_popularity")]
    pub popularity: Popularity,
    #[serde(default = "default_zipf_exponent", deserialize_with = "fields::exponent")]
    pub zipf_exponent: f64,
    /// The longest step of a random walk over object ids.
    #[serde(default = "default_walk_step", deserialize_with = "fields::count::<_, 1, 32>")]
    pub walk_step: u32,
    /// For `live`: the playing time of a segment. By default 4s.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub segment: Option<Span>,
    /// For `churn`: how often a new favourite takes first place, and moves all others down. By default 1m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub release_interval: Option<Span>,
    /// How far the daily cycle swings above and below the mean, as a share of it.
    #[serde(default, deserialize_with = "fields::share")]
    pub daily_swing: f64,
    /// The busiest hour, by the sun in each region.
    #[serde(default = "default_peak_hour", deserialize_with = "fields::hour")]
    pub peak_hour: f64,
    /// In place of `demand.noise`.
    #[serde(default, deserialize_with = "fields::share")]
    pub noise: Option<f64>,
    /// The mean load from each region.
    #[serde(default)]
    pub traffic: BTreeMap<Name, Rate>,
    #[serde(default)]
    pub representations: BTreeMap<Name, Representation>,
    #[serde(default)]
    pub devices: BTreeMap<Name, Device>,
}

impl Catalogue {
    /// A live stream's viewers are spread evenly over its newest few segments, as players keep a buffer.
    pub const SEGMENTS_WATCHED: u32 = 3;

    pub fn segment_length(&self) -> Span {
        self.segment.unwrap_or(DEFAULT_SEGMENT)
    }

    pub fn time_between_releases(&self) -> Span {
        self.release_interval.unwrap_or(DEFAULT_RELEASE_INTERVAL)
    }

    /// The objects that it has at one time, in a run that ends at `end`.
    pub(super) fn object_count(&self, end: Time, tick: Span) -> u64 {
        if self.popularity != Popularity::Live {
            return self.objects.into();
        }
        let kept_for = SEGMENT_LIFE.max(tick.times(MIN_TICKS_OF_SEGMENT_LIFE)).min(end - Time::START);
        let segments = kept_for.0 / self.segment_length().0.max(1) + u64::from(Self::SEGMENTS_WATCHED);
        u64::from(self.objects).saturating_mul(segments)
    }

    /// Its representations and devices, which validation has made sure are consistent.
    pub fn ladder(&self) -> Ladder {
        self.try_ladder().unwrap_or_default()
    }

    /// An error's key is relative to the catalogue.
    pub(in crate::scenario) fn try_ladder(&self) -> KeyResult<Ladder> {
        ladder(&self.representations, &self.devices, self.object_size, self.request_bytes())
    }

    pub fn request_bytes(&self) -> u64 {
        self.request_size.unwrap_or(self.object_size).0
    }
}

fn default_popularity() -> Popularity {
    Popularity::Zipf
}

fn default_zipf_exponent() -> f64 {
    0.9
}

fn default_walk_step() -> u32 {
    2
}

fn default_peak_hour() -> f64 {
    20.0
}
