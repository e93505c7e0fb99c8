//! Turning an invitation into plans and asks.

use std::sync::Arc;

use super::Seller;
use super::site::{Site, Situation};
use crate::economics::bidding::{Costs, Plan, cheapest_plans};
use crate::economics::prediction::{Forecaster, Outlook};
use crate::economics::strategy::Invitation;
use crate::journal::{DisplacementRow, ForecastRow, QuoteRow};
use crate::market::lot::Lot;
use crate::market::message::Permit;
use crate::market::{Displacement, Outbox};
use crate::terms::Payment;
use crate::units::{AuctionId, Bytes, Money, Time};

const TOO_LARGE: &str = "one block is more than any of its sites may sell";

impl Seller {
    /// Its asks, for which it then holds capacity, or why it declines.
    pub(super) fn answer(
        &mut self,
        now: Time,
        lot: Arc<Lot>,
        auction: AuctionId,
        permits: &[Permit],
        deadline: Time,
        out: &mut Outbox,
    ) -> Result<Vec<Money>, &'static str> {
        let forecaster = Forecaster::new(&self.market, &self.pricing);
        let outlook =
            self.own_predictor.revise(forecaster.outlook(&lot.evidence, lot.period()), &lot.evidence, lot.period());
        let mut plans = self.plans(now, &lot, permits, &outlook)?;
        // The published payment rule sells one block to a seller, so there is no use in holding more.
        plans.truncate(if self.market.payment() == Payment::SecondLowest { 1 } else { usize::MAX });
        let formula_asks: Vec<_> =
            plans.iter().map_while(|plan| plan.costs.ask(self.market.bid(), self.pricing.psi)).collect();
        if formula_asks.is_empty() {
            return Err("the published bid needs UF > 0, and the fee does not cover its costs");
        }
        let stated = self.strategy.asks(Invitation { auction, retry: lot.retry, formula_asks: &formula_asks });
        let asks: Vec<_> = stated
            .into_iter()
            .take(formula_asks.len())
            .take_while(|ask| !ask.is_nan())
            .map(|ask| Money::price(ask.max(0.0)))
            .collect();
        if asks.is_empty() {
            return Err("its strategy is to sit this round out");
        }
        plans.truncate(asks.len());
        let (id, agent) = (lot.id.clone(), self.name.clone());
        out.log(ForecastRow {
            lot: id,
            agent,
            predictor: forecaster.predictor,
            used: true,
            requests: outlook.hot_requests,
        });
        out.log(self.quote_row(auction, &plans, &formula_asks[..asks.len()]));
        self.displacement_rows(auction, &lot, &plans).into_iter().for_each(|row| out.log(row));
        self.calendar.hold(auction, lot, plans, deadline.max(now) + self.market.auction_time(), out);
        Ok(asks)
    }

    /// The cheapest plan for each quantity that it can offer, or why it can offer none.
    fn plans(&self, now: Time, lot: &Lot, permits: &[Permit], outlook: &Outlook) -> Result<Vec<Plan>, &'static str> {
        if self.has_left(now) {
            return Err("it has left the market");
        }
        if lot.sla.availability > self.availability {
            return Err("the SLA asks for more than it can promise");
        }
        let mut reason = TOO_LARGE;
        let mut costs_by_site = Vec::new();
        for (index, site) in self.sites.iter().enumerate() {
            let share_percent =
                permits.iter().find(|permit| permit.site == site.name).map_or(0, |permit| permit.share_percent);
            let promised = self.calendar.egress_promised(index, lot);
            let saleable = site.surrogate.egress.0 * share_percent / 100;
            if saleable >= lot.block.0 && reason == TOO_LARGE {
                reason = "it has promised all the egress that it may sell";
            }
            let free = saleable.saturating_sub(promised);
            let mut most = (free / lot.block.0).min(u64::from(lot.blocks)) as u32;
            if most > 0 && self.calendar.storage_promised(index, lot) + lot.content.size.0 > site.surrogate.storage.0 {
                (most, reason) = (0, "it has no storage for the content");
            }
            if most > 0 && site.is_down() {
                (most, reason) = (0, "its site is down");
            }
            costs_by_site.push(if most == 0 {
                Vec::new()
            } else {
                site.costs(lot, &self.situation(now, index, lot, outlook), most)
            });
        }
        Some(cheapest_plans(&costs_by_site, lot.blocks)).filter(|plans| !plans.is_empty()).ok_or(reason)
    }

    fn situation(&self, now: Time, index: usize, lot: &Lot, outlook: &Outlook) -> Situation {
        Situation {
            promised: self.calendar.egress_promised(index, lot),
            promised_elsewhere: self.calendar.egress_yet_to_start(index, lot, now),
            displaced: self.displacement(index, lot),
            missing: self.calendar.missing(index, lot, now),
            // By Markov's inequality, this bounds the chance of failing for longer than the SLA allows.
            risk_share: lot.sla.credit_share * (1.0 - self.availability)
                / (1.0 - lot.sla.availability).max(f64::MIN_POSITIVE),
            delivered_per_block: self.delivered_per_block(&self.sites[index], lot, outlook),
        }
    }

    fn displacement(&self, site: usize, lot: &Lot) -> Displacement {
        self.sites[site].displacement(self.calendar.storage_promised(site, lot), lot)
    }

    /// What the lot would push out of each site that some plan uses.
    fn displacement_rows(&self, auction: AuctionId, lot: &Lot, plans: &[Plan]) -> Vec<DisplacementRow> {
        let used = (0..self.sites.len()).filter(|site| plans.iter().any(|plan| plan.blocks_by_site[*site] > 0));
        let row = |site: usize| {
            let displaced = self.displacement(site, lot);
            let cost = displaced.cost(lot.end - lot.copy_from);
            let Displacement { replicas, replica_bytes, first_replicas, cached_bytes, .. } = displaced;
            (replica_bytes + cached_bytes > 0).then(|| DisplacementRow {
                auction,
                seller: self.name.clone(),
                site: self.sites[site].name.clone(),
                replicas,
                replica_bytes: Bytes(replica_bytes),
                first_replicas,
                cached_bytes: Bytes(cached_bytes),
                worth_micros: Money::price(cost),
            })
        };
        used.filter_map(row).collect()
    }

    /// Leases share the load in proportion to capacity. This supposes that the whole lot is sold.
    fn delivered_per_block(&self, site: &Site, lot: &Lot, outlook: &Outlook) -> f64 {
        let block = lot.block.bytes_per_second()
            * self.network.on_time_share(&site.region, &lot.flow.region, lot.deadline.0 as f64);
        let capacity = lot.leased_already + block * f64::from(lot.blocks);
        let carried =
            outlook.outcomes().map(|(load, chance)| chance * outlook.leasable(load, lot.served_first).min(capacity));
        block * carried.sum::<f64>() / capacity
    }

    fn quote_row(&self, auction: AuctionId, plans: &[Plan], formula_asks: &[f64]) -> QuoteRow {
        let column = |term: &dyn Fn(&Costs) -> f64| plans.iter().map(|plan| Money::price(term(&plan.costs))).collect();
        let psi = self.pricing.psi;
        QuoteRow {
            auction,
            seller: self.name.clone(),
            storage_micros: column(&|costs| costs.storage),
            copy_micros: column(&|costs| costs.copy),
            delivery_micros: column(&|costs| costs.delivery),
            fees_micros: column(&|costs| costs.fees),
            displaced_content_micros: column(&|costs| costs.displaced_content),
            displaced_egress_micros: column(&|costs| costs.displaced_egress),
            risk_micros: column(&|costs| costs.risk),
            formula_asks_micros: formula_asks.iter().copied().map(Money::price).collect(),
            margin_micros: column(&|costs| costs.margin(psi)),
            clamped: plans.iter().any(|plan| plan.costs.raw_ask(self.market.bid(), psi) < 0.0),
        }
    }
}
