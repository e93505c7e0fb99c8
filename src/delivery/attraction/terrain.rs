//! What attraction goes by that does not change in a run: links, classes, and the range of each metric.

use std::sync::Arc;

use crate::delivery::catalogue::CatalogueLayout;
use crate::delivery::layout::ServerLayout;
use crate::replication::{Metric, Range};
use crate::scenario::replication::{Class, Hierarchy, MetricKeys, ORIGIN};
use crate::scenario::{Attraction, Faults, Scenario};
use crate::units::{GB, Keyword, Name, Time};

pub(in crate::delivery) struct Terrain {
    pub(super) settings: Attraction,
    pub(super) hierarchy: Arc<Hierarchy>,
    /// By class.
    pub(super) terms: Vec<Vec<Term>>,
    /// By catalogue.
    pub(super) links: Vec<Links>,
    pub(super) window_ticks: usize,
    pub(super) faults: Faults,
    pub(super) end: Time,
}

/// Those that surrogates fetch a catalogue over, and so only between servers that may hold it.
pub(super) struct Links {
    pub ends: Vec<(usize, usize)>,
    pub round_trips_ms: Vec<f64>,
}

/// One metric's part in a class's distance.
pub(super) struct Term {
    pub weight: f64,
    pub range: Range,
    pub source: Source,
}

pub(super) enum Source {
    Measured(Metric),
    Declared(MetricKeys),
}

impl ServerLayout {
    pub(super) fn label(&self) -> &str {
        if self.is_surrogate { &self.name } else { ORIGIN }
    }

    pub(super) fn egress_gbps(&self) -> f64 {
        self.egress.0 as f64 / 1e9
    }
}

impl Terrain {
    pub fn new(
        scenario: &Scenario,
        settings: Attraction,
        servers: &[ServerLayout],
        catalogues: &[CatalogueLayout],
    ) -> Self {
        let links: Vec<_> = catalogues.iter().map(|catalogue| Links::new(scenario, servers, catalogue)).collect();
        let most = |value: fn(&ServerLayout) -> f64| servers.iter().map(value).fold(0.0, f64::max);
        let usual_range = |metric| match metric {
            Metric::Latency => Range {
                best: 0.0,
                worst: links.iter().flat_map(|links| &links.round_trips_ms).copied().fold(0.0, f64::max),
            },
            Metric::AvailableBandwidth | Metric::IdealBandwidth | Metric::SystemCapacity => {
                Range { best: most(ServerLayout::egress_gbps), worst: 0.0 }
            }
            Metric::DiskCapacity => Range { best: most(|server| server.storage as f64 / GB), worst: 0.0 },
            Metric::SystemLoad | Metric::DiskLoad => Range { best: 0.0, worst: 1.0 },
            Metric::HostAvailability => Range { best: 1.0, worst: 0.0 },
        };
        let replication = &scenario.spec.replication;
        let term = |(name, weight): (&Name, &f64)| {
            let (declared, measured) = (replication.metrics.get(name), Metric::from_word(name).ok());
            let range =
                declared.map(|keys| Range { best: keys.best.0, worst: keys.worst.0 }).or(measured.map(usual_range))?;
            Some(Term {
                weight: *weight,
                range,
                source: measured.map(Source::Measured).or(declared.cloned().map(Source::Declared))?,
            })
        };
        let terms =
            |class: &Class| class.weights.iter().filter(|(_, weight)| **weight > 0.0).filter_map(term).collect();
        Self {
            settings,
            hierarchy: scenario.classes.clone(),
            terms: scenario.classes.classes.iter().map(terms).collect(),
            links,
            window_ticks: replication.window.0.div_ceil(scenario.spec.tick.0).max(1) as usize,
            faults: scenario.spec.faults.clone(),
            end: scenario.end(),
        }
    }
}

impl Links {
    fn new(scenario: &Scenario, servers: &[ServerLayout], catalogue: &CatalogueLayout) -> Self {
        let senders = catalogue.graph.links.iter().enumerate();
        let mut ends: Vec<_> =
            senders.flat_map(|(from, links)| links.iter().map(move |(to, _)| (from.min(*to), from.max(*to)))).collect();
        ends.sort_unstable();
        ends.dedup();
        let round_trip_ms = |(one, other): &(usize, usize)| {
            scenario.network.round_trip_ms(&servers[*one].region, &servers[*other].region)
        };
        Self { round_trips_ms: ends.iter().map(round_trip_ms).collect(), ends }
    }
}
