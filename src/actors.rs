//! The actix actors. Each owns one participant, and knows nothing of the clock that drives it.

use actix::{Actor, Addr, Context, Handler, Message, Recipient};

use crate::input::Result;
use crate::market::{Durable, Input, Outbox, Participant};
use crate::units::Time;

/// One input for a participant, with the time that it happens at.
pub(crate) struct Step {
    pub now: Time,
    pub input: Input,
}

pub(crate) struct Reaction {
    pub outbox: Outbox,
    pub next_wake: Option<Time>,
}

impl Message for Step {
    type Result = Result<Reaction>;
}

struct Host<P>(P);

impl<P: Participant + Unpin + 'static> Actor for Host<P> {
    type Context = Context<Self>;
}

impl<P: Participant + Unpin + 'static> Handler<Step> for Host<P> {
    type Result = Result<Reaction>;

    fn handle(&mut self, Step { now, input }: Step, _: &mut Context<Self>) -> Self::Result {
        let mut outbox = Outbox::default();
        self.0.handle(now, input, &mut outbox)?;
        Ok(Reaction { outbox, next_wake: self.0.next_wake() })
    }
}

/// Starts an actor on the current actix system.
pub(crate) fn start(participant: impl Participant + Unpin + 'static) -> Recipient<Step> {
    Host(participant).start().recipient()
}

/// Asks for all that a participant knows.
pub(crate) struct Save;

impl Message for Save {
    type Result = Result<Vec<u8>>;
}

impl<P: Participant + Durable + Unpin + 'static> Handler<Save> for Host<P> {
    type Result = Result<Vec<u8>>;

    fn handle(&mut self, _: Save, _: &mut Context<Self>) -> Self::Result {
        self.0.save()
    }
}

pub(crate) fn start_durable(
    participant: impl Participant + Durable + Unpin + 'static,
) -> (Recipient<Step>, Recipient<Save>) {
    let address: Addr<_> = Host(participant).start();
    (address.clone().recipient(), address.recipient())
}
