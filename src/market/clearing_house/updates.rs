//! Telling a lease's parties of each change, until they acknowledge it.

use std::collections::BTreeMap;

use crate::market::lot::Lease;
use crate::market::{Address, Message, Outbox};
use crate::units::{LeaseId, Span, Time};

/// Each wait is twice the last, so these tries outlast a crash of many minutes.
const TRIES: u32 = 14;

struct Update {
    lease: Lease,
    tries: u32,
    again_at: Time,
}

pub(super) struct Updates {
    /// None where no message is lost, so that nothing need be repeated.
    first_wait: Option<Span>,
    unacknowledged: BTreeMap<(LeaseId, Address), Update>,
}

impl Updates {
    pub fn new(first_wait: Option<Span>) -> Self {
        Self { first_wait, unacknowledged: BTreeMap::new() }
    }

    pub fn send(&mut self, now: Time, to: Address, lease: &Lease, out: &mut Outbox) {
        out.send(to.clone(), Message::Lease(Box::new(lease.clone())));
        let Some(wait) = self.first_wait else { return };
        self.unacknowledged.insert((lease.id, to), Update { lease: lease.clone(), tries: 1, again_at: now + wait });
    }

    pub fn send_to_both(&mut self, now: Time, lease: &Lease, out: &mut Outbox) {
        self.send(now, Address::Buyer(lease.lot.flow.provider.clone()), lease, out);
        self.send(now, Address::Seller(lease.seller.clone()), lease, out);
    }

    pub fn acknowledge(&mut self, from: Address, lease: LeaseId, version: u32) {
        let key = (lease, from);
        if self.unacknowledged.get(&key).is_some_and(|update| update.lease.version <= version) {
            self.unacknowledged.remove(&key);
        }
    }

    pub fn repeat_due(&mut self, now: Time, out: &mut Outbox) {
        for ((_, to), update) in self.unacknowledged.iter_mut().filter(|(_, update)| update.again_at <= now) {
            out.send(to.clone(), Message::Lease(Box::new(update.lease.clone())));
            update.again_at = now + self.first_wait.unwrap_or_default().times(1 << update.tries);
            update.tries += 1;
        }
        self.unacknowledged.retain(|_, update| update.tries < TRIES);
    }

    pub fn next_due(&self) -> Option<Time> {
        self.unacknowledged.values().map(|update| update.again_at).min()
    }
}
