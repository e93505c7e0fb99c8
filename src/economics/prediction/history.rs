//! What a lot tells sellers about the requests that it is for.

use std::sync::{Arc, OnceLock};

use crate::terms::{PredictorName, Rules};
use crate::units::{ObjectId, Span, Time};

/// What forecasts for a lot are made from.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    History(Arc<History>),
    /// For a pull-through lot: the load follows its history, and this share of it may leave home.
    WholeFlow {
        history: Arc<History>,
        share: f64,
    },
    /// The buyer's forecast of a planned event, in bytes per second for each slice.
    Declared {
        path: Vec<f64>,
        hot_share: f64,
        request_bytes: f64,
    },
}

/// No load at all.
impl Default for Evidence {
    fn default() -> Self {
        Self::Declared { path: vec![0.0], hot_share: 0.0, request_bytes: 1.0 }
    }
}

impl Evidence {
    pub fn history(&self) -> Option<&History> {
        match self {
            Self::History(history) | Self::WholeFlow { history, .. } => Some(history),
            Self::Declared { .. } => None,
        }
    }
}

/// A flow's recent requests, reduced to what predictors need.
#[derive(Debug)]
pub(crate) struct History {
    pub as_of: Time,
    pub tick: Span,
    /// Per tick, oldest first.
    pub requests: Vec<f64>,
    pub bytes: Vec<f64>,
    /// The demand events that the requests came in.
    pub events: f64,
    /// How many objects the catalogue has.
    pub catalogue: u32,
    /// Over all requests, with objects ranked by their counts.
    pub mean_log_rank: f64,
    /// Good–Turing: what an object seen in one event only can expect next time, as a share of that event.
    pub one_off_return: f64,
    /// Where the published predictors' one walk stands, and its longest step.
    pub walk_centre: f64,
    pub walk_step: u64,
    /// The lot's own objects.
    pub objects: Vec<ObjectCounts>,
    pub memo: Memo,
}

impl History {
    pub fn total_requests(&self) -> f64 {
        self.requests.iter().sum()
    }

    /// Bytes per second in the last tick.
    pub fn latest_load(&self) -> f64 {
        self.bytes.last().map_or(0.0, |bytes| bytes / self.tick.seconds())
    }

    pub fn mean_request_bytes(&self) -> f64 {
        (self.bytes.iter().sum::<f64>() / self.total_requests().max(f64::MIN_POSITIVE)).max(1.0)
    }
}

/// How much one object was asked for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ObjectCounts {
    pub object: ObjectId,
    /// 1 for the most requested. It and `similar_requests` are known only in a [`History`].
    pub rank: u32,
    pub events: u64,
    pub requests: f64,
    /// Those of them that came in the older half of the ticks.
    pub earlier_requests: f64,
    pub bytes: f64,
    /// Σ δ over all requests.
    pub similar_requests: f64,
}

/// Results that every reader of a lot would work out alike, kept because they are slow to compute.
#[derive(Debug, Default)]
pub(crate) struct Memo {
    pub(super) fitted_exponent: OnceLock<f64>,
    pub(super) fitted_step: OnceLock<u64>,
    /// The first forecast that holds for any period, for those with the same beliefs.
    pub(super) first_shares: OnceLock<(Beliefs, Shares)>,
}

/// All that a forecast depends on beside the history.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Beliefs {
    pub predictor: PredictorName,
    pub rules: Rules,
    pub rho: f64,
    pub mu: Option<f64>,
    pub similar_ids: f64,
}

/// What a lot's objects get of each request for the flow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shares {
    pub requests: f64,
    pub bytes: f64,
}
