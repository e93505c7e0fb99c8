//! The actors of one process, on the wall clock. One acts at a time, as in a run.

use std::collections::{BTreeMap, VecDeque};

use actix::{Recipient, System, SystemRunner};

use crate::actors::{self, Save, Step, stopped};
use crate::input::Result;
use crate::journal::{Event, MessageRow};
use crate::market::{Address, Command, Durable, Input, Message, Participant};
use crate::units::Time;

struct Member {
    actor: Recipient<Step>,
    saver: Option<Recipient<Save>>,
}

pub(super) struct LiveRuntime {
    runner: SystemRunner,
    members: BTreeMap<Address, Member>,
    timers: BTreeMap<Address, Time>,
}

/// All that came of one input.
#[derive(Default)]
pub(super) struct Effects {
    pub events: Vec<Event>,
    pub commands: Vec<Command>,
    /// For participants in other processes, each with its sender and its receiver.
    pub mail: Vec<(Address, Address, Message)>,
}

pub(super) fn message_row(now: Time, from: &Address, to: &Address, message: &Message) -> MessageRow {
    MessageRow {
        arrives_ms: Some(now),
        ..actors::trace_message(now, from.to_string().into(), to.to_string().into(), message)
    }
}

impl LiveRuntime {
    pub fn new() -> Self {
        Self { runner: System::new(), members: BTreeMap::new(), timers: BTreeMap::new() }
    }

    pub fn has(&self, address: &Address) -> bool {
        self.members.contains_key(address)
    }

    pub fn add(&mut self, address: Address, participant: impl Participant + Unpin + 'static) {
        self.set_timer(&address, participant.next_wake());
        let actor = self.runner.block_on(async { actors::start(participant) });
        self.members.insert(address, Member { actor, saver: None });
    }

    pub fn add_durable<P>(&mut self, address: Address, fresh: P, saved: Option<&[u8]>) -> Result<()>
    where
        P: Participant + Durable + Unpin + 'static,
    {
        let participant = if let Some(saved) = saved { fresh.restored(saved)? } else { fresh };
        self.set_timer(&address, participant.next_wake());
        let (actor, saver) = self.runner.block_on(async { actors::start_durable(participant) });
        self.members.insert(address, Member { actor, saver: Some(saver) });
        Ok(())
    }

    pub fn save(&self) -> Result<BTreeMap<Address, Vec<u8>>> {
        let save = |(address, saver): (&Address, &Recipient<Save>)| {
            Ok((address.clone(), self.runner.block_on(saver.send(Save)).map_err(|cause| stopped(address, cause))??))
        };
        self.members.iter().filter_map(|(address, member)| Some((address, member.saver.as_ref()?))).map(save).collect()
    }

    fn set_timer(&mut self, address: &Address, time: Option<Time>) {
        match time {
            Some(time) => self.timers.insert(address.clone(), time),
            None => self.timers.remove(address),
        };
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.timers.values().min().copied()
    }

    pub fn due(&self, now: Time) -> Vec<Address> {
        self.timers.iter().filter(|(_, time)| **time <= now).map(|(address, _)| address.clone()).collect()
    }

    /// Messages between members arrive at once.
    pub fn step(&mut self, now: Time, to: Address, input: Input) -> Result<Effects> {
        let (mut queue, mut effects) = (VecDeque::from([(to, input)]), Effects::default());
        while let Some((address, input)) = queue.pop_front() {
            let Some(member) = self.members.get(&address) else { continue };
            let answer = self.runner.block_on(member.actor.send(Step { now, input }));
            let reaction = answer.map_err(|cause| stopped(&address, cause))??;
            self.set_timer(&address, reaction.next_wake);
            effects.events.extend(reaction.outbox.events);
            effects.commands.extend(reaction.outbox.commands);
            for (to, message) in reaction.outbox.messages {
                effects.events.push(message_row(now, &address, &to, &message).into());
                if self.has(&to) {
                    queue.push_back((to, Input::Message { from: address.clone(), message }));
                } else {
                    effects.mail.push((address.clone(), to, message));
                }
            }
        }
        Ok(effects)
    }
}
