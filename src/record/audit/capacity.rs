//! Was anything sold twice, or left held?

use std::collections::BTreeMap;

use super::{Evidence, Faults, peak};
use crate::journal::{Booking, VoChange};
use crate::record::dossier::group;
use crate::units::{Name, Time};

/// One site's part in one lease, for as long as that lasted.
pub(super) struct Claim {
    pub auction: u32,
    pub period: (Time, Time),
    pub egress: u64,
    storage: u64,
}

pub(super) fn claims_by_site<'a>(evidence: &Evidence<'a>) -> BTreeMap<(&'a Name, &'a Name), Vec<Claim>> {
    let mut claims = BTreeMap::<_, Vec<_>>::new();
    for lease in evidence.leases.values() {
        // An award that was held up takes nothing before it is made.
        let start = lease.offer.start_ms.max(lease.offer.time);
        let period = (start, lease.settlement.map_or(lease.offer.end_ms, |settled| settled.ended_ms));
        for part in lease.sites.iter().filter(|_| period.0 < period.1) {
            let claim = Claim {
                auction: lease.offer.auction,
                period,
                egress: part.egress_bps.0,
                storage: part.storage_bytes.0,
            };
            claims.entry((&lease.offer.row.seller, &part.row.site)).or_default().push(claim);
        }
    }
    claims
}

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    for ((seller, site), claims) in claims_by_site(evidence) {
        let subject = format!("site {seller}/{site}");
        let Some(surrogate) = evidence.scenario.spec.agents.get(seller).and_then(|agent| agent.surrogates.get(site))
        else {
            faults.add(&subject, "it is leased, and the scenario has no such site");
            continue;
        };
        faults.require(
            peak(claims.iter().map(|claim| (claim.period, claim.egress))) <= i128::from(surrogate.egress.0),
            &subject,
            "more egress is sold than it has",
        );
        faults.require(
            peak(claims.iter().map(|claim| (claim.period, claim.storage))) <= i128::from(surrogate.storage.0),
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
    check_all_released(evidence, faults);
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
