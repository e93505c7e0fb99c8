//! What one pass over a log counts, in whatever order its lines come.

use super::{Entry, LocationId, Timeline};
use crate::units::Span;

/// The totals of one object.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ObjectTally {
    pub requests: u64,
    pub bytes: f64,
    /// Its largest response.
    pub size: u64,
    /// Whether its responses differ in size, leaving out empty ones.
    pub has_several_sizes: bool,
}

impl ObjectTally {
    #[inline]
    fn add(&mut self, bytes: u64) {
        self.requests += 1;
        self.bytes += bytes as f64;
        // `&` keeps this free of branches.
        self.has_several_sizes |= (bytes > 0) & (self.size > 0) & (bytes != self.size);
        self.size = self.size.max(bytes);
    }
}

/// The totals of the clients at one location.
#[derive(Clone, Copy, Default)]
struct SpotTally {
    requests: u64,
    bytes: f64,
}

/// The totals of a log: in all, by object, by location and over time.
pub(crate) struct Tally {
    pub requests: u64,
    pub bytes: u128,
    /// The sum of the squares of the responses' sizes.
    pub squared_bytes: f64,
    pub first_unix_ms: i64,
    pub last_unix_ms: i64,
    /// How many entries are earlier than the one before them.
    pub out_of_order: u64,
    previous_unix_ms: i64,
    /// By id.
    pub objects: Vec<ObjectTally>,
    /// By [`LocationId::index`].
    locations: Vec<SpotTally>,
    pub timeline: Timeline,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            requests: 0,
            bytes: 0,
            squared_bytes: 0.0,
            first_unix_ms: i64::MAX,
            last_unix_ms: 0,
            out_of_order: 0,
            previous_unix_ms: 0,
            objects: Vec::new(),
            locations: vec![SpotTally::default(); LocationId::COUNT],
            timeline: Timeline::default(),
        }
    }
}

impl Tally {
    pub fn add(&mut self, entries: &[Entry]) {
        let object_count = entries.iter().map(|entry| entry.object as usize + 1).max().unwrap_or(0);
        self.objects.resize(object_count.max(self.objects.len()), ObjectTally::default());
        self.prefetch_objects(entries);

        for &Entry { unix_ms, bytes, object, location } in entries {
            self.objects[object as usize].add(bytes);

            let location = &mut self.locations[location.index()];
            location.requests += 1;
            location.bytes += bytes as f64;

            self.bytes += u128::from(bytes);
            self.squared_bytes += (bytes as f64).powi(2);
            self.out_of_order += u64::from(unix_ms < self.previous_unix_ms);
            self.first_unix_ms = self.first_unix_ms.min(unix_ms);
            self.last_unix_ms = self.last_unix_ms.max(unix_ms);
            self.previous_unix_ms = unix_ms;
        }
        self.requests += entries.len() as u64;
        self.timeline.add(entries);
    }

    /// Reads each entry's object into the cache. Doing that for all at once lets their waits for memory overlap.
    #[inline]
    fn prefetch_objects(&self, entries: &[Entry]) {
        let sizes = entries.iter().map(|entry| self.objects[entry.object as usize].size);
        std::hint::black_box(sizes.fold(0, u64::wrapping_add));
    }

    /// The start of the second that has the first request.
    pub fn start_unix_ms(&self) -> i64 {
        self.first_unix_ms - self.first_unix_ms % 1_000
    }

    /// The time from the start through the last second that has a request.
    pub fn span(&self) -> Span {
        Span::SECOND.times(self.last_unix_ms.abs_diff(self.start_unix_ms()) / 1_000 + 1)
    }

    /// Whether long gaps take up most of its span, as when logs of different months are given together.
    pub fn is_mostly_gaps(&self) -> bool {
        self.timeline.busy_span().times(2) < self.span()
    }

    pub fn mean_request_bytes(&self) -> f64 {
        self.bytes as f64 / self.requests as f64
    }

    /// Each location that has requests, with their number and bytes.
    pub fn locations(&self) -> impl Iterator<Item = (LocationId, u64, f64)> + Clone {
        let used = (0..=u16::MAX).zip(&self.locations).filter(|(_, tally)| tally.requests > 0);
        used.map(|(index, tally)| (LocationId(index), tally.requests, tally.bytes))
    }
}
