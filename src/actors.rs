//! The actix actors. Each owns one participant, and knows nothing of the clock that drives it.

use actix::{Actor, Context, Handler, Message, Recipient};

use crate::input::Result;
use crate::market::{Input, Outbox, Participant};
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
