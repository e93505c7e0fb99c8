//! The moves of replicas, summed for the map.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::journal::{Journal, MoveOutcome, MoveRow};
use crate::record::RunContext;
use crate::record::rows::saturating_sum;
use crate::replication::MoveKind;

const MAX_PERIODS: u64 = 60;
/// A period keeps the arrows that carry the most bytes.
const MAX_ARROWS_PER_PERIOD: usize = 100;
const MAX_NAMED_OBJECTS: usize = 4;

/// The replicas that arrived over one link in one period.
#[derive(Serialize)]
pub(super) struct Arrow<'a> {
    start_ms: u64,
    end_ms: u64,
    provider: &'a str,
    /// `None` stands for the origin.
    from: Option<&'a str>,
    origin_region: &'a str,
    to: &'a str,
    duplicated: usize,
    migrated: usize,
    bytes: u64,
    /// The few objects that were attracted most strongly.
    objects: Vec<String>,
}

/// Two servers of one provider.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Link<'a> {
    provider: &'a str,
    from: Option<&'a str>,
    to: &'a str,
}

/// By period, and within one from the most bytes.
pub(super) fn arrows<'a>(context: &'a RunContext, journal: &'a Journal) -> Vec<Arrow<'a>> {
    let tick = context.config.public.tick;
    let ticks = context.end.0 / tick.0;
    let period_ms = tick.times(ticks.div_ceil(MAX_PERIODS)).0;

    let mut all_arrows = Vec::new();
    for (start_ms, links) in arrivals_by_period(journal, period_ms) {
        let end_ms = start_ms.saturating_add(period_ms);
        let mut arrows = Vec::new();
        for (link, moves) in links {
            if let Some(member) = context.config.members.get(link.provider) {
                arrows.push(arrow(link, &member.origin_region, moves, start_ms, end_ms));
            }
        }
        arrows.sort_by_key(|arrow| Reverse(arrow.bytes));
        arrows.truncate(MAX_ARROWS_PER_PERIOD);
        all_arrows.append(&mut arrows);
    }
    all_arrows
}

/// The moves that arrived, by the start of their period and then by link. A period includes its end.
fn arrivals_by_period(journal: &Journal, period_ms: u64) -> BTreeMap<u64, BTreeMap<Link<'_>, Vec<&MoveRow>>> {
    let mut periods = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
    for entry in journal.replica_moves.iter().filter(|row| row.outcome == MoveOutcome::Arrived) {
        let row = &entry.row;
        let start_ms = row.end_ms.0.saturating_sub(1) / period_ms * period_ms;
        let link = Link { provider: &row.provider, from: row.from_site.as_deref(), to: &row.to_site };
        periods.entry(start_ms).or_default().entry(link).or_default().push(row);
    }
    periods
}

fn arrow<'a>(
    link: Link<'a>,
    origin_region: &'a str,
    mut moves: Vec<&MoveRow>,
    start_ms: u64,
    end_ms: u64,
) -> Arrow<'a> {
    moves.sort_by(|one, other| other.strength.total_cmp(&one.strength));
    let migrated = moves.iter().filter(|row| row.kind == MoveKind::Migrate).count();
    Arrow {
        start_ms,
        end_ms,
        provider: link.provider,
        from: link.from,
        origin_region,
        to: link.to,
        duplicated: moves.len() - migrated,
        migrated,
        bytes: saturating_sum(moves.iter().map(|row| row.sent_bytes.0)),
        objects: moves.iter().take(MAX_NAMED_OBJECTS).map(|row| format!("{}/{}", row.catalogue, row.object)).collect(),
    }
}
