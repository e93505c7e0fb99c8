//! The virtual clock: messages in flight and timers, in one total order.

use std::collections::BTreeMap;

use crate::market::{Address, Input, Message};
use crate::units::Time;

/// Time, sender and sequence number.
type Turn = (Time, Address, u64);

#[derive(Default)]
pub(super) struct Clock {
    queue: BTreeMap<Turn, (Address, Input)>,
    timers: BTreeMap<Address, Turn>,
    scheduled: u64,
}

impl Clock {
    pub fn post(&mut self, arrives: Time, from: &Address, to: Address, message: Message) {
        self.schedule(arrives, from, to, Input::Message { from: from.clone(), message });
    }

    /// Replaces a participant's one timer.
    pub fn set_timer(&mut self, owner: &Address, time: Option<Time>) {
        let pending = self.timers.get(owner).filter(|turn| self.queue.contains_key(turn));
        if pending.map(|turn| turn.0) == time {
            return;
        }
        if let Some(turn) = self.timers.remove(owner) {
            self.queue.remove(&turn);
        }
        if let Some(time) = time {
            let turn = self.schedule(time, owner, owner.clone(), Input::Wake);
            self.timers.insert(owner.clone(), turn);
        }
    }

    pub fn schedule(&mut self, time: Time, from: &Address, to: Address, input: Input) -> Turn {
        self.scheduled += 1;
        let turn = (time, from.clone(), self.scheduled);
        self.queue.insert(turn.clone(), (to, input));
        turn
    }

    pub fn next_before(&mut self, limit: Time) -> Option<(Time, Address, Input)> {
        let entry = self.queue.first_entry().filter(|entry| entry.key().0 < limit)?;
        let ((time, ..), (to, input)) = entry.remove_entry();
        Some((time, to, input))
    }
}
