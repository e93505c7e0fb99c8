//! What a seller knows of one site, and what selling from it costs.

use super::own_load::{LoadForecast, OwnLoad};
use super::terms::SiteTerms;
use crate::economics::costs::Costs;
use crate::economics::utility::OwnTraffic;
use crate::market::edge::{Displacement, SiteReport};
use crate::market::lot::Lot;
use crate::market::message::Listing;
use crate::terms::PublicTerms;
use crate::units::{GB, Span, Time};

/// Room at other sites may be sold or filled too, so only this share of it is counted on. An origin's is never sold.
const FALLBACK_TRUST: f64 = 0.5;
/// A shortage must last this long to be worth a break fee. By then the provider's own buyer has had its chance.
const LASTING_SHORTAGE_STEPS: u64 = 4;

/// One surrogate, with its recent load.
pub(super) struct Site {
    pub terms: SiteTerms,
    own_load: OwnLoad,
    /// For how long without a break it has turned own traffic away.
    short_for: Span,
    report: SiteReport,
}

/// How things stand at a site for one lot.
pub(super) struct Situation {
    pub now: Time,
    pub has_other_sites: bool,
    /// Bits per second that are promised to others.
    pub promised: u64,
    /// Bits per second of room at its other sites that promises will take.
    pub promised_elsewhere: u64,
    /// The expected SLA credit, as a share of the payment.
    pub risk_share: f64,
    /// Bytes per second that each block is expected to deliver.
    pub delivered_per_block: f64,
}

impl Situation {
    pub fn delivered_gb(&self, lot: &Lot, blocks: u32) -> f64 {
        self.delivered_per_block * f64::from(blocks) * lot.duration().seconds() / GB
    }
}

impl Site {
    pub fn new(terms: SiteTerms, public: &PublicTerms) -> Self {
        Self { terms, own_load: OwnLoad::new(public), short_for: Span::ZERO, report: SiteReport::default() }
    }

    pub fn listing(&self) -> Listing {
        let SiteTerms { name, region, services, .. } = &self.terms;
        Listing { site: name.clone(), region: region.clone(), services: services.clone() }
    }

    pub fn observe(&mut self, report: SiteReport, tick: Span) {
        self.own_load.observe(report.load);
        self.short_for = if report.turned_away > 0.0 { self.short_for + tick } else { Span::ZERO };
        self.report = report;
    }

    /// The costs of selling 1, 2, … `max_blocks` blocks from here. `content_costs` are for holding the content, and
    /// follow from the GB delivered.
    pub fn costs(
        &self,
        lot: &Lot,
        situation: &Situation,
        content_costs: impl Fn(f64) -> Costs,
        max_blocks: u32,
    ) -> Vec<Costs> {
        let terms = &self.terms;
        let seconds = lot.duration().seconds();
        let own = self.own_traffic(lot, situation);
        let costs = |blocks: u32| {
            let delivered_gb = situation.delivered_gb(lot, blocks);
            let of_delivery = Costs {
                serving: delivered_gb * terms.cost_per_gb,
                fees: delivered_gb * lot.fee_per_gb,
                displaced_egress: self.loss_rate(&own, situation.promised, lot.block.times(blocks).0) * seconds,
                risk: situation.risk_share * (delivered_gb * (terms.cost_per_gb - lot.fee_per_gb)).max(0.0),
                ..Costs::default()
            };
            of_delivery + content_costs(delivered_gb)
        };
        (1..=max_blocks).map(costs).collect()
    }

    pub fn displacement(&self, promised_storage: u64, added: u64) -> Displacement {
        self.report.storage.displacement(promised_storage, added)
    }

    pub fn is_down(&self) -> bool {
        self.report.is_down
    }

    /// Dollars a second that own traffic is losing, and would not with `leased` more bits per second.
    pub fn displacement_rate(&self, leased: u64, step: Span) -> f64 {
        let regained = self.report.turned_away.min(leased as f64 / 8.0);
        if self.short_for < step.times(LASTING_SHORTAGE_STEPS) { 0.0 } else { regained * self.report.loss }
    }

    /// Dollars a second that own traffic would lose to `more` bits per second sold, beyond those `promised`.
    fn loss_rate(&self, own: &OwnTraffic, promised: u64, more: u64) -> f64 {
        let room = |sold: u64| self.terms.egress.0.saturating_sub(sold) as f64 / 8.0 * self.report.on_time_share;
        own.loss_rate(room(promised.saturating_add(more))) - own.loss_rate(room(promised))
    }

    fn own_traffic(&self, lot: &Lot, situation: &Situation) -> OwnTraffic {
        let LoadForecast { load, spread } = self.own_load.forecast(situation.now, lot, &self.terms.planned_loads);
        let SiteReport { fallback_room, fallback_cost, loss, .. } = self.report;
        let trust = if situation.has_other_sites { FALLBACK_TRUST } else { 1.0 };
        let fallback_room = (trust * fallback_room - situation.promised_elsewhere as f64 / 8.0).max(0.0);
        OwnTraffic { load, spread, fallback_room, fallback_cost, loss }
    }
}
