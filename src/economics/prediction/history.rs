//! A flow's recent requests, boiled down to what predictors need.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::demand::Batch;
use crate::economics::similarity;
use crate::units::{ObjectId, Span, Time};

/// Each request counts this much of the next one toward the walk's position.
const WALK_DISCOUNT: f64 = 0.9;

/// The request history that a lot carries.
#[derive(Clone, Debug)]
pub(crate) struct History {
    pub as_of: Time,
    pub tick: Span,
    /// Per tick, oldest first.
    pub requests: Vec<f64>,
    pub bytes: Vec<f64>,
    /// The demand events that the requests came in.
    pub events: f64,
    pub catalogue: u32,
    /// Over all requests, with objects ranked by their counts.
    mean_log_rank: f64,
    /// Everyone who reads a lot would fit the same one, and the fit is slow.
    fitted_exponent: OnceLock<f64>,
    /// Good–Turing: what an object seen in one event only can expect next time, as a share of that event.
    pub one_off_return: f64,
    pub walk_centre: f64,
    pub walk_step: u64,
    /// The lot's own objects.
    pub objects: Vec<Seen>,
}

impl History {
    pub(super) fn fitted_exponent(&self) -> f64 {
        *self.fitted_exponent.get_or_init(|| super::zipf::fit(self.mean_log_rank, self.catalogue))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Seen {
    pub object: ObjectId,
    /// 1 for the most requested.
    pub rank: u32,
    pub events: u64,
    pub requests: f64,
    pub bytes: f64,
    /// Σ δ over all requests.
    pub similar_requests: f64,
}

/// Beyond this many ids, similarity is under 2% or too costly to follow.
pub(super) fn reach(similar_ids: f64) -> i64 {
    (4.0 * similar_ids).ceil().min(64.0) as i64
}

/// The requests for each object over a few ticks.
pub(crate) struct Tally<'a> {
    batches: &'a [Batch],
    /// With the most bytes first.
    pub objects: Vec<Seen>,
}

impl<'a> Tally<'a> {
    pub fn new(batches: &'a [Batch]) -> Self {
        let mut by_object = FxHashMap::<ObjectId, (u64, u64, u64)>::default();
        for event in batches.iter().flat_map(|batch| batch.events.iter()) {
            let (requests, bytes, events) = by_object.entry(event.object).or_default();
            *events += 1;
            *requests += u64::from(event.weight);
            *bytes += event.total_bytes();
        }
        let mut counts: Vec<_> = by_object.into_iter().collect();
        counts.sort_unstable_by_key(|(object, (requests, ..))| (std::cmp::Reverse(*requests), *object));
        let seen = |((object, (requests, bytes, events)), rank)| Seen {
            object,
            rank,
            events,
            requests: requests as f64,
            bytes: bytes as f64,
            similar_requests: 0.0,
        };
        let mut objects: Vec<_> = counts.into_iter().zip(1..).map(seen).collect();
        objects.sort_by(|one, other| other.bytes.total_cmp(&one.bytes));
        Self { batches, objects }
    }

    /// The history for a lot of the `chosen` objects.
    pub fn history(&self, mut chosen: Vec<Seen>, as_of: Time, tick: Span, catalogue: u32, similar_ids: f64) -> History {
        let requests_for: FxHashMap<_, _> =
            self.objects.iter().map(|seen| (i64::from(seen.object), seen.requests)).collect();
        let reach = reach(similar_ids);
        for seen in &mut chosen {
            let near =
                |d: i64| Some(similarity(d as f64, similar_ids) * requests_for.get(&(i64::from(seen.object) + d))?);
            seen.similar_requests = (-reach..=reach).filter_map(near).sum();
        }
        let requests: Vec<_> = self.batches.iter().map(|batch| batch.requests as f64).collect();
        let log_ranks: f64 = self.objects.iter().map(|seen| seen.requests * f64::from(seen.rank).ln()).sum();
        let seen_in = |events: u64| self.objects.iter().filter(|seen| seen.events == events).count() as f64;
        let (walk_centre, walk_step) = self.walk(catalogue);
        History {
            as_of,
            tick,
            mean_log_rank: log_ranks / requests.iter().sum::<f64>().max(1.0),
            fitted_exponent: OnceLock::new(),
            requests,
            bytes: self.batches.iter().map(|batch| batch.bytes as f64).collect(),
            events: self.batches.iter().map(|batch| batch.events.len() as f64).sum(),
            catalogue,
            one_off_return: (2.0 * seen_in(2) / seen_in(1).max(1.0)).min(1.0),
            walk_centre,
            walk_step,
            objects: chosen,
        }
    }

    /// The recency-weighted mean id, and S from the variance S/2 of a step.
    fn walk(&self, catalogue: u32) -> (f64, u64) {
        let mut ids = self.batches.iter().flat_map(|batch| batch.events.iter()).map(|event| f64::from(event.object));
        let Some(mut last) = ids.next() else { return (0.0, 1) };
        let (mut centre, mut squares, mut steps) = (last, 0.0, 0.0_f64);
        for id in ids {
            // Ids wrap around, so a step from one end to the other is a short one.
            let step = (id - last).abs();
            squares += step.min(f64::from(catalogue) - step).powi(2);
            steps += 1.0;
            centre = WALK_DISCOUNT * centre + (1.0 - WALK_DISCOUNT) * id;
            last = id;
        }
        (centre, (2.0 * squares / steps.max(1.0)).round().max(1.0) as u64)
    }
}
