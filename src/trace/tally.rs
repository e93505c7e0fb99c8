//! What one pass over a log counts, in whatever order its lines come.

use super::{Entry, Spot, Timeline};
use crate::units::Span;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ObjectTally {
    pub requests: u64,
    pub bytes: f64,
    /// Its largest response.
    pub size: u64,
    pub has_several_sizes: bool,
}

pub(crate) struct Tally {
    pub requests: u64,
    pub bytes: u128,
    pub squared_bytes: f64,
    pub first_unix_ms: i64,
    pub last_unix_ms: i64,
    /// The entries that are earlier than the one before them.
    pub out_of_order: u64,
    previous_unix_ms: i64,
    /// By id.
    pub objects: Vec<ObjectTally>,
    /// Requests and bytes, by spot.
    spots: Vec<(u64, f64)>,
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
            spots: vec![(0, 0.0); Spot::COUNT],
            timeline: Timeline::default(),
        }
    }
}

impl Tally {
    pub fn add(&mut self, entries: &[Entry]) {
        let objects = entries.iter().map(|entry| entry.object as usize + 1).max().unwrap_or(0);
        self.objects.resize(objects.max(self.objects.len()), ObjectTally::default());
        // Reading them all first lets their waits for memory overlap.
        std::hint::black_box(
            entries.iter().map(|entry| self.objects[entry.object as usize].size).fold(0, u64::wrapping_add),
        );
        for &Entry { unix_ms, bytes, object, spot } in entries {
            let (object, spot) = (&mut self.objects[object as usize], &mut self.spots[usize::from(spot.0)]);
            object.requests += 1;
            object.bytes += bytes as f64;
            object.has_several_sizes |= (bytes > 0) & (object.size > 0) & (bytes != object.size);
            object.size = object.size.max(bytes);
            *spot = (spot.0 + 1, spot.1 + bytes as f64);
            self.bytes += u128::from(bytes);
            self.squared_bytes += (bytes as f64).powi(2);
            self.out_of_order += u64::from(unix_ms < self.previous_unix_ms);
            (self.first_unix_ms, self.last_unix_ms) = (self.first_unix_ms.min(unix_ms), self.last_unix_ms.max(unix_ms));
            self.previous_unix_ms = unix_ms;
        }
        self.requests += entries.len() as u64;
        self.timeline.add(entries);
    }

    /// The whole second of the first request.
    pub fn start_unix_ms(&self) -> i64 {
        self.first_unix_ms - self.first_unix_ms % 1_000
    }

    /// Through the last second that has a request.
    pub fn span(&self) -> Span {
        Span::SECOND.times(self.last_unix_ms.abs_diff(self.start_unix_ms()) / 1_000 + 1)
    }

    pub fn mean_request_bytes(&self) -> f64 {
        self.bytes as f64 / self.requests as f64
    }

    /// Each spot that has requests, with their number and bytes.
    pub fn spots(&self) -> impl Iterator<Item = (Spot, u64, f64)> + Clone {
        let all = (0..=u16::MAX).zip(&self.spots).map(|(spot, (requests, bytes))| (Spot(spot), *requests, *bytes));
        all.filter(|(_, requests, _)| *requests > 0)
    }
}
