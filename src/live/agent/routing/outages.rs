//! When each surrogate and each origin was down.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::live::address::BaseUrl;
use crate::live::api::Part;

/// For each URL. Older ones are forgotten.
const MAX_OUTAGES: usize = 1_000;

/// When each URL was down, in Unix milliseconds and oldest first. It is part of the state file's format.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(in crate::live::agent) struct Outages(BTreeMap<BaseUrl, Vec<Range<u64>>>);

impl Outages {
    /// Records an outage. One that touches the last is joined to it.
    pub fn add(&mut self, url: &BaseUrl, period_ms: Range<u64>) {
        let outages = self.0.entry(url.clone()).or_default();
        match outages.last_mut() {
            Some(last) if last.end >= period_ms.start => last.end = last.end.max(period_ms.end),
            _ => outages.push(period_ms),
        }
        outages.drain(..outages.len().saturating_sub(MAX_OUTAGES));
    }

    /// How long the latest outage of a URL has been seen to last.
    pub fn latest_ms(&self, url: &BaseUrl) -> u64 {
        self.0.get(url).and_then(|outages| outages.last()).map_or(0, |outage| outage.end.saturating_sub(outage.start))
    }

    /// Whether a URL was down at any time in a period.
    pub fn overlaps(&self, url: &BaseUrl, period_ms: &Range<u64>) -> bool {
        let mut outages = self.0.get(url).into_iter().flatten();
        outages.any(|outage| outage.start < period_ms.end && period_ms.start <= outage.end)
    }

    /// Whether a URL went down in a period.
    pub fn begins_in(&self, url: &BaseUrl, period_ms: &Range<u64>) -> bool {
        self.0.get(url).into_iter().flatten().any(|outage| period_ms.contains(&outage.start))
    }

    /// Forgets those of all other URLs.
    pub fn retain(&mut self, urls: &BTreeSet<BaseUrl>) {
        self.0.retain(|url, _| urls.contains(url));
    }

    /// For how long a lease was down within a period. Each part counts for its share of the blocks.
    pub fn lease_downtime_ms(&self, parts: &[Part], period_ms: Range<u64>) -> u64 {
        let blocks: u64 = parts.iter().map(|part| u64::from(part.blocks)).sum();
        let block_ms: u64 =
            parts.iter().map(|part| self.downtime_ms(&part.url, &period_ms) * u64::from(part.blocks)).sum();
        block_ms / blocks.max(1)
    }

    fn downtime_ms(&self, url: &BaseUrl, period_ms: &Range<u64>) -> u64 {
        let Some(outages) = self.0.get(url) else { return 0 };
        let overlap =
            |outage: &Range<u64>| outage.end.min(period_ms.end).saturating_sub(outage.start.max(period_ms.start));
        outages.iter().map(overlap).sum()
    }
}
