//! Turning an invitation into plans, and plans into asks.

use super::calendar::Calendar;
use super::invitations::Invitations;
use super::placement::{Placement, Placer};
use super::site::{Site, Situation};
use crate::economics::bid;
use crate::economics::costs::Costs;
use crate::economics::plans::{Plan, cheapest_plans};
use crate::economics::prediction::{CustomPredictor, Forecaster, Outlook};
use crate::economics::strategy::{Invitation, Strategy};
use crate::journal::{Event, ForecastRow, QuoteRow};
use crate::market::lot::Lot;
use crate::market::message::Permit;
use crate::placement::adaptive::SitePlan;
use crate::terms::{MarketTerms, Pricing, PublicTerms, Rules};
use crate::units::{AuctionId, Money, Name, Time};

/// Why a seller does not bid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Declined {
    HasLeft,
    SlaTooHigh,
    BlockTooLarge,
    EgressPromised,
    EgressNeeded,
    NoStorage,
    SiteDown,
    NoUtility,
    ByStrategy,
}

impl Declined {
    pub fn reason(self) -> &'static str {
        match self {
            Self::HasLeft => "it has left the market",
            Self::SlaTooHigh => "the SLA asks for more than it can promise",
            Self::BlockTooLarge => "one block is more than any of its sites may sell",
            Self::EgressPromised => "it has promised all the egress that it may sell",
            Self::EgressNeeded => "it needs the rest of its egress for its own customers",
            Self::NoStorage => "it has no storage for the content",
            Self::SiteDown => "its site is down",
            Self::NoUtility => "the published bid needs UF > 0, and the fee does not cover its costs",
            Self::ByStrategy => "its strategy is to sit this round out",
        }
    }
}

/// What a seller could sell of a lot.
pub(super) struct Offer {
    /// For 1, 2, … blocks.
    pub plans: Vec<Plan>,
    /// For each site that could take part.
    pub placements: Vec<Option<Placement>>,
    situations: Vec<Option<Situation>>,
}

impl Offer {
    /// Which representations each site would keep.
    pub fn site_plans(&self) -> Vec<SitePlan> {
        let plan = |placement: &Option<Placement>| placement.as_ref().map(|placement| placement.arrangement.plan);
        self.placements.iter().map(|placement| plan(placement).unwrap_or_default()).collect()
    }
}

/// A seller's sites and promises at one moment, from which its costs follow.
#[derive(Clone, Copy)]
pub(super) struct Planner<'a> {
    pub now: Time,
    pub public: &'a PublicTerms,
    pub sites: &'a [Site],
    pub calendar: &'a Calendar,
    /// The invitations that are to be answered next.
    pub waiting: &'a Invitations,
}

