//! A provider's buyer and seller, on the wall clock.

use super::commands::Servers;
use super::config::AgentConfig;
use crate::input::Result;
use crate::live::epoch::Epoch;
use crate::live::runtime::{LiveRuntime, Outgoing};
use crate::market::{Address, Buyer, BuyerTerms, FlowTerms, Input, KnownObjects, Lease, Message, Seller};
use crate::terms::Tier;
use crate::units::{Name, Span, Time};

/// The sender of any scheduler's message. A buyer and a seller need not know which scheduler it is.
pub(super) fn any_scheduler() -> Address {
    Address::Scheduler(Tier::International, Tier::WORLD.into())
}

/// Runs the buyer and the seller. Their commands are carried out at once, and their messages kept for the exchange.
pub(super) struct Participants {
    name: Name,
    epoch: Epoch,
    runtime: LiveRuntime,
    servers: Servers,
    /// The messages that answer no other, each with its receiver.
    outgoing: Vec<(Address, Message)>,
    now: Time,
}

impl Participants {
    /// `lots_called` and `sold` are what the buyer and the seller must know from before a restart.
    pub fn new(config: &AgentConfig, servers: Servers, now: Time, lots_called: u32, sold: Vec<Lease>) -> Self {
        let name = config.name().clone();
        let mut runtime = LiveRuntime::new();
        runtime.add(Address::Seller(name.clone()), new_seller(config, sold));
        runtime.add(Address::Buyer(name.clone()), new_buyer(config, lots_called));
        Self { name, epoch: config.epoch(), runtime, servers, outgoing: Vec::new(), now }
    }

    /// The time that the participants are given, in Unix milliseconds. It stands still until [`Self::advance_clock`].
    pub fn now_ms(&self) -> u64 {
        self.epoch.unix_ms(self.now)
    }

    /// Catches up with the wall clock, and returns the time. It never goes back, even if that clock does.
    pub fn advance_clock(&mut self) -> Time {
        self.now = self.now.max(self.epoch.now());
        self.now
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.runtime.next_wake()
    }

    /// Wakes each participant whose time has come.
    pub fn wake_due(&mut self) -> Result<()> {
        for address in self.runtime.due(self.now) {
            self.step(address, Input::Wake)?;
        }
        Ok(())
    }

    pub fn step_buyer(&mut self, input: Input) -> Result<()> {
        self.step(Address::Buyer(self.name.clone()), input)?;
        Ok(())
    }

    /// Returns the seller's answer, if the input is a message that has one.
    pub fn step_seller(&mut self, input: Input) -> Result<Option<Message>> {
        self.step(Address::Seller(self.name.clone()), input)
    }

    pub fn tell_buyer(&mut self, from: Address, message: Message) -> Result<()> {
        self.step_buyer(Input::Message { from, message })
    }

    /// Returns the seller's answer, if it gives one.
    pub fn tell_seller(&mut self, from: Address, message: Message) -> Result<Option<Message>> {
        self.step_seller(Input::Message { from, message })
    }

    /// Returns the seller's answer, which it gives on waking, unless it has had the invitation before.
    pub fn invite_seller(&mut self, invitation: Message) -> Result<Option<Message>> {
        self.tell_seller(any_scheduler(), invitation)?;
        self.step_seller(Input::Wake)
    }

    /// The messages that the participants have sent of their own accord since the last call, each with its receiver.
    pub fn take_outgoing(&mut self) -> Vec<(Address, Message)> {
        std::mem::take(&mut self.outgoing)
    }

    /// An answer goes back to the caller, since only that knows which auction or lease of the API it is for.
    fn step(&mut self, address: Address, input: Input) -> Result<Option<Message>> {
        let effects = self.runtime.step(self.now, address, input)?;
        for command in effects.commands {
            self.servers.apply(command, self.epoch);
        }
        let mut answer = None;
        for Outgoing { to, message, .. } in effects.outgoing {
            match message {
                Message::Bid { .. } | Message::Decline { .. } | Message::Acknowledge { .. } => answer = Some(message),
                _ => self.outgoing.push((to, message)),
            }
        }
        Ok(answer)
    }
}

fn new_seller(config: &AgentConfig, sold: Vec<Lease>) -> Seller {
    let provider = &config.provider;
    // A live lot names each object as it is served, so nothing in it is transcoded.
    let terms = provider.profile.seller_terms(config.name(), provider.pricing, &[], Span::ZERO);
    let mut seller = Seller::new(provider.public.clone(), terms);
    for lease in sold {
        seller.resume(lease);
    }
    seller
}

/// It learns of objects as clients ask for them, and has no planned events. Its router follows only lists.
fn new_buyer(config: &AgentConfig, lots_called: u32) -> Buyer {
    let provider = &config.provider;
    let terms = BuyerTerms {
        lots_called,
        can_pull_through: false,
        ..provider.profile.buyer_terms(config.name(), provider.pricing)
    };
    let flows = config.flows.iter().map(|flow| FlowTerms {
        flow: flow.clone(),
        contract: config.catalogue(flow).contract(),
        objects: KnownObjects::default(),
        planned_events: Vec::new(),
    });
    Buyer::new(provider.public.clone(), terms, flows.collect())
}
