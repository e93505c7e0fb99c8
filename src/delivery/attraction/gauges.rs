//! Measuring the servers, and from that the length of each link.

use super::Scene;
use super::terrain::{Source, Term};
use crate::replication::{Average, Metric, Overlay, distance};
use crate::units::{GB, Span};

/// Each is a share.
#[derive(Clone)]
struct Gauge {
    load: Average,
    disk_load: Average,
    availability: Average,
}

/// By server.
#[derive(Clone)]
pub(super) struct Gauges(Vec<Gauge>);

impl Gauges {
    pub fn new(servers: usize, window_ticks: usize) -> Self {
        let average = || Average::new(window_ticks);
        Self(vec![Gauge { load: average(), disk_load: average(), availability: average() }; servers])
    }

    /// Leases and outages count as load. A cache is always full, so it does not count as storage in use.
    pub fn read(&mut self, scene: &Scene<'_>, tick: Span) {
        for ((gauge, server), own_layout) in self.0.iter_mut().zip(&*scene.servers).zip(&scene.own_layout.servers) {
            let stored = server.store.as_ref().map_or(0, |store| store.kept().saturating_add(server.pinned));
            gauge.load.add(1.0 - server.pipe.room(1.0) as f32 / own_layout.egress.bytes_in(tick).max(1) as f32);
            gauge.disk_load.add(stored as f32 / own_layout.storage.max(1) as f32);
            gauge.availability.add(own_layout.uptime((scene.now - tick, scene.now)) as f32);
        }
    }

    pub fn overlay(&self, scene: &Scene<'_>, catalogue: usize, class: usize) -> Overlay {
        let (servers, links) = (&scene.own_layout.servers, &scene.terrain.links[catalogue]);
        let aggregation = scene.terrain.hierarchy.classes[class].aggregation;
        let free_gbps = |node: usize| servers[node].egress_gbps() * (1.0 - self.0[node].load.mean(aggregation));
        Overlay::new(servers.len(), &links.ends, |link, from, to| {
            let value = |term: &Term| match &term.source {
                Source::Declared(metric) => {
                    metric.value(servers[from].label(), servers[to].label()).unwrap_or(term.range.worst)
                }
                Source::Measured(Metric::Latency) => links.round_trips_ms[link],
                Source::Measured(Metric::AvailableBandwidth) => free_gbps(from).min(free_gbps(to)),
                Source::Measured(Metric::IdealBandwidth) => servers[from].egress_gbps().min(servers[to].egress_gbps()),
                Source::Measured(Metric::SystemLoad) => self.0[to].load.mean(aggregation),
                Source::Measured(Metric::SystemCapacity) => servers[to].egress_gbps(),
                Source::Measured(Metric::DiskLoad) => self.0[to].disk_load.mean(aggregation),
                Source::Measured(Metric::DiskCapacity) if !servers[to].is_surrogate => term.range.best,
                Source::Measured(Metric::DiskCapacity) => servers[to].storage as f64 / GB,
                Source::Measured(Metric::HostAvailability) => self.0[to].availability.mean(aggregation),
            };
            distance(scene.terrain.terms[class].iter().map(|term| (term.weight, term.range.normalise(value(term)))))
        })
    }
}
