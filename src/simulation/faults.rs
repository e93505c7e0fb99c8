//! Carrying out a scenario's faults on messages and agents.

use std::collections::BTreeSet;

use rand::RngExt;

use crate::market::{Address, Message};
use crate::scenario::{Crash, Faults, Scenario};
use crate::units::seed::{self, Stream};
use crate::units::{Span, Time};

/// Loses, delays and repeats messages, and crashes agents.
pub(super) struct FaultInjector {
    faults: Faults,
    random: Stream,
    message_delay: Span,
    crashes_to_come: Vec<Crash>,
    crashed: BTreeSet<Address>,
}

impl FaultInjector {
    pub fn new(scenario: &Scenario) -> Self {
        let spec = &scenario.spec;
        Self {
            faults: spec.faults.clone(),
            random: seed::stream(spec.seed, &["faults"]),
            message_delay: spec.market.message_delay,
            crashes_to_come: spec.faults.crashes.values().cloned().collect(),
            crashed: BTreeSet::new(),
        }
    }

    /// When a message sent now arrives: never, once or twice.
    pub fn arrivals(&mut self, now: Time) -> Vec<Time> {
        let on_time = now + self.message_delay;
        let is_lost = self.random.random_bool(self.faults.lost);
        let is_late = self.random.random_bool(self.faults.delayed);
        let is_duplicated = self.random.random_bool(self.faults.duplicated);
        let first = if is_late { on_time + self.random_delay() } else { on_time };
        if is_lost {
            Vec::new()
        } else if is_duplicated {
            vec![first, on_time + self.random_delay()]
        } else {
            vec![first]
        }
    }

    fn random_delay(&mut self) -> Span {
        Span(self.random.random_range(0..=self.faults.longest_delay.0))
    }

    pub fn is_crashed(&self, agent: &Address) -> bool {
        self.crashed.contains(agent)
    }

    pub fn restart(&mut self, agent: &Address) {
        self.crashed.remove(agent);
    }

    /// Crashes an agent that has just bid or invited, if its time has come. Returns when it restarts.
    pub fn crash(&mut self, now: Time, agent: &Address, sent: &[(Address, Message)]) -> Option<Time> {
        let is_named = |crash: &Crash| match agent {
            Address::Seller(name) => crash.seller.as_ref() == Some(name),
            Address::Scheduler(_, area) => crash.scheduler.as_ref() == Some(area),
            _ => false,
        };
        let index = self.crashes_to_come.iter().position(|crash| crash.after <= now && is_named(crash))?;
        if !sent.iter().any(|(_, message)| matches!(message, Message::Bid { .. } | Message::Invite { .. })) {
            return None;
        }
        self.crashed.insert(agent.clone());
        Some(now + self.crashes_to_come.remove(index).duration)
    }
}
