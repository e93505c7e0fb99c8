//! The load of single sites over time: in a run, and in the record that a plan is made from.

use std::collections::BTreeMap;

use serde::Serialize;

use super::reduce::rounded;
use crate::curve::Sample;
use crate::journal::{Journal, SiteLoadRow, World};
use crate::units::Rate;

/// About one for each pixel of a wide chart.
const MAX_PLAN_POINTS: usize = 1_000;

/// What one surrogate sent in each step of a run, as shares of its egress.
#[derive(Serialize)]
pub(super) struct Utilisation {
    step_ms: u64,
    own: Vec<f64>,
    /// It is empty where that is nothing.
    sold: Vec<f64>,
    /// It is empty where that is the same as `own`.
    no_peering: Vec<f64>,
}

impl Utilisation {
    /// `rows` are one site's. A run of format 1 has none.
    pub fn of(rows: &[&SiteLoadRow], egress: Rate) -> Option<Self> {
        let market = rows.iter().find(|row| row.world == World::Market)?;
        let alone = rows.iter().find(|row| row.world == World::NoPeering)?;
        let share = |bps: &u64| (*bps as f64 / egress.0.max(1) as f64 * 1e3).round() / 1e3;
        let shares = |rates: &[u64]| rates.iter().map(share).collect();
        Some(Self {
            step_ms: market.step_ms.0,
            own: shares(&market.own_bps),
            sold: shares(&market.sold_bps),
            no_peering: if alone.own_bps == market.own_bps { Vec::new() } else { shares(&alone.own_bps) },
        })
    }
}

/// Each site's rows, by its provider and its name.
pub(super) fn rows_by_site(journal: &Journal) -> BTreeMap<(&str, &str), Vec<&SiteLoadRow>> {
    let mut by_site = BTreeMap::<_, Vec<_>>::new();
    for entry in &journal.site_loads {
        by_site.entry((&*entry.row.provider, &*entry.row.site)).or_default().push(&entry.row);
    }
    by_site
}

/// A long record of load in few points. Each is the highest of its samples, since a mean would hide a short peak.
#[derive(Default, Serialize)]
pub(in crate::web) struct PeakLoad {
    unix_ms: Vec<i64>,
    /// `None` marks a gap.
    bps: Vec<Option<f64>>,
}

impl PeakLoad {
    pub fn of(samples: &[Sample]) -> Self {
        let mut load = Self::default();
        let mut known_until = None;
        for chunk in samples.chunks(samples.len().div_ceil(MAX_PLAN_POINTS).max(1)) {
            if let Some(end) = known_until.filter(|end| *end < chunk[0].start_unix_ms) {
                load.unix_ms.push(end);
                load.bps.push(None);
            }
            let highest = chunk.iter().max_by(|one, other| one.load.total_cmp(&other.load)).unwrap_or(&chunk[0]);
            load.unix_ms.push(highest.start_unix_ms);
            load.bps.push(Some(rounded(highest.load * 8.0)));
            known_until = chunk.last().map(|last| last.end_unix_ms);
        }
        load
    }
}
