//! The read-only picture of one flow that needs and reserves are worked out from.

use super::holdings::Holdings;
use super::monitor::TrafficMonitor;
use super::terms::{BuyerTerms, Contract};
use crate::economics::prediction::{Evidence, Forecaster, Outlook};
use crate::economics::valuation::{Lists, Position};
use crate::market::edge::KnownObjects;
use crate::market::lease::Lease;
use crate::terms::{MarketTerms, Pricing, PublicTerms, Rules};
use crate::traffic::Flow;
use crate::units::{GB, Rate, Time};

/// The market's terms, and the buyer's own.
pub(super) struct AllTerms {
    pub public: PublicTerms,
    pub own: BuyerTerms,
}

/// All that a buyer knows of one flow.
pub(super) struct FlowState {
    pub id: Flow,
    pub contract: Contract,
    pub objects: KnownObjects,
    pub monitor: TrafficMonitor,
    pub holdings: Holdings,
    /// The last time that it had no lease and no open auction.
    pub idle_at: Time,
}

impl FlowState {
    /// The bytes per second that its leases can deliver on time, less what their misses take from its own servers.
    pub fn relief_at(&self, time: Time) -> f64 {
        let measured = self.monitor.pull_record.relief_share();
        let relief = |lease: &Lease| {
            let content = &lease.lot.content;
            let share = measured.filter(|_| !content.is_pushed()).unwrap_or(content.hit_ratio());
            share * self.holdings.capacity_of(lease.id)
        };
        self.holdings.serving_at(time).map(relief).sum()
    }
}

/// One flow at one moment, under its buyer's terms.
#[derive(Clone, Copy)]
pub(super) struct FlowView<'a> {
    pub now: Time,
    pub terms: &'a AllTerms,
    pub flow: &'a FlowState,
}

impl<'a> FlowView<'a> {
    pub fn market(self) -> &'a MarketTerms {
        &self.terms.public.market
    }

    pub fn pricing(self) -> &'a Pricing {
        &self.terms.own.pricing
    }

    /// When a lot that is called now is sure to be signed.
    pub fn signed_by(self) -> Time {
        self.now + self.market().auction_time()
    }

    /// The paper knows only lists.
    pub fn may_pull_through(self) -> bool {
        self.terms.own.can_pull_through && self.market().rules != Rules::Published
    }

    pub fn forecaster(self) -> Forecaster {
        Forecaster::new(self.market(), self.pricing())
    }

    /// The forecast that the buyer acts on. To the lot's evidence it adds what it has learnt of the flow.
    pub fn outlook(self, evidence: &Evidence, period: (Time, Time)) -> Outlook {
        let built_in = self.forecaster().outlook(evidence, period);
        let mut outlook = self.terms.own.predictor.revise(built_in, evidence, period);
        if evidence.history().is_some() && self.market().prediction() == Rules::Corrected {
            let monitor = &self.flow.monitor;
            outlook.spread = outlook.spread.max(monitor.min_spread(outlook.mean_load()));
            outlook.passing = monitor.crowds.passing(monitor.as_of(), period);
        }
        outlook
    }

    /// The flow's capacity and contract, with leases that relieve it of `leased` bytes per second.
    pub fn position(self, leased: f64) -> Position {
        self.position_for(self.market().block, leased)
    }

    /// The same, where further blocks are of this rate.
    pub fn position_for(self, block: Rate, leased: f64) -> Position {
        let FlowState { id, contract, monitor, .. } = self.flow;
        let on_time_share = self.terms.public.network.on_time_share(&id.region, &id.region, contract.deadline.0 as f64);
        Position {
            own: monitor.own_capacity(),
            leased,
            lists: Lists::default(),
            late_room: monitor.per_second(monitor.report().late_room_bytes),
            overflow_room: monitor.per_second(monitor.report().overflow.room_bytes),
            overflow_price: monitor.report().overflow.price,
            block: block.bytes_per_second() * on_time_share,
            hit_ratio: 1.0,
            max_added: f64::INFINITY,
            price: contract.price_per_gb / GB,
            own_cost: monitor.report().own_cost,
            fee: self.market().fee_per_gb / GB,
            penalty_per_request: contract.penalty_per_request,
        }
    }
}
