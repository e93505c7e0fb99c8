//! Was anything sold twice, or left held?

use std::collections::BTreeMap;

use super::{Evidence, Faults, peak};
use crate::journal::{Booking, VoChange};
use crate::record::auction::group;
use crate::terms::MemberSite;
use crate::units::{Name, Time};

/// One site's part in one lease, for as long as that lasted.
pub(super) struct Claim {
    pub auction: u32,
    pub period: (Time, Time),
    pub egress: u64,
    storage: u64,
    /// When it was bid, or at an exchange confirmed.
    turn: u64,
}

impl Claim {
    /// The most that is sold beside it, itself included. What was sold later does not count against it.
    pub fn sold_with(&self, all: &[Self], amount: fn(&Self) -> u64) -> i128 {
        let counts =
            |other: &&Self| other.period.0 < self.period.1 && self.period.0 < other.period.1 && other.turn <= self.turn;
        peak(all.iter().filter(counts).map(|other| (other.period, amount(other))))
    }
}

pub(super) fn claims_by_site<'a>(evidence: &Evidence<'a>) -> BTreeMap<(&'a Name, &'a Name), Vec<Claim>> {
    let mut claims = BTreeMap::<_, Vec<_>>::new();
    let quotes = evidence.journal.quotes.iter();
    let bid_order: BTreeMap<_, _> = quotes.map(|quote| ((&quote.seller, quote.auction), quote.seq)).collect();
    for lease in evidence.leases.values() {
        // An award that was held up takes nothing before it is made.
        let start = lease.offer.start_ms.max(lease.offer.time);
        let period = (start, lease.end);
        for part in lease.sites.iter().filter(|_| period.0 < period.1) {
            let claim = Claim {
                auction: lease.offer.auction,
                period,
                egress: part.egress_bps.0,
                storage: part.storage_bytes.0,
                turn: bid_order.get(&(&part.seller, part.auction)).copied().unwrap_or(part.seq),
            };
            claims.entry((&lease.offer.row.seller, &part.row.site)).or_default().push(claim);
        }
    }
    claims
}

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    for ((seller, site), claims) in claims_by_site(evidence) {
        let subject = format!("site {seller}/{site}");
        let Some(surrogates) =
            Option::<Vec<_>>::from_iter(claims.iter().map(|claim| evidence.surrogate(claim.auction, seller, site)))
        else {
            faults.add(&subject, "it is leased, and the scenario has no such site");
            continue;
        };
        // At an exchange a site may have grown or shrunk, so each sale must fit it as it was then.
        let fits = |amount: fn(&Claim) -> u64, room: fn(&MemberSite) -> u64| {
            let highest = peak(claims.iter().map(|claim| (claim.period, amount(claim))));
            let mut rooms = claims.iter().zip(surrogates.iter().map(|surrogate| i128::from(room(surrogate))));
            rooms.all(|(claim, room)| highest <= room || claim.sold_with(&claims, amount) <= room)
        };
        faults.require(fits(|claim| claim.egress, |site| site.egress.0), &subject, "more egress is sold than it has");
        faults.require(
            fits(|claim| claim.storage, |site| site.storage.0),
            &subject,
            "more storage is sold than it has",
        );
    }
    for (id, lease) in evidence.leases.iter().filter(|(_, lease)| !lease.sites.is_empty()) {
        let Some(auction) = evidence.auctions.get(&lease.offer.auction) else { continue };
        let egress: u128 = lease.sites.iter().map(|part| u128::from(part.egress_bps.0)).sum();
        let bought = u128::from(auction.lot.block_bps.0) * u128::from(lease.offer.blocks);
        faults.compare(&format!("lease {id}"), "the egress of its sites in bps", egress, bought);
    }
    for row in &evidence.journal.site_storage {
        let surrogate =
            evidence.scenario.spec.agents.get(&row.provider).and_then(|agent| agent.surrogates.get(&row.site));
        let left = surrogate.map_or(0, |surrogate| surrogate.storage.0.saturating_sub(row.leased_bytes.0));
        faults.require(
            row.placed_bytes
                .0
                .max(row.arrived_bytes.0.saturating_add(row.cached_bytes.0))
                .saturating_add(row.attracted_bytes.0)
                <= left,
            &format!("site {}/{} at {}", row.provider, row.site, row.time),
            "its own content takes more storage than leases leave",
        );
    }
    if !evidence.is_exchange {
        check_all_released(evidence, faults);
    }
}

fn check_all_released(evidence: &Evidence<'_>, faults: &mut Faults) {
    use Booking::{Committed, Freed, Held, Released};
    for ((auction, seller), rows) in group(&evidence.journal.bookings, |row| (row.auction, row.seller.clone())) {
        let changes: Vec<_> = rows.iter().map(|row| row.change).collect();
        let is_closed = matches!(changes[..], [Held, Released] | [Held, Released, Committed, Freed]);
        faults.require(
            is_closed,
            &format!("auction {auction}"),
            &format!("{seller} did not release its capacity exactly once"),
        );
    }
    for (vo, rows) in group(&evidence.journal.vos, |row| row.vo) {
        faults.require(
            rows.last().is_some_and(|row| row.change == VoChange::Disbanded),
            &format!("VO {vo}"),
            "it never disbanded",
        );
    }
}
