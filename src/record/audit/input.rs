//! What every check of an audit reads.

use std::collections::{BTreeMap, BTreeSet};

use crate::journal::Journal;
use crate::record::auction::AuctionRecord;
use crate::record::context::Era;
use crate::record::lease::LeaseRecord;
use crate::terms::{MarketConfig, MemberSite};
use crate::units::{AuctionId, LeaseId, Money};

/// A journal, indexed by auction and by lease, with the configuration that it must keep to.
pub(super) struct AuditInput<'a> {
    pub config: &'a MarketConfig,
    /// The members and policies over time, oldest first. A simulation has one era.
    pub eras: &'a [Era],
    pub journal: &'a Journal,
    pub auctions: BTreeMap<AuctionId, AuctionRecord<'a>>,
    pub leases: BTreeMap<LeaseId, LeaseRecord<'a>>,
}

impl<'a> AuditInput<'a> {
    pub fn new(config: &'a MarketConfig, eras: &'a [Era], journal: &'a Journal) -> Self {
        Self { config, eras, journal, auctions: AuctionRecord::all(journal), leases: LeaseRecord::all(journal) }
    }

    /// The index of the era in which an auction was called.
    pub fn era_of(&self, auction: AuctionId) -> usize {
        let seq = self.auctions.get(&auction).map_or(0, |record| record.lot.seq);
        self.eras.partition_point(|era| era.after_seq < seq).saturating_sub(1)
    }

    /// A seller's site as it was when an auction was called.
    pub fn site_at(&self, auction: AuctionId, seller: &str, site: &str) -> Option<&'a MemberSite> {
        self.eras[self.era_of(auction)].config.members.get(seller)?.sites.get(site)
    }

    pub fn unsettled_leases(&self) -> BTreeSet<LeaseId> {
        self.leases.iter().filter(|(_, lease)| lease.settlement.is_none()).map(|(id, _)| *id).collect()
    }
}

/// A logged amount, widened so that no sum of edited values can overflow.
pub(super) fn micros(amount: Money) -> i128 {
    i128::from(amount.0)
}
