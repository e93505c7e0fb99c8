//! Was anything sold twice, or left held?

use super::commitments::{Commitment, commitments_by_site, peak_egress, peak_storage};
use super::faults::FaultList;
use super::input::AuditInput;
use crate::journal::{Booking, VoChange};
use crate::record::rows::group_by;

pub(super) fn check(input: &AuditInput<'_>, faults: &mut FaultList) {
    check_sites_not_oversold(input, faults);
    check_lease_egress(input, faults);
    check_own_storage(input, faults);
}

fn check_sites_not_oversold(input: &AuditInput<'_>, faults: &mut FaultList) {
    for ((seller, site), commitments) in commitments_by_site(input) {
        let mut check = faults.about(format!("site {seller}/{site}"));

        // At an exchange a site may have grown or shrunk, so each sale must fit it as it was then.
        let versions: Option<Vec<_>> =
            commitments.iter().map(|commitment| input.site_at(commitment.auction, seller, site)).collect();
        let Some(versions) = versions else {
            check.fail("it is leased, and the scenario has no such site");
            continue;
        };

        let egress_limits = versions.iter().map(|site| site.egress.0);
        let storage_limits = versions.iter().map(|site| site.storage.0);
        let egress_fits = all_fit(&commitments, peak_egress, egress_limits);
        let storage_fits = all_fit(&commitments, peak_storage, storage_limits);
        check.require(egress_fits, "more egress is sold than it has");
        check.require(storage_fits, "more storage is sold than it has");
    }
}

/// Whether each commitment, with those made before it, stays within its own entry of `limits`.
fn all_fit(commitments: &[Commitment], peak: fn(&[&Commitment]) -> i128, limits: impl Iterator<Item = u64>) -> bool {
    // The peak of them all usually fits, which saves finding one for each.
    let overall_peak = peak(&Vec::from_iter(commitments));
    commitments
        .iter()
        .zip(limits.map(i128::from))
        .all(|(commitment, limit)| overall_peak <= limit || peak(&commitment.with_rivals(commitments)) <= limit)
}

/// The sites of a lease must add up to the blocks that were bought.
fn check_lease_egress(input: &AuditInput<'_>, faults: &mut FaultList) {
    for (id, lease) in input.leases.iter().filter(|(_, lease)| lease.is_signed()) {
        let Some(auction) = input.auctions.get(&lease.offer.auction) else { continue };
        let egress: u128 = lease.sites.iter().map(|part| u128::from(part.egress_bps.0)).sum();
        let bought = u128::from(auction.lot.block_bps.0) * u128::from(lease.offer.blocks);
        faults.about(format!("lease {id}")).compare("the egress of its sites in bps", egress, bought);
    }
}

fn check_own_storage(input: &AuditInput<'_>, faults: &mut FaultList) {
    for row in &input.journal.site_storage {
        let site = input.config.members.get(&row.provider).and_then(|member| member.sites.get(&row.site));
        let available = site.map_or(0, |site| site.storage.0.saturating_sub(row.leased_bytes.0));

        // The cache may use the room of placed replicas that have not arrived.
        let held = row.arrived_bytes.0.saturating_add(row.cached_bytes.0);
        let used = held.max(row.placed_bytes.0).saturating_add(row.attracted_bytes.0);
        if used > available {
            let subject = format!("site {}/{} at {}", row.provider, row.site, row.time);
            faults.about(subject).fail("its own content takes more storage than leases leave");
        }
    }
}

/// At the end, every booking must be released and every virtual organisation disbanded.
pub(super) fn check_all_released(input: &AuditInput<'_>, faults: &mut FaultList) {
    use Booking::{Committed, Freed, Held, Released};

    for ((auction, seller), rows) in group_by(&input.journal.bookings, |row| (row.auction, row.seller.clone())) {
        let changes: Vec<_> = rows.iter().map(|row| row.change).collect();
        if !matches!(changes[..], [Held, Released] | [Held, Released, Committed, Freed]) {
            let message = format!("{seller} did not release its capacity exactly once");
            faults.about(format!("auction {auction}")).fail(message);
        }
    }
    for (vo, rows) in group_by(&input.journal.vos, |row| row.vo) {
        let is_disbanded = rows.last().is_some_and(|row| row.change == VoChange::Disbanded);
        faults.about(format!("VO {vo}")).require(is_disbanded, "it never disbanded");
    }
}
