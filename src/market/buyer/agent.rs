//! The buyer as a participant: it passes each input to the flow that it is for, and shares out the budget.

use super::flow_buyer::{FlowBuyer, Purchasing};
use super::terms::{BuyerTerms, FlowTerms};
use super::view::AllTerms;
use crate::input::Result;
use crate::journal::BudgetStopRow;
use crate::market::address::Address;
use crate::market::budget::Budget;
use crate::market::lease::Lease;
use crate::market::message::Message;
use crate::market::participant::{Input, Outbox, Participant};
use crate::terms::PublicTerms;
use crate::units::{Money, Time};

/// One provider's buyer.
pub(crate) struct Buyer {
    terms: AllTerms,
    /// In the order of [`Input::Traffic`].
    flows: Vec<FlowBuyer>,
    purchasing: Purchasing,
    budget: Option<Budget>,
    is_closed: bool,
}

impl Buyer {
    pub fn new(public: PublicTerms, own: BuyerTerms, flows: Vec<FlowTerms>) -> Self {
        Self {
            flows: flows.into_iter().map(|flow| FlowBuyer::new(flow, &public)).collect(),
            purchasing: Purchasing::new(own.lots_called, &own.past_prices),
            budget: own.budget.map(Budget::new),
            is_closed: false,
            terms: AllTerms { public, own },
        }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (&from, message) {
            (Address::Scheduler(..), Message::Closed { lot, closing }) => {
                for flow in &mut self.flows {
                    flow.auction_closed(now, &self.terms.public, &lot, closing);
                }
            }
            (Address::ClearingHouse, Message::Lease(lease)) => {
                self.follow_lease(now, &lease, out);
                out.send(from, Message::acknowledge(&lease, Vec::new()));
            }
            (Address::Registry, Message::Newcomer { regions }) => {
                for flow in &mut self.flows {
                    flow.hear_of_newcomer(&regions, &self.terms.public.network);
                }
            }
            _ => {}
        }
    }

    /// Takes in the clearing house's copy of a lease, unless a later one has come already.
    fn follow_lease(&mut self, now: Time, lease: &Lease, out: &mut Outbox) {
        let Some(flow) = self.flows.iter_mut().find(|flow| flow.is_newer(lease)) else { return };
        if let Some(budget) = &mut self.budget {
            budget.charge(lease);
        }
        let is_newly_signed = flow.follow_lease(now, lease, &self.terms.public.network, out);
        if is_newly_signed {
            self.purchasing.prices.add(now, lease, !flow.was_thin(&lease.lot.id));
        }
    }

    /// Gives a turn to each flow that `is_due`.
    fn act(&mut self, now: Time, is_due: impl Fn(&FlowBuyer) -> bool, out: &mut Outbox) {
        if self.is_closed || !self.terms.own.membership.contains(&now) {
            for flow in &mut self.flows {
                flow.stop();
            }
            return;
        }
        for index in 0..self.flows.len() {
            if is_due(&self.flows[index]) {
                self.act_for_flow(now, index, out);
            }
        }
    }

    fn act_for_flow(&mut self, now: Time, index: usize, out: &mut Outbox) {
        let available = self.funds_for_flow(index);
        let had_run_out = self.purchasing.funds.has_run_out();
        self.purchasing.funds.allow(available);
        self.flows[index].act(now, &self.terms, &mut self.purchasing, out);
        if self.purchasing.funds.has_run_out() && !had_run_out {
            out.log(BudgetStopRow { buyer: self.terms.own.name.clone(), left_micros: available.unwrap_or_default() });
        }
    }

    /// What is left of the budget, less the most that the other flows' open auctions may cost.
    fn funds_for_flow(&self, index: usize) -> Option<Money> {
        let budget = self.budget.as_ref()?;
        let others = self.flows.iter().enumerate().filter(|(other, _)| *other != index);
        Some(budget.left() - others.map(|(_, flow)| flow.exposure()).sum())
    }
}

impl Participant for Buyer {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out),
            Input::Traffic(ticks) => {
                for (flow, tick) in self.flows.iter_mut().zip(ticks) {
                    flow.observe(now, tick, out);
                }
                self.act(now, |_| true, out);
            }
            Input::Objects { catalogue, objects } => {
                for flow in &mut self.flows {
                    flow.learn_objects(&catalogue, &objects);
                }
            }
            Input::LeasesDown(leases) => {
                for flow in &mut self.flows {
                    flow.learn_of_outages(&leases);
                }
            }
            Input::PullThroughOffered(is_offered) => self.terms.own.can_pull_through = is_offered,
            Input::Wake => self.act(now, |flow| flow.next_wake().is_some_and(|time| time <= now), out),
            Input::Close => self.is_closed = true,
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.flows.iter().filter_map(FlowBuyer::next_wake).min()
    }
}
