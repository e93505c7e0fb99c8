//! Telling a lease's parties of each change, until they acknowledge it.

use std::collections::BTreeMap;

use crate::market::address::Address;
use crate::market::lease::Lease;
use crate::market::message::Message;
use crate::market::participant::{Outbox, Transport};
use crate::units::{LeaseId, Span, Time};

/// Each wait is twice the last, so these tries outlast a crash of many minutes.
const MAX_TRIES: u32 = 14;

/// A copy of a lease that one party has not acknowledged.
struct Update {
    lease: Lease,
    tries: u32,
    again_at: Time,
}

/// Sends copies of leases, and repeats them where a message can be lost.
pub(super) struct Updates {
    transport: Transport,
    first_wait: Span,
    unacknowledged: BTreeMap<(LeaseId, Address), Update>,
}

impl Updates {
    pub fn new(transport: Transport, first_wait: Span) -> Self {
        Self { transport, first_wait, unacknowledged: BTreeMap::new() }
    }

    pub fn send(&mut self, now: Time, to: Address, lease: &Lease, out: &mut Outbox) {
        out.send(to.clone(), Message::Lease(Box::new(lease.clone())));
        if self.transport == Transport::Unreliable {
            let update = Update { lease: lease.clone(), tries: 1, again_at: now + self.first_wait };
            self.unacknowledged.insert((lease.id, to), update);
        }
    }

    /// Gives a changed lease its next version, and sends it to both parties.
    pub fn announce_change(&mut self, now: Time, lease: &mut Lease, out: &mut Outbox) {
        lease.version += 1;
        self.send(now, lease.buyer_address(), lease, out);
        self.send(now, lease.seller_address(), lease, out);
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
            update.again_at = now + self.first_wait.times(1 << update.tries);
            update.tries += 1;
        }
        self.unacknowledged.retain(|_, update| update.tries < MAX_TRIES);
    }

    pub fn next_due(&self) -> Option<Time> {
        self.unacknowledged.values().map(|update| update.again_at).min()
    }
}
