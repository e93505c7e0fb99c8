//! Every useful replica, with what it would gain each request.

use std::ops::Range;

use super::at_least;

/// One representation of an object on a surrogate, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Replica {
    pub object: u32,
    pub surrogate: u32,
    pub representation: u32,
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub replica: Replica,
    pub size: f64,
    /// What it costs to put in place.
    pub setup: f64,
    gains: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub request: u32,
    pub value: f64,
}

pub(crate) struct Table {
    pub(super) storage: Vec<f64>,
    /// In order of object, and then of surrogate.
    pub(super) candidates: Vec<Candidate>,
    gains: Vec<Gain>,
    /// Where each object's candidates and requests end, after a leading zero.
    ends: Vec<(usize, usize)>,
    /// The part of every gain that only rewards serving the request at all.
    pub(super) reward: f64,
}

impl Table {
    pub fn new(storage: Vec<f64>) -> Self {
        Self { storage, candidates: Vec::new(), gains: Vec::new(), ends: vec![(0, 0)], reward: 0.0 }
    }

    /// A table in which every request should be served. `reward` must outweigh all other differences together.
    pub fn covering(storage: Vec<f64>, reward: f64) -> Self {
        Self { reward, ..Self::new(storage) }
    }

    /// Objects are numbered in the order of these calls.
    pub fn begin_object(&mut self, requests: usize) {
        self.ends.push((self.candidates.len(), self.request_count() + requests));
    }

    /// Offers a replica of the latest object, with its gain for each of that object's requests in turn.
    /// Call it in order of surrogate.
    pub fn offer(
        &mut self,
        (surrogate, representation): (usize, usize),
        size: f64,
        setup: f64,
        gains: impl Iterator<Item = f64>,
    ) {
        let (object, start) = (self.object_count() - 1, self.gains.len());
        let gains = self.requests(object).zip(gains).filter(|(_, value)| *value > 0.0);
        self.gains.extend(gains.map(|(request, value)| Gain { request: request as u32, value }));
        if self.gains[start..].iter().map(|gain| gain.value).sum::<f64>() <= setup {
            return self.gains.truncate(start);
        }
        let replica =
            Replica { object: object as u32, surrogate: surrogate as u32, representation: representation as u32 };
        self.candidates.push(Candidate { replica, size, setup, gains: start as u32..self.gains.len() as u32 });
        self.ends[object + 1].0 = self.candidates.len();
    }

    pub fn object_count(&self) -> usize {
        self.ends.len() - 1
    }

    pub(super) fn request_count(&self) -> usize {
        self.ends[self.ends.len() - 1].1
    }

    /// The work of one pass over it.
    pub fn entries(&self) -> u64 {
        (self.gains.len() + 4 * self.candidates.len() + self.request_count()) as u64
    }

    pub(super) fn requests(&self, object: usize) -> Range<usize> {
        self.ends[object].1..self.ends[object + 1].1
    }

    pub(super) fn candidates_of(&self, object: usize) -> Range<usize> {
        self.ends[object].0..self.ends[object + 1].0
    }

    pub(super) fn find(&self, replica: Replica) -> Option<usize> {
        self.candidates_of(replica.object as usize).find(|index| self.candidates[*index].replica == replica)
    }

    #[inline]
    pub(super) fn gains(&self, candidate: usize) -> &[Gain] {
        let Range { start, end } = self.candidates[candidate].gains;
        &self.gains[start as usize..end as usize]
    }

    /// What a candidate adds, where requests have gained `served` already.
    #[inline]
    pub(super) fn marginal(&self, candidate: usize, served: &[f64]) -> f64 {
        let rise = |gain: &Gain| at_least(gain.value - served[gain.request as usize], 0.0);
        self.gains(candidate).iter().map(rise).sum::<f64>() - self.candidates[candidate].setup
    }

    #[inline]
    pub(super) fn serve(&self, candidate: usize, served: &mut [f64]) {
        for gain in self.gains(candidate) {
            served[gain.request as usize] = at_least(gain.value, served[gain.request as usize]);
        }
    }

    /// What to take off a total gain to leave the part that counts in a gap.
    pub fn rewards(&self) -> f64 {
        self.reward * self.request_count() as f64
    }
}
