//! The capacity that leases took at each site.

use std::collections::BTreeMap;

use super::input::AuditInput;
use super::peak::{largest_over_time, peak};
use crate::units::{AuctionId, Name, Time};

/// One site's part in one lease, for as long as that lasted.
pub(super) struct Commitment {
    pub auction: AuctionId,
    pub period: (Time, Time),
    pub egress_bps: u64,
    pub storage_bytes: u64,
    /// The lot's buyer and catalogue, and the size of the cache that it shares with other leases for those.
    cache: Option<((Name, Name), u64)>,
    /// The number of the event by which the seller made it: its bid, or at an exchange its confirmation.
    seq: u64,
}

impl Commitment {
    /// This commitment and those of `all` that overlap it. What was sold later does not count against it.
    pub fn with_rivals<'a>(&self, all: &'a [Self]) -> Vec<&'a Self> {
        all.iter().filter(|other| other.overlaps(self) && other.seq <= self.seq).collect()
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.period.0 < other.period.1 && other.period.0 < self.period.1
    }
}

pub(super) fn peak_egress(commitments: &[&Commitment]) -> i128 {
    peak(commitments.iter().map(|commitment| (commitment.period, commitment.egress_bps)))
}

/// Lists add up. Of the caches for one catalogue at one time, only the largest counts.
pub(super) fn peak_storage(commitments: &[&Commitment]) -> i128 {
    let mut amounts: Vec<_> =
        commitments.iter().map(|commitment| (commitment.period, commitment.storage_bytes)).collect();
    let mut caches_by_catalogue = BTreeMap::<_, Vec<_>>::new();
    for commitment in commitments {
        if let Some((catalogue, bytes)) = &commitment.cache {
            caches_by_catalogue.entry(catalogue).or_default().push((commitment.period, *bytes));
        }
    }
    for caches in caches_by_catalogue.values() {
        amounts.extend(largest_over_time(caches));
    }
    peak(amounts.into_iter())
}

/// The commitments of each seller and site.
pub(super) fn commitments_by_site<'a>(input: &AuditInput<'a>) -> BTreeMap<(&'a Name, &'a Name), Vec<Commitment>> {
    let quotes = input.journal.quotes.iter();
    let bid_seqs: BTreeMap<_, _> = quotes.map(|quote| ((&quote.seller, quote.auction), quote.seq)).collect();

    let mut by_site = BTreeMap::<_, Vec<_>>::new();
    for lease in input.leases.values() {
        // An award that was held up takes nothing before it is made.
        let start = lease.offer.start_ms.max(lease.offer.time);
        if start >= lease.end {
            continue;
        }
        let lot = input.auctions.get(&lease.offer.auction).map(|auction| auction.lot);
        for part in &lease.sites {
            let cache = lease.caches.iter().find(|cache| cache.site == part.site);
            let commitment = Commitment {
                auction: lease.offer.auction,
                period: (start, lease.end),
                egress_bps: part.egress_bps.0,
                storage_bytes: part.storage_bytes.0,
                cache: lot
                    .zip(cache)
                    .map(|(lot, cache)| ((lot.buyer.clone(), lot.catalogue.clone()), cache.cache_bytes.0)),
                seq: bid_seqs.get(&(&part.seller, part.auction)).copied().unwrap_or(part.seq),
            };
            by_site.entry((&lease.offer.row.seller, &part.row.site)).or_default().push(commitment);
        }
    }
    by_site
}