impl Planner<'_> {
    /// The cheapest plan for each quantity that it can offer, or why it can offer none.
    pub fn offer(self, lot: &Lot, permits: &[Permit], outlook: &Outlook, availability: f64) -> Result<Offer, Declined> {
        if lot.sla.availability > availability {
            return Err(Declined::SlaTooHigh);
        }
        let mut declined = Declined::BlockTooLarge;
        let mut costs_by_site = vec![Vec::new(); self.sites.len()];
        let mut placements: Vec<_> = self.sites.iter().map(|_| None).collect();
        let mut situations: Vec<_> = self.sites.iter().map(|_| None).collect();
        for index in 0..self.sites.len() {
            let blocks = self.blocks_permitted(index, lot, permits);
            match blocks.and_then(|blocks| self.site_offer(index, lot, outlook, availability, blocks)) {
                Ok((placement, situation, costs)) => {
                    situations[index] = Some(situation);
                    placements[index] = Some(placement);
                    costs_by_site[index] = costs;
                }
                // A site that has the egress says more of why the seller declines than one that lacks it.
                Err(Declined::BlockTooLarge) => {}
                Err(Declined::EgressPromised | Declined::EgressNeeded) if declined != Declined::BlockTooLarge => {}
                Err(reason) => declined = reason,
            }
        }
        let plans = cheapest_plans(&costs_by_site, lot.blocks);
        if plans.is_empty() { Err(declined) } else { Ok(Offer { plans, placements, situations }) }
    }

    /// The most blocks like a lot's that policy and promises leave one site, which is at least one.
    fn blocks_permitted(self, index: usize, lot: &Lot, permits: &[Permit]) -> Result<u64, Declined> {
        let site = &self.sites[index];
        let permit = permits.iter().find(|permit| permit.site == site.terms.name);
        let saleable = site.terms.egress.0 * permit.map_or(0, |permit| permit.share_percent) / 100;
        if saleable < lot.block.0 {
            return Err(Declined::BlockTooLarge);
        }
        let free = saleable.saturating_sub(self.calendar.egress_spoken_for(index, lot, self.now));
        if free < lot.block.0 { Err(Declined::EgressPromised) } else { Ok(free / lot.block.0) }
    }

    /// How one site would hold the content, and its costs for 1, 2, … blocks, up to its share of those `permitted`.
    fn site_offer(
        self,
        index: usize,
        lot: &Lot,
        outlook: &Outlook,
        availability: f64,
        permitted: u64,
    ) -> Result<(Placement, Situation, Vec<Costs>), Declined> {
        let site = &self.sites[index];
        if site.is_down() {
            return Err(Declined::SiteDown);
        }
        let situation = self.situation(index, lot, outlook, availability);
        let shares = 1 + self.waiting.rivals_for(&site.terms.name, lot);
        let wanted = permitted.min(u64::from(lot.blocks) * u64::from(shares)) as u32;
        let blocks = site.spare_blocks(lot, &situation, wanted).div_ceil(shares);
        if blocks == 0 {
            return Err(if situation.promised > 0 { Declined::EgressPromised } else { Declined::EgressNeeded });
        }

        let promised = self.calendar.storage_promised(index, lot);
        let placer = Placer { site, lot, promised, missing: self.calendar.missing(index, lot, self.now) };
        let placement =
            placer.place(situation.delivered_gb(lot, blocks), &self.public.network).ok_or(Declined::NoStorage)?;
        let content_costs = |delivered_gb| placement.arrangement.costs(delivered_gb, lot.content.hit_ratio());
        let costs = site.costs(lot, &situation, content_costs, blocks);
        Ok((placement, situation, costs))
    }

    fn situation(self, index: usize, lot: &Lot, outlook: &Outlook, availability: f64) -> Situation {
        let other_sites = (self.sites.len() > 1).then(|| self.calendar.egress_yet_to_start(index, lot, self.now));
        Situation {
            own: self.sites[index].own_traffic(self.now, lot, other_sites),
            promised: self.calendar.egress_spoken_for(index, lot, self.now),
            promised_time: self.calendar.time_promised_beside(index, lot, self.now),
            // By Markov's inequality, this bounds the chance of failing for longer than the SLA allows.
            risk_share: lot.sla.credit_share * (1.0 - availability)
                / (1.0 - lot.sla.availability).max(f64::MIN_POSITIVE),
            delivered_per_block: self.delivered_per_block(&self.sites[index], lot, outlook),
        }
    }

    /// Leases share the load in proportion to capacity. This supposes that the whole lot is sold.
    fn delivered_per_block(self, site: &Site, lot: &Lot, outlook: &Outlook) -> f64 {
        let block = lot.block.bytes_per_second() * lot.on_time_share(&site.terms.region, &self.public.network);
        let capacity = lot.leased_already + block * f64::from(lot.blocks);
        let carried = |load: f64| outlook.leasable(load, lot.served_first).min(capacity);
        let expected: f64 = outlook.outcomes().map(|(load, chance)| chance * carried(load)).sum();

        // A cache is sent whatever comes, with no list to limit it. Where each GB loses money, a fall in load is not
        // counted on.
        let fears_volume = !lot.content.is_pushed() && lot.fee_per_gb < site.terms.cost_per_gb;
        let history = lot.evidence.history().filter(|_| fears_volume);
        block * expected.max(history.map_or(0.0, |history| carried(history.latest_load()))) / capacity
    }

    /// How each site that some plan uses would hold the content, what that would push out of it, and what its
    /// transit would cost.
    pub fn site_rows(self, seller: &Name, auction: AuctionId, lot: &Lot, offer: &Offer) -> Vec<Event> {
        let mut rows = Vec::new();
        for (index, (site, placement)) in self.sites.iter().zip(&offer.placements).enumerate() {
            let blocks = offer.plans.iter().map(|plan| plan.blocks_by_site[index]).max().unwrap_or(0);
            if let Some((placement, situation)) = placement.as_ref().zip(offer.situations[index].as_ref())
                && blocks > 0
            {
                rows.extend(placement.row(auction, seller, site, lot).map(Event::from));
                rows.extend(placement.displacement_row(auction, seller, site).map(Event::from));
                rows.extend(site.transit_row(auction, seller, lot, situation, blocks).map(Event::from));
            }
        }
        rows
    }
}

