//! The virtual clock: messages in flight and timers, in one total order.

use std::collections::BTreeMap;

use rand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::market::{Address, Input, Message};
use crate::units::{Time, seed};

/// A place in the order of deliveries.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    time: Time,
    role: u8,
    /// Senders of one role that send at the same moment go in an order drawn by lot, so that no name is favoured.
    draw: u64,
    sender: Address,
    sequence: u64,
}

/// An input on its way to a participant.
pub(super) struct Delivery {
    pub to: Address,
    pub input: Input,
}

/// All that is yet to be delivered.
pub(super) struct Clock {
    lottery_seed: u64,
    queue: BTreeMap<Turn, Delivery>,
    timers: BTreeMap<Address, Turn>,
    scheduled: u64,
}

impl Clock {
    pub fn new(seed: u64) -> Self {
        let lottery_seed = seed::stream(seed, &["turns"]).next_u64();
        Self { lottery_seed, queue: BTreeMap::new(), timers: BTreeMap::new(), scheduled: 0 }
    }

    pub fn post(&mut self, arrives: Time, from: &Address, to: Address, message: Message) {
        self.schedule(arrives, from, to, Input::Message { from: from.clone(), message });
    }

    /// Replaces a participant's one timer.
    pub fn set_timer(&mut self, owner: &Address, time: Option<Time>) {
        let pending = self.timers.get(owner).filter(|turn| self.queue.contains_key(turn));
        if pending.map(|turn| turn.time) == time {
            return;
        }
        if let Some(turn) = self.timers.remove(owner) {
            self.queue.remove(&turn);
        }
        if let Some(time) = time {
            let turn = self.enqueue(time, owner, owner.clone(), Input::Wake);
            self.timers.insert(owner.clone(), turn);
        }
    }

    pub fn schedule(&mut self, time: Time, from: &Address, to: Address, input: Input) {
        self.enqueue(time, from, to, input);
    }

    fn enqueue(&mut self, time: Time, from: &Address, to: Address, input: Input) -> Turn {
        self.scheduled += 1;
        let (role, name) = from.role_and_name();
        let draw = xxh3_64_with_seed(name.as_bytes(), self.lottery_seed ^ time.0);
        let turn = Turn { time, role, draw, sender: from.clone(), sequence: self.scheduled };
        self.queue.insert(turn.clone(), Delivery { to, input });
        turn
    }

    pub fn next_before(&mut self, limit: Time) -> Option<(Time, Delivery)> {
        let entry = self.queue.first_entry().filter(|entry| entry.key().time < limit)?;
        let (turn, delivery) = entry.remove_entry();
        Some((turn.time, delivery))
    }
}
