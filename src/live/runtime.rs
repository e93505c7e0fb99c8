//! The actors of one process, on the wall clock. One acts at a time, as in a run.

use std::collections::{BTreeMap, VecDeque};

use actix::{Recipient, System, SystemRunner};

use crate::actors::{self, Save, Step, stopped};
use crate::input::Result;
use crate::journal::{Event, MessageRow};
use crate::market::{Address, Command, Durable, Input, Message, Participant};
use crate::units::Time;

/// The addresses of one running actor.
struct ActorHandle {
    step: Recipient<Step>,
    /// Only a [`Durable`] participant has one.
    save: Option<Recipient<Save>>,
}

/// Hosts one process's participants, and carries the messages between them.
pub(super) struct LiveRuntime {
    runner: SystemRunner,
    participants: BTreeMap<Address, ActorHandle>,
    /// When each participant has asked to be woken.
    timers: BTreeMap<Address, Time>,
}

/// All that came of one input.
#[derive(Default)]
pub(super) struct Effects {
    pub events: Vec<Event>,
    pub commands: Vec<Command>,
    pub outgoing: Vec<Outgoing>,
}

/// A message for a participant in another process.
pub(super) struct Outgoing {
    pub from: Address,
    pub to: Address,
    pub message: Message,
}

/// Traces a message that arrives at once, and gives its row for the journal.
pub(super) fn message_row(now: Time, from: &Address, to: &Address, message: &Message) -> MessageRow {
    MessageRow {
        arrives_ms: Some(now),
        ..actors::trace_message(now, from.to_string().into(), to.to_string().into(), message)
    }
}

impl LiveRuntime {
    pub fn new() -> Self {
        Self { runner: System::new(), participants: BTreeMap::new(), timers: BTreeMap::new() }
    }

    pub fn has(&self, address: &Address) -> bool {
        self.participants.contains_key(address)
    }

    pub fn add(&mut self, address: Address, participant: impl Participant + Unpin + 'static) {
        self.set_timer(&address, participant.next_wake());
        let step = self.runner.block_on(async { actors::start(participant) });
        self.participants.insert(address, ActorHandle { step, save: None });
    }

    /// Adds a participant that can be saved, in the `saved` state if there is one. It replaces any at that address.
    pub fn add_durable<P>(&mut self, address: Address, fresh: P, saved: Option<&[u8]>) -> Result<()>
    where
        P: Participant + Durable + Unpin + 'static,
    {
        let participant = if let Some(saved) = saved { fresh.restored(saved)? } else { fresh };
        self.set_timer(&address, participant.next_wake());
        let (step, save) = self.runner.block_on(async { actors::start_durable(participant) });
        self.participants.insert(address, ActorHandle { step, save: Some(save) });
        Ok(())
    }

    /// The state of each durable participant.
    pub fn save(&self) -> Result<BTreeMap<Address, Vec<u8>>> {
        let mut states = BTreeMap::new();
        for (address, actor) in &self.participants {
            if let Some(save) = &actor.save {
                let state = self.runner.block_on(save.send(Save)).map_err(|cause| stopped(address, cause))??;
                states.insert(address.clone(), state);
            }
        }
        Ok(states)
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

    /// The participants that have asked to be woken by `now`.
    pub fn due(&self, now: Time) -> Vec<Address> {
        self.timers.iter().filter(|(_, time)| **time <= now).map(|(address, _)| address.clone()).collect()
    }

    /// Gives a participant an input, and passes on all messages that follow within this process. They arrive at once.
    pub fn step(&mut self, now: Time, to: Address, input: Input) -> Result<Effects> {
        let mut queue = VecDeque::from([(to, input)]);
        let mut effects = Effects::default();
        while let Some((address, input)) = queue.pop_front() {
            let Some(actor) = self.participants.get(&address) else { continue };
            let answer = self.runner.block_on(actor.step.send(Step { now, input }));
            let reaction = answer.map_err(|cause| stopped(&address, cause))??;
            self.set_timer(&address, reaction.next_wake);
            effects.events.extend(reaction.outbox.events);
            effects.commands.extend(reaction.outbox.commands);
            for (to, message) in reaction.outbox.messages {
                effects.events.push(message_row(now, &address, &to, &message).into());
                if self.has(&to) {
                    queue.push_back((to, Input::Message { from: address.clone(), message }));
                } else {
                    effects.outgoing.push(Outgoing { from: address.clone(), to, message });
                }
            }
        }
        Ok(effects)
    }
}
