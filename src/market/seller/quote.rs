//! Turning an invitation into plans and asks.

use super::Seller;
use super::site::{Site, Standing};
use crate::delivery::Displacement;
use crate::economics::bidding::{Costs, Plan, cheapest_plans};
use crate::economics::prediction::Outlook;
use crate::journal::{DisplacementRow, QuoteRow};
use crate::market::lot::Lot;
use crate::market::message::Permit;
use crate::units::{AuctionId, Bytes, Money, Time};

const TOO_LARGE: &str = "one block is more than any of its sites may sell";

impl Seller {
    /// The cheapest plan for each quantity that it can offer, or why it can offer none.
    pub(super) fn plans(
        &self,
        now: Time,
        lot: &Lot,
        permits: &[Permit],
        outlook: &Outlook,
    ) -> Result<Vec<Plan>, &'static str> {
        if self.has_left(now) {
            return Err("it has left the market");
        }
        if lot.sla.on_time_share > self.availability {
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
                site.costs(lot, &self.standing(now, index, lot, outlook), most)
            });
        }
        Some(cheapest_plans(&costs_by_site, lot.blocks)).filter(|plans| !plans.is_empty()).ok_or(reason)
    }

    fn standing(&self, now: Time, index: usize, lot: &Lot, outlook: &Outlook) -> Standing {
        Standing {
            promised: self.calendar.egress_promised(index, lot),
            promised_elsewhere: self.calendar.egress_yet_to_start(index, lot, now),
            displaced: self.displacement(index, lot),
            missing: self.calendar.missing(index, lot, now),
            // By Markov's inequality, this bounds the chance of failing for longer than the SLA allows.
            risk_share: lot.sla.credit * (1.0 - self.availability)
                / (1.0 - lot.sla.on_time_share).max(f64::MIN_POSITIVE),
            delivered_per_block: self.delivered_per_block(&self.sites[index], lot, outlook),
        }
    }

    fn displacement(&self, site: usize, lot: &Lot) -> Displacement {
        self.sites[site].displacement(self.calendar.storage_promised(site, lot), lot)
    }

    /// What the lot would push out of each site that some plan uses.
    pub(super) fn displacement_rows(&self, auction: AuctionId, lot: &Lot, plans: &[Plan]) -> Vec<DisplacementRow> {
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

    pub(super) fn quote_row(&self, auction: AuctionId, plans: &[Plan], formula_asks: &[f64]) -> QuoteRow {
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
