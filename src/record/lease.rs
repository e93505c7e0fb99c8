//! The journal's rows, gathered by lease.

use std::collections::BTreeMap;

use super::rows::group_by;
use crate::journal::{
    DeliveryRow, Ending, Entry, Journal, LeaseCacheRow, LeaseCostRow, LeaseEffectRow, LeaseFetchRow, LeaseRow,
    LeaseSiteRow, RulingRow, SettlementRow, VerdictRow,
};
use crate::units::{Bytes, LeaseId, Money, Span, Time};

/// One lease, from its offer to its settlement.
pub(crate) struct LeaseRecord<'a> {
    pub offer: &'a Entry<LeaseRow>,
    /// Empty unless the seller confirmed it.
    pub sites: Vec<&'a Entry<LeaseSiteRow>>,
    /// The cache at each of those, if it is a pull-through lease.
    pub caches: Vec<&'a Entry<LeaseCacheRow>>,
    /// What such a lease took from its buyer's servers. Only a simulation knows this.
    pub fetches: Option<&'a LeaseFetchRow>,
    pub settlement: Option<&'a SettlementRow>,
    /// What it cost its seller. Only a simulation knows this.
    pub costs: Option<&'a LeaseCostRow>,
    /// The lateness that it prevented. Only a simulation knows this.
    pub effect: Option<&'a LeaseEffectRow>,
    /// When it ended, or else is due to.
    pub end: Time,
    /// The delivery logs that its seller sent to an exchange.
    pub logs: Vec<&'a Entry<DeliveryRow>>,
    /// The buyer's answers to those logs.
    pub verdicts: Vec<&'a Entry<VerdictRow>>,
    /// The decision of an exchange's operator on what was left unpaid.
    pub ruling: Option<&'a Entry<RulingRow>>,
}

impl<'a> LeaseRecord<'a> {
    pub fn all(journal: &'a Journal) -> BTreeMap<LeaseId, Self> {
        let mut sites = group_by(&journal.lease_sites, |row| row.lease);
        let mut caches = group_by(&journal.lease_caches, |row| row.lease);
        let fetches: BTreeMap<_, _> = journal.lease_fetches.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let mut logs = group_by(&journal.deliveries, |row| row.lease);
        let mut verdicts = group_by(&journal.verdicts, |row| row.lease);
        let settlements: BTreeMap<_, _> = journal.settlements.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let costs: BTreeMap<_, _> = journal.lease_costs.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let effects: BTreeMap<_, _> = journal.lease_effects.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let rulings: BTreeMap<_, _> = journal.rulings.iter().map(|entry| (entry.lease, entry)).collect();
        let curtailed_ends: BTreeMap<_, _> = journal.curtailments.iter().map(|row| (row.lease, row.end_ms)).collect();

        let mut records = BTreeMap::new();
        for offer in &journal.leases {
            let id = offer.lease;
            let settlement = settlements.get(&id).copied();
            let due_end = curtailed_ends.get(&id).copied().unwrap_or(offer.end_ms);
            let record = Self {
                offer,
                sites: sites.remove(&id).unwrap_or_default(),
                caches: caches.remove(&id).unwrap_or_default(),
                fetches: fetches.get(&id).copied(),
                settlement,
                costs: costs.get(&id).copied(),
                effect: effects.get(&id).copied(),
                end: settlement.map_or(due_end, |settled| settled.ended_ms),
                logs: logs.remove(&id).unwrap_or_default(),
                verdicts: verdicts.remove(&id).unwrap_or_default(),
                ruling: rulings.get(&id).copied(),
            };
            records.insert(id, record);
        }
        records
    }

    pub fn is_signed(&self) -> bool {
        !self.sites.is_empty()
    }

    /// The length that it was offered for.
    pub fn term(&self) -> Span {
        self.offer.end_ms - self.offer.start_ms
    }

    /// All that went from the buyer to the seller, less what came back as a credit or break fee.
    pub fn income(&self) -> Money {
        let Some(settled) = self.settlement else { return Money::ZERO };
        let break_fee =
            if settled.ending == Ending::BuyerLeft { settled.break_fee_micros } else { -settled.break_fee_micros };
        settled.paid_micros + settled.fees_micros + break_fee - settled.credit_micros
    }

    /// The cost of delivery, storage and the copy. What the lease displaced shows only in the seller's profit.
    pub fn direct_cost(&self) -> Money {
        self.costs.map_or(Money::ZERO, |costs| costs.delivery_micros + costs.storage_micros + costs.copy_micros)
    }

    pub fn delivered(&self) -> Bytes {
        self.settlement.map_or(Bytes(0), |settled| settled.delivered_bytes)
    }
}
