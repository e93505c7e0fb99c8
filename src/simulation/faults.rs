//! Carrying out a scenario's faults on messages and agents.

use std::collections::BTreeSet;

use rand::RngExt;

use crate::market::{Address, Message};
use crate::scenario::{Crash, Faults, Scenario};
use crate::units::seed;
use crate::units::{Span, Time};

/// Loses, delays and repeats messages, and crashes agents.
pub(super) struct FaultInjector {
    faults: Faults,
    seed: u64,
    message_delay: Span,
    crashes_to_come: Vec<Crash>,
    crashed: BTreeSet<Address>,
}

impl FaultInjector {
    pub fn new(scenario: &Scenario) -> Self {
        let spec = &scenario.spec;
        Self {
            faults: spec.faults.clone(),
            seed: spec.seed,
            message_delay: spec.market.message_delay,
            crashes_to_come: spec.faults.crashes.values().cloned().collect(),
            crashed: BTreeSet::new(),
        }
    }

    /// When a message sent now arrives: never, once or twice.
    pub fn arrivals(&self, now: Time, (from, to): (&str, &str), message: &Message) -> Vec<Time> {
        let Faults { lost, delayed, duplicated, longest_delay, .. } = self.faults;
        let on_time = now + self.message_delay;
        if lost + delayed + duplicated == 0.0 {
            return vec![on_time];
        }
        // Each message has a stream of its own, so that its fate does not depend on who else is talking.
        let (kind, lot) = message.label();
        let purpose = ["faults", &now.0.to_string(), from, to, kind, lot.map_or("", |lot| lot)];
        let mut random = seed::stream(self.seed, &purpose);
        let is_lost = random.random_bool(lost);
        let is_late = random.random_bool(delayed);
        let is_duplicated = random.random_bool(duplicated);

        let mut late = || on_time + Span(random.random_range(0..=longest_delay.0));
        let first = if is_late { late() } else { on_time };
        if is_lost {
            Vec::new()
        } else if is_duplicated {
            vec![first, late()]
        } else {
            vec![first]
        }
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
