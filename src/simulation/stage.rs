//! The actors of one run, and the carrying out of what they say.

use std::collections::BTreeMap;
use std::sync::Arc;

use actix::Recipient;

use super::Simulation;
use super::clock::Clock;
use super::faults::FaultInjector;
use crate::actors::{self, Step};
use crate::delivery::World;

use crate::input::{Error, Result};
use crate::journal::{CrashRow, Journal, MessageRow};
use crate::market::{Address, Buyer, ClearingHouse, DecisionPoint, Input, Message, Registry, Scheduler, Seller};

use crate::scenario::Scenario;
use crate::terms::Tier;
use crate::units::{Keyword, Name, Time};

struct Member {
    actor: Recipient<Step>,
    name: Name,
}

pub(super) struct Stage {
    members: BTreeMap<Address, Member>,
    clock: Clock,
    faults: FaultInjector,
    pub world: World,
    pub journal: Journal,
}

impl Stage {
    /// Needs a running actix system.
    pub fn new(simulation: &Simulation, world: World) -> Self {
        let (demand, policies) = (&simulation.demand, simulation.policies.clone());
        let scenario: &Scenario = &demand.scenario;
        let (market, network) = (&scenario.spec.market, &scenario.network);
        let mut actors = BTreeMap::from([
            (Address::Registry, actors::start(Registry::new(network.clone()))),
            (Address::DecisionPoint, actors::start(DecisionPoint::new(policies, Arc::new(scenario.clone())))),
            (Address::ClearingHouse, actors::start(ClearingHouse::new(scenario))),
        ]);
        for (flow, &tier) in scenario.flows.iter().flat_map(|flow| Tier::ALL.iter().map(move |tier| (flow, tier))) {
            let start = || actors::start(Scheduler::new(tier, market.clone(), network.clone(), scenario.spec.seed));
            actors.entry(Address::scheduler(tier, &flow.region, network)).or_insert_with(start);
        }
        let mut clock = Clock::default();
        for name in scenario.spec.agents.keys() {
            let predictor = || simulation.custom_predictors.get(name).cloned().unwrap_or_default();
            let buyer = Buyer::new(name, demand).predicting_by(predictor());
            let seller = Seller::new(name, scenario, simulation.strategy(name)).predicting_by(predictor());
            actors.insert(Address::Buyer(name.clone()), actors::start(buyer));
            actors.insert(Address::Seller(name.clone()), actors::start(seller));
            clock.set_timer(&Address::Seller(name.clone()), Some(Time::START));
        }
        let member =
            |(address, actor): (Address, _)| (address.clone(), Member { actor, name: address.to_string().into() });
        Self {
            members: actors.into_iter().map(member).collect(),
            clock,
            faults: FaultInjector::new(scenario),
            world,
            journal: Journal::default(),
        }
    }

    /// Delivers every message and timer that is due before `limit`.
    pub async fn run_until(&mut self, limit: Time) -> Result<()> {
        while let Some((now, to, input)) = self.clock.next_before(limit) {
            self.step(now, &to, input).await?;
        }
        Ok(())
    }

    /// One actor acts at a time, and the next waits for it, so that the order is the clock's alone.
    pub async fn step(&mut self, now: Time, address: &Address, input: Input) -> Result<()> {
        let Some(member) = self.members.get(address) else { return Ok(()) };
        match input {
            Input::Restart => drop(self.faults.crashed.remove(address)),
            Input::Close => {}
            _ if self.faults.crashed.contains(address) => return Ok(()),
            _ => {}
        }
        let reaction = member
            .actor
            .send(Step { now, input })
            .await
            .map_err(|cause| Error::new(format!("{address} stopped: {cause}")))??;
        self.clock.set_timer(address, reaction.next_wake.map(|time| time.max(now)));
        for event in reaction.outbox.events {
            tracing::debug!(time = %now, by = %address, ?event);
            self.journal.record(now, event);
        }
        if let Some(restarts_ms) = self.faults.crash(now, address, &reaction.outbox.messages) {
            self.journal.record(now, CrashRow { agent: member.name.clone(), restarts_ms });
            self.clock.schedule(restarts_ms, address, address.clone(), Input::Restart);
        }
        reaction.outbox.commands.into_iter().for_each(|command| self.world.apply(now, command));
        reaction.outbox.messages.into_iter().for_each(|(to, message)| self.post(now, address, to, message));
        Ok(())
    }

    fn post(&mut self, now: Time, from: &Address, to: Address, message: Message) {
        let Some((sender, receiver)) = self.members.get(from).zip(self.members.get(&to)) else { return };
        let ((kind, lot), arrivals) = (message.label(), self.faults.arrivals(now));
        let row = MessageRow {
            lot: lot.cloned(),
            kind: kind.into(),
            sender: sender.name.clone(),
            receiver: receiver.name.clone(),
            arrives_ms: None,
        };
        tracing::info!(time = %now, lot = ?lot.map_or("", |lot| lot), "{} to {}: {kind}", row.sender, row.receiver);
        if arrivals.is_empty() {
            return self.journal.record(now, row);
        }
        for arrives in arrivals {
            self.journal.record(now, MessageRow { arrives_ms: Some(arrives), ..row.clone() });
            self.clock.post(arrives, from, to.clone(), message.clone());
        }
    }

    pub async fn close(&mut self, now: Time) -> Result<()> {
        for address in self.members.keys().cloned().collect::<Vec<_>>() {
            self.step(now, &address, Input::Close).await?;
        }
        Ok(())
    }
}
