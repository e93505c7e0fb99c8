//! Carrying out a scenario's faults on messages and agents.

use std::collections::BTreeSet;

use rand::RngExt;

use crate::market::{Address, Message};
use crate::scenario::{Crash, Faults, Scenario};
use crate::units::seed::{self, Stream};
use crate::units::{Span, Time};

pub(super) struct FaultInjector {
    faults: Faults,
    random: Stream,
    message_delay: Span,
    crashes_to_come: Vec<Crash>,
    pub crashed: BTreeSet<Address>,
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
        let [is_lost, is_late, is_duplicated] = [self.faults.lost, self.faults.delayed, self.faults.duplicated]
            .map(|chance| self.random.random_bool(chance));
        let mut held_up = || on_time + Span(self.random.random_range(0..=self.faults.longest_delay.0));
        let first = if is_late { held_up() } else { on_time };
        if is_lost { Vec::new() } else { [first].into_iter().chain(is_duplicated.then(held_up)).collect() }
    }

    /// Crashes an agent that has just bid or invited, if its time has come. Returns when it restarts.
    pub fn crash(&mut self, now: Time, agent: &Address, sent: &[(Address, Message)]) -> Option<Time> {
        let is_named = |crash: &Crash| match agent {
            Address::Seller(name) => crash.seller.as_ref() == Some(name),
            Address::Scheduler(_, area) => crash.scheduler.as_ref() == Some(area),
            _ => false,
        };
        let index = self.crashes_to_come.iter().position(|crash| crash.after <= now && is_named(crash))?;
        sent.iter().find(|(_, message)| matches!(message, Message::Bid { .. } | Message::Invite { .. }))?;
        self.crashed.insert(agent.clone());
        Some(now + self.crashes_to_come.remove(index).duration)
    }
}
