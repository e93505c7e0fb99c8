//! What every participant is to its driver: inputs go in, and messages, events and commands come out.

use super::address::Address;
use super::edge::{ClaimOutcome, Command, FlowTick, KnownObjects, Meter, SiteReport};
use super::message::Message;
use crate::input::Result;
use crate::journal::Event;
use crate::units::{LeaseId, Name, Time};

/// A state machine that does no I/O.
///
/// A driver calls [`Self::handle`] with times that never go back, carries out the [`Outbox`],
/// and then asks [`Self::next_wake`] when to send [`Input::Wake`].
pub(crate) trait Participant {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()>;

    fn next_wake(&self) -> Option<Time> {
        None
    }
}

/// Anything that can happen to a participant. It ignores those that are for another kind.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Message {
        from: Address,
        message: Message,
    },
    /// The time that it asked to be woken at has come.
    Wake,
    /// For a buyer: the tick that just ended, for each of its flows.
    Traffic(Vec<FlowTick>),
    /// For a buyer: all that is known by now of a catalogue's objects.
    Objects {
        catalogue: Name,
        objects: KnownObjects,
    },
    /// For a buyer that probes its leases: those that do not answer now. It does not count on them until they do.
    LeasesDown(Vec<LeaseId>),
    /// For a buyer whose market may lack them: whether any seller in reach hosts pull-through lots.
    PullThroughOffered(bool),
    /// For a seller: the tick that just ended, for each of its sites.
    Sites(Vec<SiteReport>),
    /// For the clearing house: a tick has ended, so reputations heal and idle VOs disband.
    Tick,
    /// For the clearing house, in place of [`Self::Tick`], where the driver can see leases serve: what each did in it.
    Meters(Vec<Meter>),
    /// For the clearing house, where only a lease's parties can see it serve: what came of the seller's claim.
    Claim(ClaimOutcome),
    /// For the clearing house: this winner did not confirm, and had no excuse.
    BackedOut(Name),
    /// It has crashed and come back, with only what it had signed.
    Restart,
    /// The market is closing: start nothing new, and settle what is open.
    Close,
}

/// What a participant wants done after one input.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub messages: Vec<(Address, Message)>,
    /// For the journal.
    pub events: Vec<Event>,
    /// For its provider's servers.
    pub commands: Vec<Command>,
}

impl Outbox {
    pub fn send(&mut self, to: Address, message: Message) {
        self.messages.push((to, message));
    }

    pub fn log(&mut self, event: impl Into<Event>) {
        self.events.push(event.into());
    }

    pub fn order(&mut self, command: Command) {
        self.commands.push(command);
    }
}

/// What a driver promises of the messages that it carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transport {
    /// Any message may be lost, late or repeated.
    Unreliable,
    /// Each message arrives once, and in order.
    Reliable,
}
