//! Every useful replica, with what it would gain each request.

use std::ops::Range;

use super::arithmetic::at_least;

/// One representation of an object on a surrogate, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Replica {
    pub object: u32,
    pub surrogate: u32,
    pub representation: u32,
}

/// A replica that a solution may choose.
#[derive(Clone)]
pub(super) struct Candidate {
    pub replica: Replica,
    pub size: f64,
    /// What it costs to put in place.
    pub setup: f64,
    /// Its part of the table's gains.
    gains: Range<u32>,
}

impl Candidate {
    #[inline]
    pub fn object(&self) -> usize {
        self.replica.object as usize
    }

    #[inline]
    pub fn surrogate(&self) -> usize {
        self.replica.surrogate as usize
    }
}

/// What one request gains if a candidate serves it.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub request: u32,
    pub value: f64,
}

/// The numbers of candidates and of requests up to the end of some object.
#[derive(Default)]
struct Offsets {
    candidates: usize,
    requests: usize,
}

/// A placement problem. Build it with [`Self::begin_object`] for each object, and [`Self::offer`] for its replicas.
pub(crate) struct Table {
    /// By surrogate.
    pub(super) storage: Vec<f64>,
    /// In order of object, and then of surrogate.
    pub(super) candidates: Vec<Candidate>,
    gains: Vec<Gain>,
    /// Where each object ends, after a leading zero.
    ends: Vec<Offsets>,
    /// The part of every gain that only rewards serving the request at all.
    pub(super) reward: f64,
}

impl Table {
    pub fn new(storage: Vec<f64>) -> Self {
        Self { storage, candidates: Vec::new(), gains: Vec::new(), ends: vec![Offsets::default()], reward: 0.0 }
    }

    /// A table in which every request should be served. `reward` must outweigh all other differences together.
    pub fn covering(storage: Vec<f64>, reward: f64) -> Self {
        Self { reward, ..Self::new(storage) }
    }

    /// Adds an object with this many requests. Objects are numbered in the order of these calls.
    pub fn begin_object(&mut self, requests: usize) {
        self.ends.push(Offsets { candidates: self.candidates.len(), requests: self.request_count() + requests });
    }

    /// Offers a replica of the latest object, with its gain for each of that object's requests in turn.
    ///
    /// Call it in order of surrogate. A replica whose gains do not exceed its setup is left out.
    pub fn offer(
        &mut self,
        (surrogate, representation): (usize, usize),
        size: f64,
        setup: f64,
        gains: impl Iterator<Item = f64>,
    ) {
        let object = self.object_count() - 1;
        let start = self.gains.len();
        let positive = self.requests(object).zip(gains).filter(|(_, value)| *value > 0.0);
        self.gains.extend(positive.map(|(request, value)| Gain { request: request as u32, value }));

        let total: f64 = self.gains[start..].iter().map(|gain| gain.value).sum();
        if total <= setup {
            self.gains.truncate(start);
            return;
        }

        let replica =
            Replica { object: object as u32, surrogate: surrogate as u32, representation: representation as u32 };
        self.candidates.push(Candidate { replica, size, setup, gains: start as u32..self.gains.len() as u32 });
        self.ends[object + 1].candidates = self.candidates.len();
    }

    pub(super) fn is_covering(&self) -> bool {
        self.reward > 0.0
    }

    pub fn object_count(&self) -> usize {
        self.ends.len() - 1
    }

    pub(super) fn surrogate_count(&self) -> usize {
        self.storage.len()
    }

    pub(super) fn request_count(&self) -> usize {
        self.ends[self.object_count()].requests
    }

    /// The work of one pass over the table.
    pub fn work_per_pass(&self) -> u64 {
        (self.gains.len() + 4 * self.candidates.len() + self.request_count()) as u64
    }

    pub(super) fn requests(&self, object: usize) -> Range<usize> {
        self.ends[object].requests..self.ends[object + 1].requests
    }

    pub(super) fn candidates_of(&self, object: usize) -> Range<usize> {
        self.ends[object].candidates..self.ends[object + 1].candidates
    }

    /// The index of a replica among the candidates, if it is one.
    pub(super) fn find(&self, replica: Replica) -> Option<usize> {
        self.candidates_of(replica.object as usize).find(|index| self.candidates[*index].replica == replica)
    }

    #[inline]
    pub(super) fn gains(&self, candidate: usize) -> &[Gain] {
        let Range { start, end } = self.candidates[candidate].gains;
        &self.gains[start as usize..end as usize]
    }

    /// What a candidate adds, less its setup, where each request has gained `served` already.
    #[inline]
    pub(super) fn marginal_gain(&self, candidate: usize, served: &[f64]) -> f64 {
        let rise = |gain: &Gain| at_least(gain.value - served[gain.request as usize], 0.0);
        self.gains(candidate).iter().map(rise).sum::<f64>() - self.candidates[candidate].setup
    }

    /// Raises what each request has gained to what this candidate gives it.
    #[inline]
    pub(super) fn serve(&self, candidate: usize, served: &mut [f64]) {
        for gain in self.gains(candidate) {
            served[gain.request as usize] = at_least(gain.value, served[gain.request as usize]);
        }
    }

    /// The reward for serving every request. Only the rest of a total gain counts in a gap.
    pub fn total_reward(&self) -> f64 {
        self.reward * self.request_count() as f64
    }
}
