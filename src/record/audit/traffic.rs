//! Is every byte accounted for once?

use super::{Evidence, Faults};
use crate::journal::{TrafficRow, World};
use crate::record::auction::group;
use crate::record::summary::total;

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    let journal = evidence.journal;
    for row in &journal.traffic {
        let parts = total([row.own_bytes, row.leased_bytes, row.origin_bytes, row.late_bytes].into_iter());
        if parts != row.bytes
            || row.leased_bytes > row.leased_capacity_bytes
            || parts - row.late_bytes - row.leased_bytes > row.own_capacity_bytes
        {
            faults.add(
                &format!("{} in {} at {}", row.provider, row.region, row.time),
                "its bytes do not add up, or exceed its capacity",
            );
        }
    }
    let traffic = group(&journal.traffic, |row| row.provider.clone());
    for row in &journal.results {
        let sum = |column: fn(&TrafficRow) -> u64| {
            total(traffic.get(&row.provider).into_iter().flatten().map(|entry| column(entry)))
        };
        let subject = format!("{} ({})", row.provider, row.world);
        let late =
            if row.world == World::Market { sum(|row| row.late_bytes) } else { sum(|row| row.no_peering_late_bytes) };
        faults.compare(&subject, "the number of requests", row.requests, sum(|row| row.requests));
        faults.compare(&subject, "the number of late bytes", row.late_bytes, late);
    }
    faults.compare("the log", "the number of results", journal.results.len(), 2 * evidence.scenario.spec.agents.len());
    let floor = total(journal.floor.iter().map(|row| row.late_bytes));
    faults.require(
        floor <= total(journal.traffic.iter().map(|row| row.late_bytes)),
        "the floor",
        "the market has fewer late bytes than is possible",
    );
}
