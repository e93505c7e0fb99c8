//! The requests of steered players at peers, which the buyer learns of only from its sellers' logs.

use std::collections::{BTreeMap, VecDeque};

use crate::units::{LeaseId, ObjectId};

/// More logs than this are a backlog, whose older ones are no longer load.
const MAX_WAITING_LOGS: usize = 2;

/// One request that a peer served.
#[derive(Clone, Copy)]
pub(super) struct SteeredRequest {
    pub object: ObjectId,
    pub bytes: u64,
    /// How long before its log's end it was answered.
    pub age_ms: u64,
}

/// The requests of one of a seller's ticks.
pub(super) struct SteeredLog {
    pub flow: usize,
    through_ms: u64,
    pub requests: Vec<SteeredRequest>,
}

/// Hands each tick one log of each lease. Where the two agents' ticks fall together, logs would else count as none and
/// then two.
#[derive(Default)]
pub(super) struct SteeredLogs(BTreeMap<LeaseId, VecDeque<SteeredLog>>);

impl SteeredLogs {
    /// A tick's records may come in several files.
    pub fn add(&mut self, lease: LeaseId, flow: usize, through_ms: u64, requests: Vec<SteeredRequest>) {
        let waiting = self.0.entry(lease).or_default();
        match waiting.back_mut() {
            Some(last) if last.through_ms == through_ms => last.requests.extend(requests),
            _ => waiting.push_back(SteeredLog { flow, through_ms, requests }),
        }
        if waiting.len() > MAX_WAITING_LOGS {
            waiting.pop_front();
        }
    }

    pub fn take_tick(&mut self) -> Vec<(LeaseId, SteeredLog)> {
        self.0.retain(|_, waiting| !waiting.is_empty());
        self.0.iter_mut().filter_map(|(lease, waiting)| Some((*lease, waiting.pop_front()?))).collect()
    }
}
