//! Is every byte accounted for once?

use std::collections::BTreeMap;

use super::faults::FaultList;
use super::input::AuditInput;
use crate::journal::{Entry, Journal, TrafficRow, World};
use crate::record::rows::{group_by, saturating_sum};

pub(super) fn check(input: &AuditInput<'_>, faults: &mut FaultList) {
    let journal = input.journal;
    let overflow: BTreeMap<_, _> = journal
        .overflow_traffic
        .iter()
        .map(|row| ((row.time, &row.provider, &row.catalogue, &row.region), row.bytes))
        .collect();
    let overflow_of =
        |row: &Entry<TrafficRow>| overflow.get(&(row.time, &row.provider, &row.catalogue, &row.region)).copied();
    for row in journal.traffic.iter().filter(|row| !is_consistent(row, overflow_of(row).unwrap_or(0))) {
        let subject = format!("{} in {} at {}", row.provider, row.region, row.time);
        faults.about(subject).fail("its bytes do not add up, or exceed its capacity");
    }

    check_results(journal, faults);
    // Each provider has one result with the market, and one without.
    faults.about_log().compare("the number of results", journal.results.len(), 2 * input.config.members.len());

    let floor = saturating_sum(journal.floor.iter().map(|row| row.late_bytes));
    let late = saturating_sum(journal.traffic.iter().map(|row| row.late_bytes).chain(overflow.into_values()));
    faults.about("the floor").require(floor <= late, "the market has fewer late bytes than is possible");
}

/// Whether a row's parts add up to its bytes, and those served on time fit its capacity.
fn is_consistent(row: &TrafficRow, overflow_bytes: u64) -> bool {
    let parts = saturating_sum([row.own_bytes, row.leased_bytes, row.origin_bytes, row.late_bytes]);
    parts.saturating_add(overflow_bytes) == row.bytes
        && row.leased_bytes <= row.leased_capacity_bytes
        && parts - row.late_bytes - row.leased_bytes <= row.own_capacity_bytes
}

/// Each provider's results must be the sums of its traffic.
fn check_results(journal: &Journal, faults: &mut FaultList) {
    let by_provider = group_by(&journal.traffic, |row| row.provider.clone());
    for result in &journal.results {
        let traffic = by_provider.get(&result.provider).map(Vec::as_slice).unwrap_or_default();
        let requests = saturating_sum(traffic.iter().map(|row| row.requests));
        let late_bytes = saturating_sum(traffic.iter().map(|row| match result.world {
            World::Market => row.late_bytes,
            World::NoPeering => row.no_peering_late_bytes,
        }));

        let mut check = faults.about(format!("{} ({})", result.provider, result.world));
        check.compare("the number of requests", result.requests, requests);
        check.compare("the number of late bytes", result.late_bytes, late_bytes);
    }
}
