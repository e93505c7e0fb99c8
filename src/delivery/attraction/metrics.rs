//! Measuring a provider's servers, and from that the length of each link.

use super::context::AttractionContext;
use crate::delivery::layout::{DistanceTerm, MetricSource, ServerLayout};
use crate::delivery::period::Period;
use crate::replication::{Average, Metric, Overlay, distance};
use crate::scenario::replication::ORIGIN;
use crate::units::{GB, Span};

/// The recent measurements of each of a provider's servers.
#[derive(Clone)]
pub(super) struct ServerMetrics {
    by_server: Vec<MovingAverages>,
}

/// One server's measurements. Each is a share.
#[derive(Clone)]
struct MovingAverages {
    load: Average,
    disk_load: Average,
    availability: Average,
}

impl ServerMetrics {
    pub fn new(servers: usize, window_ticks: usize) -> Self {
        let averages = MovingAverages {
            load: Average::new(window_ticks),
            disk_load: Average::new(window_ticks),
            availability: Average::new(window_ticks),
        };
        Self { by_server: vec![averages; servers] }
    }

    /// Measures the tick that has just ended. Leases and outages count as load. A cache is always full, so it does
    /// not count as storage in use.
    pub fn sample(&mut self, context: &AttractionContext<'_>, tick: Span) {
        for (index, averages) in self.by_server.iter_mut().enumerate() {
            let server = &context.servers[index];
            let server_layout = &context.provider.servers[index];
            let full_egress = server_layout.egress.bytes_in(tick).max(1);
            let stored = server.store.as_ref().map_or(0, |store| store.pinned().saturating_add(server.leased_storage));

            averages.load.add(1.0 - server.egress.room(1.0) as f32 / full_egress as f32);
            averages.disk_load.add(stored as f32 / server_layout.storage.max(1) as f32);
            averages.availability.add(server_layout.uptime(Period::ending_at(context.now, tick)) as f32);
        }
    }

    /// A catalogue's links, with the lengths that one replica class gives them now.
    pub fn overlay(&self, context: &AttractionContext<'_>, catalogue: usize, class: usize) -> Overlay {
        let links = &context.layout.links[catalogue];
        let terms = &context.layout.distance_terms[class];
        Overlay::new(context.servers.len(), &links.ends, |index, from, to| {
            let link = Link { from, to, round_trip_ms: links.round_trips_ms[index] };
            let normalised = |term: &DistanceTerm| term.range.normalise(self.value(context, class, term, &link));
            distance(terms.iter().map(|term| (term.weight, normalised(term))))
        })
    }

    /// The value of a term's metric on a link.
    fn value(&self, context: &AttractionContext<'_>, class: usize, term: &DistanceTerm, link: &Link) -> f64 {
        let servers = &context.provider.servers;
        let from = &servers[link.from];
        let to = &servers[link.to];
        let metric = match &term.source {
            MetricSource::Declared(values) => return values.value(label(from), label(to)).unwrap_or(term.range.worst),
            MetricSource::Measured(metric) => metric,
        };

        let aggregation = context.layout.hierarchy.classes[class].aggregation;
        let load = |server: usize| self.by_server[server].load.mean(aggregation);
        let free_gbps = |server: usize| servers[server].egress_gbps() * (1.0 - load(server));
        match metric {
            Metric::Latency => link.round_trip_ms,
            Metric::AvailableBandwidth => free_gbps(link.from).min(free_gbps(link.to)),
            Metric::IdealBandwidth => from.egress_gbps().min(to.egress_gbps()),
            Metric::SystemLoad => load(link.to),
            Metric::SystemCapacity => to.egress_gbps(),
            Metric::DiskLoad => self.by_server[link.to].disk_load.mean(aggregation),
            Metric::DiskCapacity if to.is_surrogate => to.storage as f64 / GB,
            Metric::DiskCapacity => term.range.best,
            Metric::HostAvailability => self.by_server[link.to].availability.mean(aggregation),
        }
    }
}

/// One direction of a link between two servers.
struct Link {
    from: usize,
    to: usize,
    round_trip_ms: f64,
}

/// What a scenario's declared metrics call a server.
fn label(server: &ServerLayout) -> &str {
    if server.is_surrogate { &server.name } else { ORIGIN }
}
