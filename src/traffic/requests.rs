//! Requests, in batches of one flow and one tick.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::units::{Name, ObjectId};

/// The requests for one catalogue from one region: the unit of routing and of buying.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(crate) struct Flow {
    pub provider: Name,
    pub catalogue: Name,
    pub region: Name,
}

/// A demand event: `weight` like requests, each of `bytes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    /// Milliseconds into the tick.
    pub offset_ms: u32,
    pub object: ObjectId,
    pub weight: u32,
    /// In the representation that its device likes best.
    pub bytes: u64,
    /// An index into the catalogue's devices.
    pub device: u8,
    /// A download too large for one tick is sent in this many parts, and `bytes` is one of them. Any other has 1.
    pub parts: u16,
}

impl Request {
    /// The clients' requests that `weight` of its kind make up. A part counts as its share of one.
    #[inline]
    pub fn requests_in(&self, weight: u32) -> f64 {
        if self.parts == 1 { f64::from(weight) } else { f64::from(weight) / f64::from(self.parts) }
    }

    #[inline]
    pub fn requests(&self) -> f64 {
        self.requests_in(self.weight)
    }

    #[inline]
    pub fn total_bytes(&self) -> u64 {
        self.bytes * u64::from(self.weight)
    }
}

/// One flow's requests in one tick, in order of time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    pub events: Arc<[Request]>,
    /// With each part counted as its share of a request.
    pub requests: f64,
    /// The requests that began in the tick, however many parts they have.
    pub requests_begun: u64,
    pub bytes: u64,
}

impl Batch {
    pub fn new(events: &[Request]) -> Self {
        Self::with_downloads(events, 0)
    }

    /// `downloads_begun` counts the requests whose first parts are among the events.
    pub fn with_downloads(events: &[Request], downloads_begun: u64) -> Self {
        let mut batch = Self { events: events.into(), requests: 0.0, requests_begun: downloads_begun, bytes: 0 };
        for event in events {
            batch.requests += event.requests();
            batch.requests_begun += u64::from(event.weight) * u64::from(event.parts == 1);
            batch.bytes += event.total_bytes();
        }
        batch
    }
}
