//! What a seller knows of one site, and what selling from it costs.

use super::own_load::{LoadForecast, OwnLoad};
use super::terms::SiteTerms;
use super::transit::{TransitAccount, Usage};
use crate::economics::costs::Costs;
use crate::economics::utility::OwnTraffic;
use crate::journal::TransitQuoteRow;
use crate::market::edge::{Displacement, SiteReport};
use crate::market::lot::Lot;
use crate::market::message::Listing;
use crate::terms::PublicTerms;
use crate::units::{AuctionId, GB, Money, Name, Rate, Span, Time};

/// Room at other sites may be sold or filled too, so only this share of it is counted on. An origin's is never sold.
const FALLBACK_TRUST: f64 = 0.5;
/// A block is not for sale if the seller's own clients are expected to need more than this share of it.
const MAX_NEEDED_SHARE: f64 = 0.5;
/// A shortage must last this long to be worth a break fee. By then the provider's own buyer has had its chance.
const LASTING_SHORTAGE_STEPS: u64 = 4;

/// One surrogate, with its recent load.
pub(super) struct Site {
    pub terms: SiteTerms,
    own_load: OwnLoad,
    transit: Option<TransitAccount>,
    min_price_per_gb: f64,
    /// For how long without a break it has turned own traffic away.
    short_for: Span,
    report: SiteReport,
}

/// How things stand at a site for one lot.
pub(super) struct Situation {
    pub own: OwnTraffic,
    /// Bits per second that are promised to others.
    pub promised: u64,
    /// The time before and after the lot for which it has promised any.
    pub promised_time: Span,
    /// The expected SLA credit, as a share of the payment.
    pub risk_share: f64,
    /// Bytes per second that each block is expected to deliver.
    pub delivered_per_block: f64,
}

impl Situation {
    /// Bits per second, if so many blocks of a lot are sold too.
    fn sold_with(&self, lot: &Lot, blocks: u32) -> u64 {
        self.promised.saturating_add(lot.block.times(blocks).0)
    }

    fn usage(&self) -> Usage {
        Usage {
            without_sale: self.own.load + Rate(self.promised).bytes_per_second(),
            promised_time: self.promised_time,
        }
    }

    pub fn delivered_gb(&self, lot: &Lot, blocks: u32) -> f64 {
        self.delivered_per_block * f64::from(blocks) * lot.duration().seconds() / GB
    }
}

impl Site {
    pub fn new(terms: SiteTerms, public: &PublicTerms, min_price_per_gb: f64, bills_end: Time) -> Self {
        let transit = terms.transit.map(|contract| TransitAccount::new(contract, public, bills_end));
        Self {
            terms,
            transit,
            min_price_per_gb,
            own_load: OwnLoad::new(public),
            short_for: Span::ZERO,
            report: SiteReport::default(),
        }
    }

    pub fn listing(&self) -> Listing {
        let SiteTerms { name, region, services, .. } = &self.terms;
        Listing { site: name.clone(), region: region.clone(), services: services.clone() }
    }

    pub fn observe(&mut self, now: Time, report: SiteReport, tick: Span) {
        if let Some(transit) = &mut self.transit {
            transit.observe(now, tick, &report);
        }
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
        let loss_rate = |blocks| situation.own.loss_rate(self.room_left(situation.sold_with(lot, blocks)));
        let loss_rate_now = loss_rate(0);
        let costs = |blocks: u32| {
            let delivered_gb = situation.delivered_gb(lot, blocks);
            let of_delivery = Costs {
                serving: delivered_gb * terms.cost_per_gb + self.transit_cost(lot, situation, blocks),
                min_income: delivered_gb * self.min_price_per_gb,
                fees: delivered_gb * lot.fee_per_gb,
                displaced_egress: (loss_rate(blocks) - loss_rate_now) * seconds,
                risk: situation.risk_share * (delivered_gb * (terms.cost_per_gb - lot.fee_per_gb)).max(0.0),
                ..Costs::default()
            };
            of_delivery + content_costs(delivered_gb)
        };
        (1..=max_blocks).map(costs).collect()
    }

    /// What so many blocks are expected to add to its transit bill. The buyer may use them as expected, or in full.
    fn transit_cost(&self, lot: &Lot, situation: &Situation, blocks: u32) -> f64 {
        let Some(transit) = &self.transit else { return 0.0 };
        let cost = |per_block: f64| transit.cost(lot, situation.usage(), per_block * f64::from(blocks));
        cost(situation.delivered_per_block).midpoint(cost(lot.block.bytes_per_second()))
    }

    /// The row that explains that cost, for a site that pays for transit.
    pub fn transit_row(
        &self,
        auction: AuctionId,
        seller: &Name,
        lot: &Lot,
        situation: &Situation,
        blocks: u32,
    ) -> Option<TransitQuoteRow> {
        let transit = self.transit.as_ref()?;
        let top = &transit.expected().top;
        Some(TransitQuoteRow {
            auction,
            seller: seller.clone(),
            site: self.terms.name.clone(),
            blocks,
            peak_bps: Rate::from_bytes_per_second(
                situation.usage().without_sale + lot.block.times(blocks).bytes_per_second(),
            ),
            percentile_bps: Rate::from_bytes_per_second(top.percentile()),
            commit_bps: Rate::from_bytes_per_second(transit.contract.commit),
            samples: transit.samples_in(lot.duration()) as u64,
            free_samples: top.free() as u64,
            cost_micros: Money::price(self.transit_cost(lot, situation, blocks)),
        })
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

    /// The bytes per second that own traffic can have on time, once so many bits per second are sold.
    fn room_left(&self, sold: u64) -> f64 {
        self.terms.egress.0.saturating_sub(sold) as f64 / 8.0 * self.report.on_time_share
    }

    /// Its own traffic while a lot is served. `other_sites` has the bits per second that promises will take of their
    /// room, if the seller has any others.
    pub fn own_traffic(&self, now: Time, lot: &Lot, other_sites: Option<u64>) -> OwnTraffic {
        let LoadForecast { load, spread } = self.own_load.forecast(now, lot, &self.terms.planned_loads);
        let SiteReport { fallback_room, fallback_cost, loss, .. } = self.report;
        let fallback_room = match other_sites {
            Some(promised) => (FALLBACK_TRUST * fallback_room - promised as f64 / 8.0).max(0.0),
            None => fallback_room,
        };
        OwnTraffic { load, spread, fallback_room, fallback_cost, loss }
    }

    /// How many of `max_blocks` are spare. The rest would only move lateness from the buyer's clients to its own.
    pub fn spare_blocks(&self, lot: &Lot, situation: &Situation, max_blocks: u32) -> u32 {
        let late = |blocks: u32| situation.own.late_rate(self.room_left(situation.sold_with(lot, blocks)));
        let limit = MAX_NEEDED_SHARE * lot.block.bytes_per_second() * self.report.on_time_share;
        (1..=max_blocks).take_while(|blocks| late(*blocks) - late(blocks - 1) <= limit).count() as u32
    }
}
