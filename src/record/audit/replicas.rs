//! Did attraction keep to the owners' licences, and did each move take its time and pay its way?

use std::collections::BTreeSet;

use super::{Evidence, Faults, peak};
use crate::journal::{MoveOutcome, MoveRow};
use crate::record::auction::group;
use crate::replication::{Duplication, Licence, MoveKind};
use crate::units::{GB, Name, ObjectId};

fn subject(provider: &Name, catalogue: &Name, object: ObjectId) -> String {
    format!("{provider}'s object {catalogue}/{object}")
}

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    let (scenario, journal) = (evidence.scenario, evidence.journal);
    let licence = |name: &Option<Name>| {
        scenario.classes.classes.iter().find(|class| class.name == *name).map(|class| class.licence)
    };
    for row in &journal.replica_moves {
        let subject = subject(&row.provider, &row.catalogue, row.object);
        let Some((licence, (cost_per_gb, most_bytes))) = licence(&row.class).zip(terms(evidence, row)) else {
            faults.add(&subject, "its move has a site, a class or an attraction that the scenario has not");
            continue;
        };
        faults.require(
            row.start_ms < row.end_ms && row.sent_bytes.0 <= most_bytes,
            &subject,
            "it moved faster than `move_rate` allows",
        );
        let cost = row.sent_bytes.0 as f64 / GB * cost_per_gb;
        faults.require(
            (row.cost_dollars - cost).abs() <= 1e-9 * cost,
            &subject,
            "its move is not paid for at the two sites' prices",
        );
        let needs_grant = row.kind == MoveKind::Duplicate && licence.duplication == Duplication::Controlled;
        let is_granted = !needs_grant || scenario.spec.faults.is_monitor_up(&row.monitor, row.start_ms);
        faults.require(is_granted, &subject, "it was duplicated while its monitor was down");
    }
    let arrived = journal.replica_moves.iter().filter(|row| row.outcome == MoveOutcome::Arrived);
    let arrivals: BTreeSet<_> =
        arrived.map(|row| (&row.provider, &row.catalogue, row.object, &row.to_site, row.end_ms)).collect();
    let stays = group(&journal.replica_stays, |row| {
        (row.provider.clone(), row.catalogue.clone(), row.object, row.representation.clone())
    });
    for ((provider, catalogue, object, _), stays) in &stays {
        let subject = subject(provider, catalogue, *object);
        let have_arrived =
            stays.iter().all(|stay| arrivals.contains(&(provider, catalogue, *object, &stay.site, stay.start_ms)));
        faults.require(have_arrived, &subject, "it is at a site that no move brought it to");
        let most = peak(stays.iter().map(|stay| ((stay.start_ms, stay.end_ms), 1)));
        let limit = licence(&stays[0].class).and_then(Licence::limit);
        faults.require(
            limit.is_none_or(|limit| most <= limit.into()),
            &subject,
            "it has more replicas than its class allows",
        );
    }
}

/// What a GB of the move costs, and the most that it could send.
fn terms(evidence: &Evidence<'_>, row: &MoveRow) -> Option<(f64, u64)> {
    let agent = evidence.scenario.spec.agents.get(&row.provider)?;
    let sending = match &row.from_site {
        Some(site) => agent.surrogates.get(site)?.cost_per_gb,
        None => agent.origin.cost_per_gb,
    };
    let rate = evidence.scenario.placement(&row.provider).attraction?.move_rate;
    Some((sending + agent.surrogates.get(&row.to_site)?.copy_cost_per_gb, rate.bytes_in(row.end_ms - row.start_ms)))
}
