//! Did attraction keep to the owners' licences, and did each move take its time and pay its way?

use std::collections::BTreeSet;

use super::faults::{Checker, FaultList};
use super::peak::peak;
use crate::journal::{Journal, MoveOutcome, MoveRow};
use crate::record::rows::group_by;
use crate::replication::{Duplication, Licence, MoveKind};
use crate::scenario::Scenario;
use crate::units::{GB, Name, ObjectId, Rate};

pub(super) fn check(journal: &Journal, scenario: &Scenario, faults: &mut FaultList) {
    for row in &journal.replica_moves {
        check_move(row, scenario, &mut faults.about(subject(&row.provider, &row.catalogue, row.object)));
    }
    check_stays(journal, scenario, faults);
}

fn subject(provider: &str, catalogue: &str, object: ObjectId) -> String {
    format!("{provider}'s object {catalogue}/{object}")
}

fn licence_of(class: &Option<Name>, scenario: &Scenario) -> Option<Licence> {
    scenario.classes.classes.iter().find(|known| known.name == *class).map(|known| known.licence)
}

/// What the scenario says about one move.
struct MoveTerms {
    licence: Licence,
    /// What the source pays to send a GB, and the target to take it in.
    cost_per_gb: f64,
    max_rate: Rate,
}

impl MoveTerms {
    /// Returns `None` if the move names something that is not in the scenario.
    fn of(row: &MoveRow, scenario: &Scenario) -> Option<Self> {
        let agent = scenario.spec.agents.get(&row.provider)?;
        let sending_cost = match &row.from_site {
            Some(site) => agent.surrogates.get(site)?.cost_per_gb,
            None => agent.origin.cost_per_gb,
        };
        Some(Self {
            licence: licence_of(&row.class, scenario)?,
            cost_per_gb: sending_cost + agent.surrogates.get(&row.to_site)?.copy_cost_per_gb,
            max_rate: scenario.placement(&row.provider).attraction?.move_rate,
        })
    }
}

fn check_move(row: &MoveRow, scenario: &Scenario, check: &mut Checker<'_>) {
    let Some(terms) = MoveTerms::of(row, scenario) else {
        check.fail("its move has a site, a class or an attraction that the scenario has not");
        return;
    };

    let max_bytes = terms.max_rate.bytes_in(row.end_ms - row.start_ms);
    let took_its_time = row.start_ms < row.end_ms && row.sent_bytes.0 <= max_bytes;
    check.require(took_its_time, "it moved faster than `move_rate` allows");

    let cost = row.sent_bytes.0 as f64 / GB * terms.cost_per_gb;
    let is_paid_for = (row.cost_dollars - cost).abs() <= 1e-9 * cost;
    check.require(is_paid_for, "its move is not paid for at the two sites' prices");

    if row.kind == MoveKind::Duplicate && terms.licence.duplication == Duplication::Controlled {
        let is_monitor_up = scenario.spec.faults.is_monitor_up(&row.monitor, row.start_ms);
        check.require(is_monitor_up, "it was duplicated while its monitor was down");
    }
}

/// A replica of an object coming to a site.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrival<'a> {
    provider: &'a str,
    catalogue: &'a str,
    object: ObjectId,
    site: &'a str,
    time_ms: u64,
}

fn arrivals(journal: &Journal) -> BTreeSet<Arrival<'_>> {
    let completed_moves = journal.replica_moves.iter().filter(|row| row.outcome == MoveOutcome::Arrived);
    completed_moves
        .map(|row| Arrival {
            provider: &row.provider,
            catalogue: &row.catalogue,
            object: row.object,
            site: &row.to_site,
            time_ms: row.end_ms.0,
        })
        .collect()
}

/// Each replica must have come by a move, and no representation may have more at once than its licence allows.
fn check_stays(journal: &Journal, scenario: &Scenario, faults: &mut FaultList) {
    let arrivals = arrivals(journal);
    let by_representation = group_by(&journal.replica_stays, |row| {
        (row.provider.clone(), row.catalogue.clone(), row.object, row.representation.clone())
    });

    for ((provider, catalogue, object, _), stays) in &by_representation {
        let mut check = faults.about(subject(provider, catalogue, *object));
        let have_arrived = stays.iter().all(|stay| {
            let arrival = Arrival { provider, catalogue, object: *object, site: &stay.site, time_ms: stay.start_ms.0 };
            arrivals.contains(&arrival)
        });
        check.require(have_arrived, "it is at a site that no move brought it to");

        if let Some(limit) = licence_of(&stays[0].class, scenario).and_then(Licence::limit) {
            let max_replicas = peak(stays.iter().map(|stay| ((stay.start_ms, stay.end_ms), 1)));
            check.require(max_replicas <= limit.into(), "it has more replicas than its class allows");
        }
    }
}
