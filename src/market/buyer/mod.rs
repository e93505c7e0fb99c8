//! The buyer agent: it watches its own traffic, and calls auctions for what it cannot serve.

mod desk;
mod holdings;
mod hot_set;
mod needs;
mod proposal;
mod publish;
mod purchases;
mod succession;
mod watch;

use std::ops::Range;
use std::sync::Arc;

use super::budget::Budget;
use super::lot::{Lease, Stage};
use super::{Address, Input, Message, Outbox, Participant};
use crate::demand::{Demand, ObjectClasses};
use crate::economics::prediction::{Evidence, Forecaster, Outlook, OwnPredictor};
use crate::input::Result;
use crate::journal::{BudgetStopRow, Ending, Term};
use crate::network::Network;
use crate::scenario::{Crowd, Scenario};
use crate::terms::{MarketTerms, Pricing};
use crate::traffic::{Flow, ObjectSizes};
use crate::units::{Money, Name, Time};
use desk::Desk;
use purchases::Purchases;

/// What all of a buyer's desks work by.
struct Terms {
    market: MarketTerms,
    pricing: Pricing,
    network: Arc<Network>,
    /// When it leaves the market. No lease runs past that.
    leaves: Time,
    own_predictor: OwnPredictor,
}

impl Terms {
    fn outlook(&self, evidence: &Evidence, period: (Time, Time)) -> Outlook {
        let built_in = Forecaster::new(&self.market, &self.pricing).outlook(evidence, period);
        self.own_predictor.revise(built_in, evidence, period)
    }
}

/// What all of a buyer's desks share.
#[derive(Default)]
struct Office {
    purchases: Purchases,
    lots_called: u32,
    /// What the acting desk may spend, where there is a budget.
    funds: Option<Money>,
    /// Whether a desk has wanted a block that the funds could not buy.
    has_run_out: bool,
}

impl Office {
    /// How many of the blocks wanted the funds can buy, if any.
    fn affordable(&mut self, wanted: u32, dollars_each: f64) -> Option<u32> {
        let blocks =
            self.funds.map_or(wanted, |funds| (funds.dollars() / dollars_each.max(1e-6)).min(f64::from(wanted)) as u32);
        self.has_run_out |= blocks == 0;
        (blocks > 0).then_some(blocks)
    }
}

pub(crate) struct Buyer {
    name: Name,
    terms: Terms,
    office: Office,
    /// One for each of its flows, in the scenario's order.
    desks: Vec<Desk>,
    budget: Option<Budget>,
    /// When it takes part in the market.
    membership: Range<Time>,
}

impl Buyer {
    /// It takes its own profile, its objects' sizes and the events declared to it. Of demand it gets only ticks gone by.
    pub fn new(name: &Name, demand: &Demand) -> Self {
        let scenario = &demand.scenario;
        let desk = |flow: &Flow| {
            let declared =
                scenario.spec.crowds.values().filter(|crowd| crowd.notice.is_some() && crowd.flow() == *flow);
            let (sizes, classes) =
                (demand.leased_sizes(name, &flow.catalogue), demand.object_classes(name, &flow.catalogue));
            let may_lease = |crowd: &&Crowd| !crowd.content(sizes.count()).any(|object| classes.is_restricted(object));
            let events = declared.filter(|_| demand.follows_schedule(flow)).filter(may_lease).cloned().collect();
            Desk::new(flow.clone(), scenario.catalogue(flow).clone(), sizes, classes, events, scenario.spec.tick)
        };
        Self::with_desks(name, scenario, desk)
    }

    /// It learns its objects from [`Input::Objects`], and numbers its lots on from `lots_called`.
    pub fn live(name: &Name, scenario: &Scenario, lots_called: u32) -> Self {
        let desk = |flow: &Flow| {
            let (sizes, classes) = (ObjectSizes::Logged([0].into()), Arc::new(ObjectClasses::restricting_first()));
            Desk::new(flow.clone(), scenario.catalogue(flow).clone(), sizes, classes, Vec::new(), scenario.spec.tick)
        };
        Self { office: Office { lots_called, ..Office::default() }, ..Self::with_desks(name, scenario, desk) }
    }