/// A bid, with the row that explains its asks.
pub(super) struct Quote {
    pub asks: Vec<Money>,
    pub row: QuoteRow,
}

/// A seller's beliefs and tactics.
pub(super) struct Bidder {
    pub name: Name,
    /// The share of service that it expects to deliver.
    pub availability: f64,
    pub strategy: Box<dyn Strategy>,
    pub predictor: CustomPredictor,
}

impl Bidder {
    pub fn forecast(&self, market: &MarketTerms, pricing: &Pricing, lot: &Lot) -> Outlook {
        let built_in = Forecaster::new(market, pricing).outlook(&lot.evidence, lot.period());
        self.predictor.revise(built_in, &lot.evidence, lot.period())
    }

    pub fn forecast_row(&self, market: &MarketTerms, lot: &Lot, outlook: &Outlook) -> ForecastRow {
        ForecastRow {
            lot: lot.id.clone(),
            agent: self.name.clone(),
            predictor: lot.forecast_source(market.predictor),
            used: true,
            requests: outlook.hot_requests,
        }
    }

    /// Prices each plan by the bid function, and lets the strategy state the asks. Only the plans that it asks for stay.
    pub fn quote(
        &mut self,
        market: &MarketTerms,
        psi: f64,
        lot: &Lot,
        auction: AuctionId,
        plans: &mut Vec<Plan>,
    ) -> Result<Quote, Declined> {
        // There is no use in holding more than it can win.
        plans.truncate(market.payment().max_blocks_per_seller());
        let formula_asks: Vec<_> = plans.iter().map_while(|plan| bid::ask(&plan.costs, market.bid(), psi)).collect();
        if formula_asks.is_empty() {
            return Err(Declined::NoUtility);
        }

        let stated = self.strategy.asks(Invitation { auction, retry: lot.retry, formula_asks: &formula_asks });
        let usable = stated.into_iter().take(formula_asks.len()).take_while(|ask| !ask.is_nan());
        let asks: Vec<_> = usable.map(|ask| Money::price(ask.max(0.0))).collect();
        if asks.is_empty() {
            return Err(Declined::ByStrategy);
        }
        plans.truncate(asks.len());
        let row = self.quote_row(auction, plans, &formula_asks[..asks.len()], market.bid(), psi);
        Ok(Quote { asks, row })
    }

    /// The share of sold capacity that it provides. A strategy's answer that is out of range counts as all.
    pub fn effort(&self) -> f64 {
        let effort = self.strategy.effort();
        if (0.0..=1.0).contains(&effort) { effort } else { 1.0 }
    }

    fn quote_row(&self, auction: AuctionId, plans: &[Plan], formula_asks: &[f64], rules: Rules, psi: f64) -> QuoteRow {
        let column = |term: &dyn Fn(&Costs) -> f64| plans.iter().map(|plan| Money::price(term(&plan.costs))).collect();
        QuoteRow {
            auction,
            seller: self.name.clone(),
            storage_micros: column(&|costs| costs.storage),
            copy_micros: column(&|costs| costs.copy),
            delivery_micros: column(&|costs| costs.serving),
            fees_micros: column(&|costs| costs.fees),
            displaced_content_micros: column(&|costs| costs.displaced_content),
            displaced_egress_micros: column(&|costs| costs.displaced_egress),
            risk_micros: column(&|costs| costs.risk),
            formula_asks_micros: formula_asks.iter().copied().map(Money::price).collect(),
            margin_micros: column(&|costs| bid::margin(costs, psi)),
            clamped: plans.iter().any(|plan| bid::raw_ask(&plan.costs, rules, psi) < 0.0),
        }
    }
}
