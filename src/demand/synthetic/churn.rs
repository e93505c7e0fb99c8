//! Telling whether a log's favourites come and go, and how fast.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::demand::log::Log;
use crate::economics::prediction::zipf::Law;
use crate::input::Result;
use crate::units::{ObjectId, Span};

/// The log is cut into this many windows of equal length.
const WINDOWS: u64 = 48;
/// Each window's most requested objects, which are followed through later windows.
const FAVOURITES: usize = 10;
/// How many windows later they are counted. Their own window flatters them, since it chose them.
const LAGS: [usize; 5] = [1, 2, 4, 8, 16];
/// Favourites that draw fewer requests than this in the next window show nothing.
const MIN_REQUESTS: f64 = 10.0;
/// Favourites come and go if most keep less than this of their requests over the longest lag.
const MAX_KEPT: f64 = 0.5;

/// A `churn` catalogue whose favourites fade as a log's do.
pub(super) struct Churn {
    pub release_interval: Span,
    pub zipf_exponent: f64,
}

/// The requests for one window's favourites, and for all objects, in a later window.
#[derive(Clone, Copy, Default)]
struct Later {
    favourites: f64,
    all: f64,
}

impl Later {
    fn share(self) -> f64 {
        self.favourites / self.all.max(1.0)
    }
}

/// One window's favourites at each of the [`LAGS`].
type Fading = [Later; LAGS.len()];

impl Churn {
    pub fn fit(log: &Log) -> Result<Option<Self>> {
        let window = Span(log.tally.span().0.div_ceil(WINDOWS));
        let mut fadings = follow_favourites(log, window)?;
        let followed = fadings.len();
        fadings.retain(|fading| fading[0].favourites >= MIN_REQUESTS);
        if 2 * fadings.iter().filter(|fading| has_faded(fading)).count() <= followed {
            return Ok(None);
        }

        let mean_share =
            |lag: usize| fadings.iter().map(|fading| fading[lag].share()).sum::<f64>() / fadings.len() as f64;
        let (releases, zipf_exponent) = best_model(std::array::from_fn(mean_share), log.tally.objects.len() as u32);
        let seconds = (window.seconds() / releases).round().max(1.0);
        Ok(Some(Self { release_interval: Span::SECOND.times(seconds as u64), zipf_exponent }))
    }
}

/// A crowd for other objects lowers the favourites' share, and a quiet night their count. Only fading lowers both.
fn has_faded([first, .., last]: &Fading) -> bool {
    last.share() < MAX_KEPT * first.share() && last.favourites < MAX_KEPT * first.favourites
}

/// How the favourites fare of each window that has a window at every lag after it.
fn follow_favourites(log: &Log, window: Span) -> Result<Vec<Fading>> {
    let mut entries = log.entries.in_order();
    let mut followed: Vec<(Vec<ObjectId>, Fading)> = Vec::new();
    for index in 0..WINDOWS as usize {
        let mut counts = FxHashMap::<ObjectId, u64>::default();
        let end = log.tally.start_unix_ms().saturating_add_unsigned(window.times(index as u64 + 1).0);
        entries.until(end, |entry| *counts.entry(entry.object).or_default() += 1)?;

        let all = counts.values().sum::<u64>() as f64;
        for (position, lag) in LAGS.into_iter().enumerate().filter(|(_, lag)| *lag <= index) {
            let (objects, fading) = &mut followed[index - lag];
            let favourites = objects.iter().filter_map(|object| counts.get(object)).sum::<u64>() as f64;
            fading[position] = Later { favourites, all };
        }

        let mut ranking: Vec<_> = counts.into_iter().map(|(object, requests)| (Reverse(requests), object)).collect();
        ranking.sort_unstable();
        followed.push((ranking.into_iter().take(FAVOURITES).map(|(_, object)| object).collect(), Fading::default()));
    }
    followed.truncate(WINDOWS as usize - LAGS[LAGS.len() - 1]);
    Ok(followed.into_iter().map(|(_, fading)| fading).collect())
}

/// The releases in a window, and the exponent, whose shares at each lag are nearest to those seen.
fn best_model(shares: [f64; LAGS.len()], objects: u32) -> (f64, f64) {
    let mut best = (f64::INFINITY, 1.0, 1.0);
    for exponent in (6..=50).map(|twentieths| f64::from(twentieths) / 20.0) {
        let law = Law::new(objects, exponent);
        for releases in (-20..=80).map(|step| 1.1_f64.powi(step)) {
            // Square roots weigh the small shares of long lags fairly, and allow a share of zero.
            let miss = |(lag, seen): (usize, f64)| (model_share(&law, releases, lag).sqrt() - seen.sqrt()).powi(2);
            let error: f64 = LAGS.into_iter().zip(shares).map(miss).sum();
            if error < best.0 {
                best = (error, releases, exponent);
            }
        }
    }
    (best.1, best.2)
}

/// What a window's favourites get `lag` windows later. They are those that came first in it, or just before it.
fn model_share(law: &Law, releases: f64, lag: usize) -> f64 {
    let rank_in_window = |favourite: usize| favourite as f64 + (releases - FAVOURITES as f64).max(0.0) / 2.0;
    let later_rank = |favourite| rank_in_window(favourite) + (lag as f64 - 0.5) * releases;
    (1..=FAVOURITES).map(|favourite| law.share(later_rank(favourite).round() as u32)).sum()
}
