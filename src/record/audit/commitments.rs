//! The capacity that leases took at each site.

use std::collections::BTreeMap;

use super::input::AuditInput;
use super::peak::peak;
use crate::units::{AuctionId, Name, Time};

/// One site's part in one lease, for as long as that lasted.
pub(super) struct Commitment {
    pub auction: AuctionId,
    pub period: (Time, Time),
    pub egress_bps: u64,
    pub storage_bytes: u64,
    /// The number of the event by which the seller made it: its bid, or at an exchange its confirmation.
    seq: u64,
}

impl Commitment {
    /// The peak of `amount` over this commitment and those of `all` that overlap it.
    ///
    /// What was sold later does not count against it.
    pub fn peak_when_made(&self, all: &[Self], amount: fn(&Self) -> u64) -> i128 {
        let rivals = all.iter().filter(|other| other.overlaps(self) && other.seq <= self.seq);
        peak(rivals.map(|other| (other.period, amount(other))))
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.period.0 < other.period.1 && other.period.0 < self.period.1
    }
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
        for part in &lease.sites {
            let commitment = Commitment {
                auction: lease.offer.auction,
                period: (start, lease.end),
                egress_bps: part.egress_bps.0,
                storage_bytes: part.storage_bytes.0,
                seq: bid_seqs.get(&(&part.seller, part.auction)).copied().unwrap_or(part.seq),
            };
            by_site.entry((&lease.offer.row.seller, &part.row.site)).or_default().push(commitment);
        }
    }
    by_site
}
