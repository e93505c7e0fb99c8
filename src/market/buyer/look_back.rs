//! Trying each kind of lot on the past: what would one chosen from the window before have served of the last window?

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::hot_set::most_wanted;
use super::view::FlowView;
use crate::economics::prediction::{Access, MissCurve, ObjectCounts, Tally};
use crate::journal::LookBackRow;
use crate::traffic::{Batch, CacheUnit, ObjectSet, Request};
use crate::units::{Bytes, Name, Span, Time};

/// A shortfall is taken to be spread over this many sites, each of which needs a copy or a cache of its own.
pub(super) const LIKELY_SITES: f64 = 2.0;
/// An object that was seen in fewer events than this may have been listed by chance.
const MIN_EVENTS_OF_FAVOURITE: u64 = 3;
/// Favourites with fewer events than this in all show nothing of what lasts.
const MIN_EVENTS_TO_JUDGE: u64 = 20;
/// A list is of use until its favourites keep less than this share of their traffic.
const USEFUL_RETENTION: f64 = 0.8;
/// A crowd is new if the last window has this many times the bytes of the one before.
const NEW_CROWD: f64 = 2.0;
/// In halves of a shorter window than this, a live stream's segments would look as if they last.
const MIN_WINDOW_TO_HALVE: Span = Span::MINUTE;
/// A look back stands for this share of its window, unless the load grows by the other.
const FRESH_SHARE_OF_WINDOW: f64 = 0.25;
const MAX_GROWTH: f64 = 0.25;
const MAX_CACHES_TRIED: f64 = 64.0;
/// A cache is large enough if it fetches at most this share more than one without limit.
const TOLERATED_REFETCH: f64 = 0.1;
/// A lease lasts longer than the window, so its cache is this many times what the window needed.
const CACHE_MARGIN: f64 = 1.5;

/// How a list would have fared. Shares are of the flow's bytes.
#[derive(Clone, Copy)]
pub(super) struct ListTrial {
    /// The length of the last window.
    window: Span,
    pub share: f64,
    /// Twice the most that the standard error of that share can be, given how few events it was counted in.
    share_error: f64,
    /// What its favourites kept of their traffic, from 0 to 1. A live stream's keep next to none. It is not known
    /// where they drew too few requests.
    pub retention: Option<f64>,
    /// What own servers might not carry.
    pub needed_share: f64,
}

impl ListTrial {
    /// Whether the list served what is needed, as far as the trial can tell.
    pub fn is_enough(self) -> bool {
        self.share + self.share_error >= self.needed_share
    }

    /// How long a list stays of use, if its favourites go on fading as they did. A fade within the error is none.
    pub fn life_seconds(self) -> f64 {
        match self.retention {
            Some(retention) if retention + self.share_error < 1.0 => {
                self.window.seconds() * USEFUL_RETENTION.ln() / retention.ln()
            }
            _ => f64::INFINITY,
        }
    }

    pub fn row(self, lot: &Name) -> LookBackRow {
        LookBackRow {
            lot: lot.clone(),
            window_ms: self.window,
            list_share: self.share,
            list_retention: self.retention,
            needed_share: self.needed_share,
        }
    }
}

/// How a pull-through cache would have fared.
pub(super) struct CacheTrial {
    /// The share of the flow's bytes that may leave home.
    pub leasable_share: f64,
    /// The size past which a cache gains little. None is needed if the list beside it drew every request.
    pub size: Option<Bytes>,
    delivered: f64,
    curve: MissCurve,
}

impl CacheTrial {
    pub fn hit_ratio(&self, cache: Bytes) -> f64 {
        (1.0 - self.curve.fetched(cache.0) / self.delivered.max(1.0)).max(0.0)
    }
}

/// Some requests as two windows, with the list that the earlier one would have given.
struct Windows {
    length: Span,
    before: Vec<Batch>,
    last: Vec<Batch>,
    chosen: Vec<ObjectCounts>,
    listed: ObjectSet,
}

impl Windows {
    fn new(view: FlowView<'_>, batches: Vec<Batch>) -> Self {
        let length = Span(view.flow.monitor.tick().0 * batches.len() as u64 / 2);
        let (before, last) = halves(batches);
        let chosen = most_wanted(view, &Tally::new(&before, view.flow.objects.sizes.count()), total_bytes(&before));
        let listed = ObjectSet::of(chosen.iter().map(|counts| counts.object));
        Self { length, before, last, chosen, listed }
    }

    /// A crowd that came after the earlier window cannot be judged by it, so then the last one is halved in its turn.
    fn try_list(&self, view: FlowView<'_>) -> ListTrial {
        let retention = self.retention();
        let trial = ListTrial {
            window: self.length,
            share: bytes_for(&self.listed, &self.last) / total_bytes(&self.last).max(1) as f64,
            share_error: (events(&self.last).count().max(1) as f64).sqrt().recip(),
            retention,
            needed_share: view.flow.monitor.needed_share(),
        };
        let has_grown = total_bytes(&self.last) as f64 > NEW_CROWD * total_bytes(&self.before) as f64;
        let is_crowd_new = retention.is_none() || (has_grown && trial.share < trial.needed_share);
        if is_crowd_new && self.can_halve_last() {
            return Self::new(view, self.last.clone()).try_list(view);
        }
        trial
    }

    /// Whether each half of the last window would still be long and busy enough to judge by.
    fn can_halve_last(&self) -> bool {
        let is_busy = events(&self.last).count() as u64 >= 2 * MIN_EVENTS_TO_JUDGE;
        self.last.len() > 1 && self.length >= MIN_WINDOW_TO_HALVE && is_busy
    }

