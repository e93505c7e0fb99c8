//! The actors of one run on the virtual clock, and the carrying out of what they say.

use std::collections::BTreeMap;

use actix::Recipient;

use super::clock::Clock;
use super::faults::FaultInjector;
use crate::actors::{self, Reaction, Step, TRACE_TARGET};
use crate::delivery::World;
use crate::input::Result;
use crate::journal::{CrashRow, Journal, MessageRow};
use crate::market::{Address, Input, Message};
use crate::units::{Name, Time};

/// A participant's actor, and its address as the journal spells it.
struct Member {
    actor: Recipient<Step>,
    name: Name,
}

/// Puts participants' messages on the clock, their events in the journal, and their commands to the world.
pub(super) struct SimulatedRuntime {
    members: BTreeMap<Address, Member>,
    clock: Clock,
    faults: FaultInjector,
    pub world: World,
    pub journal: Journal,
}

impl SimulatedRuntime {
    pub fn new(actors: BTreeMap<Address, Recipient<Step>>, faults: FaultInjector, world: World, seed: u64) -> Self {
        let mut clock = Clock::new(seed);
        let mut members = BTreeMap::new();
        for (address, actor) in actors {
            // A seller's first step tells when it will list its sites.
            if let Address::Seller(_) = address {
                clock.set_timer(&address, Some(Time::START));
            }
            let name = address.to_string().into();
            members.insert(address, Member { actor, name });
        }
        Self { members, clock, faults, world, journal: Journal::default() }
    }

    /// Delivers every message and timer that is due before `limit`.
    pub async fn run_until(&mut self, limit: Time) -> Result<()> {
        while let Some((now, delivery)) = self.clock.next_before(limit) {
            self.step(now, &delivery.to, delivery.input).await?;
        }
        Ok(())
    }

    /// One actor acts at a time, and the next waits for it, so that the order is the clock's alone.
    pub async fn step(&mut self, now: Time, address: &Address, input: Input) -> Result<()> {
        let Some(member) = self.members.get(address) else { return Ok(()) };
        match input {
            Input::Restart => self.faults.restart(address),
            Input::Close => {}
            _ if self.faults.is_crashed(address) => return Ok(()),
            _ => {}
        }
        let answer = member.actor.send(Step { now, input }).await;
        let Reaction { outbox, next_wake } = answer.map_err(|cause| actors::stopped(address, cause))??;

        self.clock.set_timer(address, next_wake.map(|time| time.max(now)));
        for event in outbox.events {
            tracing::debug!(target: TRACE_TARGET, time = %now, by = %address, ?event);
            self.journal.record(now, event);
        }
        if let Some(restarts_ms) = self.faults.crash(now, address, &outbox.messages) {
            self.journal.record(now, CrashRow { agent: member.name.clone(), restarts_ms });
            self.clock.schedule(restarts_ms, address, address.clone(), Input::Restart);
        }
        for command in outbox.commands {
            self.world.apply(now, command);
        }
        for (to, message) in outbox.messages {
            self.post(now, address, to, message);
        }
        Ok(())
    }

    fn post(&mut self, now: Time, from: &Address, to: Address, message: Message) {
        let Some((sender, receiver)) = self.members.get(from).zip(self.members.get(&to)) else { return };
        let row = actors::trace_message(now, sender.name.clone(), receiver.name.clone(), &message);
        let arrivals = self.faults.arrivals(now, (&sender.name, &receiver.name), &message);
        if arrivals.is_empty() {
            return self.journal.record(now, row);
        }
        for arrives in arrivals {
            self.journal.record(now, MessageRow { arrives_ms: Some(arrives), ..row.clone() });
            self.clock.post(arrives, from, to.clone(), message.clone());
        }
    }

    pub async fn close(&mut self, now: Time) -> Result<()> {
        let addresses: Vec<_> = self.members.keys().cloned().collect();
        for address in addresses {
            self.step(now, &address, Input::Close).await?;
        }
        Ok(())
    }
}
