//! A provider's buyer and seller, on the wall clock.

use tracing::warn;

use super::commands::Servers;
use super::config::AgentConfig;
use crate::input::Result;
use crate::journal::Event;
use crate::live::api::Site;
use crate::live::epoch::Epoch;
use crate::live::runtime::{LiveRuntime, Outgoing};
use crate::market::{Address, Buyer, BuyerTerms, FlowTerms, Input, KnownObjects, Lease, Message, PastPrice, Seller};
use crate::terms::Tier;
use crate::traffic::Flow;
use crate::units::{Name, Span, Time};

/// The sender of any scheduler's message. A buyer and a seller need not know which scheduler it is.
pub(super) fn any_scheduler() -> Address {
    Address::Scheduler(Tier::International, Tier::WORLD.into())
}

/// What the buyer and the seller must know from before a restart.
pub(super) struct EarlierLife {
    pub lots_called: u32,
    pub prices: Vec<PastPrice>,
    pub sold: Vec<Lease>,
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
    /// Whether the buyer has wanted a block that its budget could not buy.
    pub has_run_out: bool,
}

impl Participants {
    pub fn new(config: &AgentConfig, servers: Servers, now: Time, earlier: EarlierLife) -> Self {
        let flows = flow_terms(config);
        let name = config.name().clone();
        let mut runtime = LiveRuntime::new();
        runtime.add(Address::Seller(name.clone()), new_seller(config, &flows, earlier.sold));
        runtime.add(Address::Buyer(name.clone()), new_buyer(config, flows, earlier.lots_called, earlier.prices));
        Self { name, epoch: config.epoch(), runtime, servers, outgoing: Vec::new(), now, has_run_out: false }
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
        for event in effects.events {
            if let Event::BudgetStopRow(row) = event {
                let fix = "raise `budget` in the profile, and start the agent again";
                warn!(left = %row.left_micros, fix, "the budget has run out, so clients may fail for want of leases");
                self.has_run_out = true;
            }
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

fn new_seller(config: &AgentConfig, flows: &[FlowTerms], sold: Vec<Lease>) -> Seller {
    let provider = &config.provider;
    // A live lot names each object as it is served, so nothing in it is transcoded.
    let mut terms = provider.profile.seller_terms(config.name(), provider.pricing, &[], Span::ZERO);
    for flow in flows {
        terms.share_out_events(flow, config.network());
    }
    let mut seller = Seller::new(provider.public.clone(), terms);
    for lease in sold {
        seller.resume(lease);
    }
    seller
}

/// It calls pull-through lots only once it has heard of a seller that hosts them.
fn new_buyer(config: &AgentConfig, flows: Vec<FlowTerms>, lots_called: u32, past_prices: Vec<PastPrice>) -> Buyer {
    let provider = &config.provider;
    let terms = BuyerTerms {
        lots_called,
        past_prices,
        can_pull_through: false,
        ..provider.profile.buyer_terms(config.name(), provider.pricing)
    };
    Buyer::new(provider.public.clone(), terms, flows)
}

/// The buyer learns of objects as clients ask for them.
fn flow_terms(config: &AgentConfig) -> Vec<FlowTerms> {
    let terms = |flow: &Flow| {
        let mut contract = config.catalogue(flow).contract();
        if config.live.needs_https() {
            contract.services.push(Site::HTTPS.into());
        }
        FlowTerms {
            flow: flow.clone(),
            contract,
            objects: KnownObjects::default(),
            planned_events: config.planned_events(flow),
        }
    };
    config.flows.iter().map(terms).collect()
}