    pub fn predicting_by(self, own_predictor: OwnPredictor) -> Self {
        Self { terms: Terms { own_predictor, ..self.terms }, ..self }
    }

    fn with_desks(name: &Name, scenario: &Scenario, desk: impl Fn(&Flow) -> Desk) -> Self {
        let agent = scenario.agent(name);
        Self {
            name: name.clone(),
            terms: Terms {
                market: scenario.spec.market.clone(),
                pricing: scenario.pricing(name),
                network: scenario.network.clone(),
                leaves: agent.membership().end,
                own_predictor: OwnPredictor::default(),
            },
            office: Office::default(),
            desks: scenario.flows.iter().filter(|flow| flow.provider == *name).map(desk).collect(),
            budget: agent.budget.map(Budget::new),
            membership: agent.membership(),
        }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (&from, message) {
            (Address::Scheduler(..), Message::Closed { lot, closing }) => {
                self.desks.iter_mut().for_each(|desk| desk.closed(now, &self.terms, &lot, closing));
            }
            (Address::ClearingHouse, Message::Lease(lease)) => {
                self.follow(now, &lease, out);
                out.send(from, Message::acknowledge(&lease, Vec::new()));
            }
            (Address::Registry, Message::Newcomer { regions }) => {
                let network = &self.terms.network;
                let is_near = |desk: &&mut Desk| {
                    regions
                        .iter()
                        .any(|site| network.round_trip_ms(site, &desk.flow.region) < desk.catalogue.deadline.0 as f64)
                };
                self.desks.iter_mut().filter(is_near).for_each(Desk::challenge_all);
            }
            _ => {}
        }
    }

    fn follow(&mut self, now: Time, lease: &Lease, out: &mut Outbox) {
        let Some(desk) = self.desks.iter_mut().find(|desk| desk.flow == lease.lot.flow && desk.holdings.is_news(lease))
        else {
            return;
        };
        self.budget.iter_mut().for_each(|budget| budget.charge(lease));
        if desk.holdings.update(now, lease, &self.terms.network, out) {
            self.office.purchases.add(now, lease);
        }
        let is_lost = match lease.stage {
            Stage::Ended { ending, .. } => matches!(ending, Ending::Unconfirmed | Ending::Breached),
            _ => lease.notice.is_some() && lease.end == lease.lot.end,
        };
        if is_lost && lease.lot.term == Term::Long {
            desk.reopen_events();
        }
    }

    fn act(&mut self, now: Time, is_due: impl Fn(&Desk) -> bool, out: &mut Outbox) {
        if !self.membership.contains(&now) {
            return self.desks.iter_mut().for_each(Desk::stop);
        }
        for index in 0..self.desks.len() {
            if !is_due(&self.desks[index]) {
                continue;
            }
            let others = self.desks.iter().enumerate().filter(|(other, _)| *other != index);
            self.office.funds =
                self.budget.as_ref().map(|budget| budget.left() - others.map(|(_, desk)| desk.exposure()).sum());
            let had_run_out = self.office.has_run_out;
            self.desks[index].act(now, &self.terms, &mut self.office, out);
            if self.office.has_run_out && !had_run_out {
                out.log(BudgetStopRow { buyer: self.name.clone(), left_micros: self.office.funds.unwrap_or_default() });
            }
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
            Input::Objects(catalogue, sizes) => {
                let desks = self.desks.iter_mut().filter(|desk| desk.flow.catalogue == catalogue);
                desks.for_each(|desk| desk.sizes = sizes.clone());
            }
            Input::Wake => self.act(now, |desk| desk.next_wake().is_some_and(|time| time <= now), out),
            Input::Close => self.membership.end = now,
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.desks.iter().filter_map(Desk::next_wake).min()
    }
}
