use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Message, Reckoning};
use crate::input::Result;
use crate::journal::Event;
use crate::market::{Command, FlowReport, Meter, SiteReport};
use crate::network::Network;
use crate::terms::Tier;
use crate::traffic::{Batch, ObjectSizes};
use crate::units::{Name, Time};

/// A driver calls [`Self::handle`] with times that never go back, carries out the [`Outbox`],
/// and then asks [`Self::next_wake`] when to send [`Input::Wake`].
pub(crate) trait Participant {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()>;

    fn next_wake(&self) -> Option<Time> {
        None
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Input {
    Message {
        from: Address,
        message: Message,
    },
    Wake,
    /// For a buyer: the tick that just ended, for each of its flows.
    #[serde(skip)]
    Traffic(Vec<(Batch, FlowReport)>),
    /// For a seller: the tick that just ended, for each of its sites.
    #[serde(skip)]
    Sites(Vec<SiteReport>),
    /// For a live buyer: what it has learnt so far of a catalogue's objects.
    #[serde(skip)]
    Objects(Name, ObjectSizes),
    /// For the clearing house: the tick that just ended, for each lease.
    Meters(Vec<Meter>),
    /// For a live clearing house, in place of meters.
    Reckoning(Reckoning),
    /// For a live clearing house: this winner did not confirm, and had no excuse.
    BackedOut(Name),
    /// It has crashed and come back, with only what it had signed.
    Restart,
    /// The run is over: start nothing new, and settle what is open.
    Close,
}

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub messages: Vec<(Address, Message)>,
    pub events: Vec<Event>,
    pub commands: Vec<Command>,
}

impl Outbox {
    pub fn send(&mut self, to: Address, message: Message) {
        self.messages.push((to, message));
    }

    pub fn log(&mut self, event: impl Into<Event>) {
        self.events.push(event.into());
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(crate) enum Address {
    Registry,
    DecisionPoint,
    ClearingHouse,
    /// The scheduler of a region, of a country, or of the world.
    Scheduler(Tier, Name),
    Buyer(Name),
    Seller(Name),
}

impl Address {
    /// The scheduler of this tier that covers a region.
    pub fn scheduler(tier: Tier, region: &Name, network: &Network) -> Self {
        let area = match tier {
            Tier::Regional => region.clone(),
            Tier::National => network.place(region).country.clone(),
            Tier::International => Tier::WORLD.into(),
        };
        Self::Scheduler(tier, area)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Registry => f.write_str("registry"),
            Self::DecisionPoint => f.write_str("decision-point"),
            Self::ClearingHouse => f.write_str("clearing-house"),
            Self::Scheduler(_, area) => write!(f, "scheduler:{area}"),
            Self::Buyer(name) => write!(f, "buyer:{name}"),
            Self::Seller(name) => write!(f, "seller:{name}"),
        }
    }
}
