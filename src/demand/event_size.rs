//! How finely each catalogue's generated demand is sampled.
//!
//! That follows from the catalogue's own ordinary traffic. So neither another provider nor a later crowd changes it.

use crate::scenario::Scenario;
use crate::units::format::count;

/// The limit on the events for the ordinary traffic of all catalogues, unless one alone is given more.
const MAX_EVENTS_PER_TICK: u32 = 40_000;
/// A crowd has at most this many times the events of ordinary traffic. Beyond that its events grow.
const MAX_CROWD_MULTIPLE: u64 = 64;

/// The size of one catalogue's events.
#[derive(Clone, Copy)]
pub(super) struct EventSize {
    /// It is never less than one request.
    pub bytes: f64,
    /// For one source in one tick.
    pub max_events: u64,
}

impl EventSize {
    /// `events` is from [`events_per_catalogue`]. `request_bytes` is one part, where requests are sent in parts.
    pub fn of(scenario: &Scenario, (provider, catalogue): (&str, &str), events: u32, request_bytes: u64) -> Self {
        let traffic = &scenario.agent(provider).catalogues[catalogue].traffic;
        let mut load: f64 = traffic.values().map(|rate| rate.bytes_per_second()).sum();
        if load == 0.0 {
            let crowds = scenario.spec.crowds.values();
            let own = crowds.filter(|crowd| *crowd.provider == *provider && *crowd.catalogue == *catalogue);
            let first = own.min_by_key(|crowd| (crowd.start, crowd.peak));
            load = first.map_or(0.0, |crowd| crowd.peak.bytes_per_second());
        }
        Self {
            bytes: (load * scenario.spec.tick.seconds() / f64::from(events)).max(request_bytes as f64),
            max_events: MAX_CROWD_MULTIPLE * u64::from(events),
        }
    }
}

/// The events for one catalogue's ordinary traffic in a tick. A note says so if they are fewer than were asked for.
pub(super) fn events_per_catalogue(scenario: &Scenario, notes: &mut Vec<String>) -> u32 {
    let wanted = scenario.spec.demand.events_per_tick;
    let catalogues: usize = scenario.spec.agents.values().map(|agent| agent.catalogues.len()).sum();
    let limit = MAX_EVENTS_PER_TICK.max(wanted);
    let allowed = (limit / catalogues.max(1) as u32).max(1);
    if allowed < wanted {
        notes.push(format!(
            "Each of the {} catalogues is sampled in {} events a tick, to keep all of them under {}.",
            count(catalogues as u64),
            count(allowed.into()),
            count(limit.into())
        ));
    }
    wanted.min(allowed)
}
