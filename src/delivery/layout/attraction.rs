//! What is fixed about a provider's attraction: its links, its replica classes, and the range of each metric.

use std::sync::Arc;

use super::catalogue::CatalogueLayout;
use super::server::ServerLayout;
use crate::replication::{Metric, Range};
use crate::scenario::replication::{Class, Hierarchy, MetricKeys};
use crate::scenario::{Attraction, Faults, Scenario};
use crate::units::{GB, Keyword, Time};

/// The settings and the overlay network by which one provider's demand attracts replicas.
pub(crate) struct AttractionLayout {
    pub settings: Attraction,
    pub hierarchy: Arc<Hierarchy>,
    /// By class.
    pub distance_terms: Vec<Vec<DistanceTerm>>,
    /// By catalogue.
    pub links: Vec<OverlayLinks>,
    /// The number of ticks over which a measured metric is averaged.
    pub window_ticks: usize,
    pub faults: Faults,
    pub run_end: Time,
}

/// The links over which surrogates fetch one catalogue. They join only servers that may hold it.
pub(crate) struct OverlayLinks {
    /// Each link's two servers, the lower index first.
    pub ends: Vec<(usize, usize)>,
    pub round_trips_ms: Vec<f64>,
}

/// One metric's part in the length of a link, for one class.
pub(crate) struct DistanceTerm {
    pub weight: f64,
    pub range: Range,
    pub source: MetricSource,
}

/// Where a metric's values come from: the run itself, or the scenario.
pub(crate) enum MetricSource {
    Measured(Metric),
    Declared(MetricKeys),
}

impl AttractionLayout {
    pub(super) fn new(
        scenario: &Scenario,
        settings: Attraction,
        servers: &[ServerLayout],
        catalogues: &[CatalogueLayout],
    ) -> Self {
        let links: Vec<_> =
            catalogues.iter().map(|catalogue| OverlayLinks::new(scenario, servers, catalogue)).collect();
        let classes = &scenario.classes.classes;
        Self {
            settings,
            hierarchy: scenario.classes.clone(),
            distance_terms: classes.iter().map(|class| distance_terms(scenario, class, servers, &links)).collect(),
            links,
            window_ticks: scenario.spec.replication.window.0.div_ceil(scenario.spec.tick.0).max(1) as usize,
            faults: scenario.spec.faults.clone(),
            run_end: scenario.end(),
        }
    }
}

impl OverlayLinks {
    fn new(scenario: &Scenario, servers: &[ServerLayout], catalogue: &CatalogueLayout) -> Self {
        let mut ends = Vec::new();
        for (from, links) in catalogue.graph.links.iter().enumerate() {
            ends.extend(links.iter().map(|&(to, _)| (from.min(to), from.max(to))));
        }
        ends.sort_unstable();
        ends.dedup();

        let round_trip_ms =
            |&(a, b): &(usize, usize)| scenario.network.round_trip_ms(&servers[a].region, &servers[b].region);
        Self { round_trips_ms: ends.iter().map(round_trip_ms).collect(), ends }
    }
}

/// A term for each metric that a class gives weight to.
fn distance_terms(
    scenario: &Scenario,
    class: &Class,
    servers: &[ServerLayout],
    links: &[OverlayLinks],
) -> Vec<DistanceTerm> {
    let mut terms = Vec::new();
    for (name, &weight) in class.weights.iter().filter(|(_, weight)| **weight > 0.0) {
        let declared = scenario.spec.replication.metrics.get(name);
        let declared_range = |keys: &MetricKeys| Range { best: keys.best.0, worst: keys.worst.0 };
        if let Ok(metric) = Metric::from_word(name) {
            let range = declared.map_or_else(|| default_range(metric, servers, links), declared_range);
            terms.push(DistanceTerm { weight, range, source: MetricSource::Measured(metric) });
        } else if let Some(keys) = declared {
            let source = MetricSource::Declared(keys.clone());
            terms.push(DistanceTerm { weight, range: declared_range(keys), source });
        }
    }
    terms
}

/// The range of a measured metric for which the scenario declares none.
fn default_range(metric: Metric, servers: &[ServerLayout], links: &[OverlayLinks]) -> Range {
    let max_of_servers = |value: fn(&ServerLayout) -> f64| servers.iter().map(value).fold(0.0, f64::max);
    match metric {
        Metric::Latency => {
            let round_trips_ms = links.iter().flat_map(|links| &links.round_trips_ms);
            Range { best: 0.0, worst: round_trips_ms.copied().fold(0.0, f64::max) }
        }
        Metric::AvailableBandwidth | Metric::IdealBandwidth | Metric::SystemCapacity => {
            Range { best: max_of_servers(ServerLayout::egress_gbps), worst: 0.0 }
        }
        Metric::DiskCapacity => Range { best: max_of_servers(|server| server.storage as f64 / GB), worst: 0.0 },
        Metric::SystemLoad | Metric::DiskLoad => Range { best: 0.0, worst: 1.0 },
        Metric::HostAvailability => Range { best: 1.0, worst: 0.0 },
    }
}
