//! Telling a lease's parties of each change, until they acknowledge it.

use std::collections::BTreeMap;

use crate::market::lot::Lease;
use crate::market::{Address, Message, Outbox};
use crate::units::{LeaseId, Span, Time};

/// Each wait is twice the last, so these tries outlast a crash of many minutes.
const TRIES: u32 = 14;

struct Notice {
    lease: Lease,
    tries: u32,
    again_at: Time,
}

pub(super) struct Notices {
    first_wait: Span,
    unacknowledged: BTreeMap<(LeaseId, Address), Notice>,
}

impl Notices {
    pub fn new(first_wait: Span) -> Self {
        Self { first_wait, unacknowledged: BTreeMap::new() }
    }

    pub fn send(&mut self, now: Time, to: Address, lease: &Lease, out: &mut Outbox) {
        out.send(to.clone(), Message::Lease(Box::new(lease.clone())));
        self.unacknowledged
            .insert((lease.id, to), Notice { lease: lease.clone(), tries: 1, again_at: now + self.first_wait });
    }

    pub fn acknowledge(&mut self, from: Address, lease: LeaseId, version: u32) {
        let key = (lease, from);
        if self.unacknowledged.get(&key).is_some_and(|notice| notice.lease.version <= version) {
            self.unacknowledged.remove(&key);
        }
    }

    pub fn repeat_due(&mut self, now: Time, out: &mut Outbox) {
        for ((_, to), notice) in self.unacknowledged.iter_mut().filter(|(_, notice)| notice.again_at <= now) {
            out.send(to.clone(), Message::Lease(Box::new(notice.lease.clone())));
            notice.again_at = now + self.first_wait.times(1 << notice.tries);
            notice.tries += 1;
        }
        self.unacknowledged.retain(|_, notice| notice.tries < TRIES);
    }

    pub fn next_due(&self) -> Option<Time> {
        self.unacknowledged.values().map(|notice| notice.again_at).min()
    }
}
