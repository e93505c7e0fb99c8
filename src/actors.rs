//! The actix actors. Each owns one participant, and knows nothing of the clock that drives it.

use actix::{Actor, Addr, Context, Handler, MailboxError, Recipient};

use crate::input::{Error, Result};
use crate::journal::MessageRow;
use crate::market::{Address, Durable, Input, Message, Outbox, Participant};
use crate::units::{Name, Time};

/// The `tracing` target of every message and event, which only `--verbose` shows.
pub(crate) const TRACE_TARGET: &str = "market";

/// One input for a participant, with the time that it happens at.
pub(crate) struct Step {
    pub now: Time,
    pub input: Input,
}

/// A participant's answer to a [`Step`].
pub(crate) struct Reaction {
    pub outbox: Outbox,
    pub next_wake: Option<Time>,
}

impl actix::Message for Step {
    type Result = Result<Reaction>;
}

/// Asks a [`Durable`] participant for all that it knows.
pub(crate) struct Save;

impl actix::Message for Save {
    type Result = Result<Vec<u8>>;
}

/// The actor around any participant.
struct ParticipantActor<P>(P);

impl<P: Participant + Unpin + 'static> Actor for ParticipantActor<P> {
    type Context = Context<Self>;
}

impl<P: Participant + Unpin + 'static> Handler<Step> for ParticipantActor<P> {
    type Result = Result<Reaction>;

    fn handle(&mut self, Step { now, input }: Step, _: &mut Context<Self>) -> Self::Result {
        let mut outbox = Outbox::default();
        self.0.handle(now, input, &mut outbox)?;
        Ok(Reaction { outbox, next_wake: self.0.next_wake() })
    }
}

impl<P: Participant + Durable + Unpin + 'static> Handler<Save> for ParticipantActor<P> {
    type Result = Result<Vec<u8>>;

    fn handle(&mut self, _: Save, _: &mut Context<Self>) -> Self::Result {
        self.0.save()
    }
}

/// Starts an actor on the current actix system.
pub(crate) fn start(participant: impl Participant + Unpin + 'static) -> Recipient<Step> {
    ParticipantActor(participant).start().recipient()
}

/// As [`start`], for a participant that can also be saved.
pub(crate) fn start_durable(
    participant: impl Participant + Durable + Unpin + 'static,
) -> (Recipient<Step>, Recipient<Save>) {
    let address: Addr<_> = ParticipantActor(participant).start();
    (address.clone().recipient(), address.recipient())
}

/// The error for an actor that no longer answers.
pub(crate) fn stopped(address: &Address, cause: MailboxError) -> Error {
    Error::new(format!("{address} stopped: {cause}"))
}

/// Traces a message that is being sent, and gives its row for the journal, as yet with no time of arrival.
pub(crate) fn trace_message(now: Time, sender: Name, receiver: Name, message: &Message) -> MessageRow {
    let (kind, lot) = message.label();
    tracing::info!(target: TRACE_TARGET, time = %now, lot = ?lot.map_or("", |lot| lot), "{sender} to {receiver}: {kind}");
    MessageRow { lot: lot.cloned(), kind: kind.into(), sender, receiver, arrives_ms: None }
}
