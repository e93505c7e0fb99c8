//! The moves of replicas, summed for the map.

use serde::Serialize;

use crate::Run;
use crate::journal::MoveOutcome;
use crate::record::auction::group;
use crate::replication::MoveKind;
use crate::summary::total;

const MAX_PERIODS: u64 = 60;
/// In all. Each period keeps its share, from the most bytes.
const MAX_ARROWS: usize = 6_000;
const MAX_NAMED: usize = 4;

/// The replicas that arrived over one link in one period.
#[derive(Serialize)]
pub(super) struct Arrow<'a> {
    start_ms: u64,
    end_ms: u64,
    provider: &'a str,
    /// Nothing for the origin.
    from: Option<&'a str>,
    origin_region: &'a str,
    to: &'a str,
    duplicated: usize,
    migrated: usize,
    bytes: u64,
    /// The most attracted.
    objects: Vec<String>,
}

pub(super) fn arrows(run: &Run) -> Vec<Arrow<'_>> {
    let scenario = &run.scenario;
    let period_ms = scenario.spec.tick.times(scenario.ticks().div_ceil(MAX_PERIODS)).0;
    let links = group(&run.journal.replica_moves, |row| {
        (row.end_ms.0.saturating_sub(1) / period_ms, row.provider.clone(), row.from_site.clone(), row.to_site.clone())
    });
    let mut arrows = Vec::new();
    for ((period, ..), mut rows) in links {
        rows.retain(|row| row.outcome == MoveOutcome::Arrived);
        rows.sort_by(|one, other| other.strength.total_cmp(&one.strength));
        let Some((first, agent)) =
            rows.first().and_then(|first| Some((*first, scenario.spec.agents.get(&first.provider)?)))
        else {
            continue;
        };
        let migrated = rows.iter().filter(|row| row.kind == MoveKind::Migrate).count();
        arrows.push(Arrow {
            start_ms: period * period_ms,
            end_ms: (period * period_ms).saturating_add(period_ms),
            provider: &first.provider,
            from: first.from_site.as_deref(),
            origin_region: &agent.origin.region,
            to: &first.to_site,
            duplicated: rows.len() - migrated,
            migrated,
            bytes: total(rows.iter().map(|row| row.sent_bytes.0)),
            objects: rows.iter().take(MAX_NAMED).map(|row| format!("{}/{}", row.catalogue, row.object)).collect(),
        });
    }
    arrows.sort_by_key(|arrow| (arrow.start_ms, std::cmp::Reverse(arrow.bytes)));
    let (mut period, mut kept) = (0, 0);
    arrows.retain(|arrow| {
        (period, kept) = (arrow.start_ms, if arrow.start_ms == period { kept + 1 } else { 1 });
        kept <= MAX_ARROWS / MAX_PERIODS as usize
    });
    arrows
}