    /// A new crowd lowers the favourites' share, and a fading one their bytes. Only content that passes lowers both.
    fn retention(&self) -> Option<f64> {
        let favourites = self.chosen.iter().filter(|counts| counts.events >= MIN_EVENTS_OF_FAVOURITE);
        // Luck helped to make them favourites, so each is expected to draw one event fewer.
        let expected_bytes: f64 =
            favourites.clone().map(|counts| counts.bytes * (1.0 - 1.0 / counts.events as f64)).sum();
        if favourites.clone().map(|counts| counts.events).sum::<u64>() < MIN_EVENTS_TO_JUDGE {
            return None;
        }
        let kept = bytes_for(&ObjectSet::of(favourites.map(|counts| counts.object)), &self.last) / expected_bytes;
        let fall_of_load = (total_bytes(&self.last).max(1) as f64 / total_bytes(&self.before) as f64).min(1.0);
        Some((kept / fall_of_load).min(1.0))
    }
}

/// One flow's trials of both kinds of lot.
pub(super) struct LookBack {
    windows: Windows,
    list: ListTrial,
    /// Made only when a list will not do.
    cache: OnceCell<CacheTrial>,
    as_of: Time,
    load: f64,
}

impl LookBack {
    pub fn new(view: FlowView<'_>) -> Self {
        let monitor = &view.flow.monitor;
        let windows = Windows::new(view, monitor.batches_to_look_back_on());
        let list = windows.try_list(view);
        Self { windows, list, cache: OnceCell::new(), as_of: monitor.as_of(), load: monitor.load() }
    }

    pub fn is_fresh(&self, view: FlowView<'_>) -> bool {
        let monitor = &view.flow.monitor;
        let age = monitor.as_of() - self.as_of;
        age.seconds() <= FRESH_SHARE_OF_WINDOW * self.list.window.seconds()
            && monitor.load() <= (1.0 + MAX_GROWTH) * self.load
    }

    /// The list's trial, against the need as it is now.
    pub fn list(&self, view: FlowView<'_>) -> ListTrial {
        ListTrial { needed_share: view.flow.monitor.needed_share(), ..self.list }
    }

    /// `is_warmed` says whether the list is kept beside the cache. It must be the same in every call.
    pub fn cache(&self, view: FlowView<'_>, is_warmed: bool) -> &CacheTrial {
        self.cache.get_or_init(|| self.try_cache(view, is_warmed))
    }

    fn try_cache(&self, view: FlowView<'_>, is_warmed: bool) -> CacheTrial {
        let Windows { before, last, listed, .. } = &self.windows;
        let objects = &view.flow.objects;
        let is_listed = |event: &Request| is_warmed && listed.contains(event.object);
        let is_cached = |event: &&Request| !objects.restricted.contains(event.object) && !is_listed(event);
        let access = |event: &Request, is_measured| Access {
            unit: CacheUnit::of(
                event.object,
                objects.sizes.of(event.object),
                objects.sizes.count(),
                objects.sample_bytes,
            ),
            max_fetch: if objects.sample_bytes.is_some() { event.total_bytes() } else { u64::MAX },
            is_measured,
        };
        let mut accesses: Vec<_> = events(before).filter(is_cached).map(|event| access(event, false)).collect();
        accesses.extend(events(last).filter(is_cached).map(|event| access(event, true)));

        let site_load = view.market().block.bytes_per_second().max(self.list.needed_share * self.load / LIKELY_SITES);
        let sites = (self.load / site_load).round().clamp(1.0, MAX_CACHES_TRIED);
        let curve = MissCurve::measure(&accesses, sites as usize);

        // Sites take their requests in no order within a tick, so each needs room for all of a tick's objects.
        let latest_tick = last.last().map_or(0, |batch| batch.events.iter().filter(is_cached).count());
        let least = distinct_bytes(&accesses[accesses.len() - latest_tick..]);
        let needed = curve.size_within(TOLERATED_REFETCH).min(distinct_bytes(&accesses));
        let size = objects.workable_cache((CACHE_MARGIN * needed.max(least) as f64) as u64);

        let total = total_bytes(last) as f64;
        let delivered = total - bytes_for(&objects.restricted, last);
        CacheTrial {
            leasable_share: delivered / total.max(1.0),
            size: (!accesses.is_empty()).then_some(size),
            delivered,
            curve,
        }
    }
}

/// The earlier and the later half. A single batch is cut in two.
fn halves(mut batches: Vec<Batch>) -> (Vec<Batch>, Vec<Batch>) {
    if let [only] = &batches[..] {
        let (earlier, later) = only.events.split_at(only.events.len() / 2);
        return (vec![Batch::new(earlier)], vec![Batch::new(later)]);
    }
    let later = batches.split_off(batches.len() / 2);
    (batches, later)
}

fn events(batches: &[Batch]) -> impl Iterator<Item = &Request> {
    batches.iter().flat_map(|batch| batch.events.iter())
}

fn total_bytes(batches: &[Batch]) -> u64 {
    batches.iter().map(|batch| batch.bytes).sum()
}

fn bytes_for(objects: &ObjectSet, batches: &[Batch]) -> f64 {
    events(batches).map(|event| event.total_bytes() * u64::from(objects.contains(event.object))).sum::<u64>() as f64
}

fn distinct_bytes(accesses: &[Access]) -> u64 {
    let units: FxHashMap<_, _> = accesses.iter().map(|access| (access.unit.first, access.unit.bytes)).collect();
    units.into_values().fold(0, u64::saturating_add)
}
