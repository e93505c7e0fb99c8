//! The buyer agent: it watches its own traffic, and calls auctions for what it cannot serve.

mod desk;
mod holdings;
mod needs;
mod proposal;
mod watch;

use std::sync::Arc;

use super::{Address, Input, Message, Outbox, Participant};
use crate::demand::Demand;
use crate::input::Result;
use crate::network::Network;
use crate::scenario::{Flow, Market, Pricing};
use crate::units::{Name, Time};
use desk::Desk;
use holdings::Purchases;

/// What all of a buyer's desks work by.
struct Terms {
    market: Market,
    pricing: Pricing,
    network: Arc<Network>,
}

pub(crate) struct Buyer {
    terms: Terms,
    /// One for each of its flows, in the scenario's order.
    desks: Vec<Desk>,
    purchases: Purchases,
    lots_called: u32,
    is_closed: bool,
}

impl Buyer {
    /// It takes its own profile, its objects' sizes and the events declared to it. Of demand it gets only ticks gone by.
    pub fn new(name: &Name, demand: &Demand) -> Self {
        let scenario = &demand.scenario;
        let desk = |flow: &Flow| {
            let declared =
                scenario.spec.crowds.values().filter(|crowd| crowd.notice.is_some() && crowd.flow() == *flow);
            let events = declared.filter(|_| demand.follows_schedule(flow)).cloned().collect();
            let sizes = demand.object_sizes(name, &flow.catalogue);
            Desk::new(flow.clone(), scenario.catalogue(flow).clone(), sizes, events, scenario.spec.tick)
        };
        Self {
            terms: Terms {
                market: scenario.spec.market.clone(),
                pricing: scenario.pricing(name),
                network: scenario.network.clone(),
            },
            desks: scenario.flows.iter().filter(|flow| flow.provider == *name).map(desk).collect(),
            purchases: Purchases::default(),
            lots_called: 0,
            is_closed: false,
        }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (&from, message) {
            (Address::Scheduler(..), Message::Closed { lot, closing }) => {
                self.desks.iter_mut().for_each(|desk| desk.closed(now, &self.terms, &lot, closing));
            }
            (Address::ClearingHouse, Message::Lease(lease)) => {
                let desk = self.desks.iter_mut().find(|desk| desk.flow == lease.lot.flow);
                if desk.is_some_and(|desk| desk.holdings.update(&lease, &self.terms.network, out)) {
                    self.purchases.add(now, &lease);
                }
                out.send(from, Message::acknowledge(&lease, Vec::new()));
            }
            _ => {}
        }
    }

    fn act(&mut self, now: Time, is_due: impl Fn(&Desk) -> bool, out: &mut Outbox) {
        for desk in self.desks.iter_mut().filter(|desk| !self.is_closed && is_due(desk)) {
            desk.act(now, &self.terms, &self.purchases, &mut self.lots_called, out);
        }
    }
}

impl Participant for Buyer {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out),
            Input::Traffic(flows) => {
                for (desk, (batch, report)) in self.desks.iter_mut().zip(flows) {
                    desk.watch.observe(now, batch, report, self.terms.market.history_ticks, out);
                    desk.begin_tick();
                }
                self.act(now, |_| true, out);
            }
            Input::Wake => self.act(now, |desk| desk.next_wake().is_some_and(|time| time <= now), out),
            Input::Close => {
                self.is_closed = true;
                self.desks.iter_mut().for_each(Desk::stop);
            }
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.desks.iter().filter_map(Desk::next_wake).min()
    }
}
