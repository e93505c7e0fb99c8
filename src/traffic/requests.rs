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
}

impl Request {
    #[inline]
    pub fn total_bytes(&self) -> u64 {
        self.bytes * u64::from(self.weight)
    }
}

/// One flow's requests in one tick, in order of time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    pub events: Arc<[Request]>,
    pub requests: u64,
    pub bytes: u64,
}

impl Batch {
    pub fn new(events: &[Request]) -> Self {
        Self {
            requests: events.iter().map(|event| u64::from(event.weight)).sum(),
            bytes: events.iter().map(Request::total_bytes).sum(),
            events: events.into(),
        }
    }
}
