//! The `[faults]` table: what goes wrong in a run.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::fields;
use crate::units::{Name, Span, Time};

// The faults that are injected into a run.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Faults {
    /// The chances that a message is lost, delayed or delivered twice.
    #[serde(deserialize_with = "fields::share")]
    pub lost: f64,
    #[serde(deserialize_with = "fields::share")]
    pub delayed: f64,
    #[serde(deserialize_with = "fields::share")]
    pub duplicated: f64,
    /// The most that a delayed message or a duplicate is held up.
    pub longest_delay: Span,
    pub outages: BTreeMap<Name, Outage>,
    pub crashes: BTreeMap<Name, Crash>,
    pub monitor_outages: BTreeMap<Name, MonitorOutage>,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            lost: 0.0,
            delayed: 0.0,
            duplicated: 0.0,
            longest_delay: Span::SECOND.times(5),
            outages: BTreeMap::new(),
            crashes: BTreeMap::new(),
            monitor_outages: BTreeMap::new(),
        }
    }
}

/// A surrogate serves nothing for a time, with the market or without it.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Outage {
    pub provider: Name,
    pub site: Name,
    pub start: Time,
    pub duration: Span,
}

/// An owner's monitoring server cannot be reached, and so grants no copy.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MonitorOutage {
    pub monitor: Name,
    pub start: Time,
    pub duration: Span,
}

/// An agent stops in the middle of its first auction after a time, and restarts without its open auctions.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Crash {
    /// A provider, whose seller stops just after it bids.
    pub seller: Option<Name>,
    /// A region, a country or "world", whose scheduler stops just after it invites.
    pub scheduler: Option<Name>,
    #[serde(default)]
    pub after: Time,
    pub duration: Span,
}

impl Faults {
    pub fn is_monitor_up(&self, monitor: &Name, time: Time) -> bool {
        let covers = |outage: &MonitorOutage| (outage.start..outage.start + outage.duration).contains(&time);
        !self.monitor_outages.values().any(|outage| outage.monitor == *monitor && covers(outage))
    }

    /// The start and end of each period in which a site is down, in order and without overlaps.
    pub fn downtime(&self, provider: &str, site: &str) -> Vec<(Time, Time)> {
        let outages = self.outages.values().filter(|outage| *outage.provider == *provider && *outage.site == *site);
        let mut periods: Vec<_> = outages.map(|outage| (outage.start, outage.start + outage.duration)).collect();
        periods.sort_unstable();

        let mut merged: Vec<(Time, Time)> = Vec::new();
        for (start, end) in periods {
            match merged.last_mut() {
                Some((_, last_end)) if start <= *last_end => *last_end = end.max(*last_end),
                _ => merged.push((start, end)),
            }
        }
        merged
    }
}
