//! The latency model: round trips between regions, and how much of a server can meet a deadline.

use std::collections::BTreeMap;

use super::delays::{Delays, between};
use super::paths::Paths;
use super::place::Place;
use super::queue::Queue;
use crate::units::Name;

/// The regions and the delays between them.
///
/// This is public knowledge: every participant may consult it. Validation ensures that every region asked for is here.
#[derive(Debug)]
pub(crate) struct Network {
    pub places: BTreeMap<Name, Place>,
    pub base_round_trip_ms: f64,
    pub round_trip_ms_per_km: f64,
    pub queue: Queue,
    pub paths: Paths,
    pub measured: Delays,
}

impl Network {
    pub fn place(&self, region: &str) -> &Place {
        &self.places[region]
    }

    pub fn kilometres(&self, from: &str, to: &str) -> f64 {
        self.place(from).kilometres_to(self.place(to))
    }

    /// The round trip as measured, else along the topology, else by distance.
    pub fn round_trip_ms(&self, from: &str, to: &str) -> f64 {
        if let Some(measured_ms) = between(&self.measured, from, to) {
            return measured_ms;
        }
        let by_distance = || self.round_trip_ms_per_km * self.kilometres(from, to);
        self.base_round_trip_ms + self.paths.delay_ms(from, to).unwrap_or_else(by_distance)
    }

    /// The share of a server at `site` that can serve `clients` within the deadline.
    pub fn on_time_share(&self, site: &str, clients: &str, deadline_ms: f64) -> f64 {
        self.queue.fill_within(deadline_ms - self.round_trip_ms(site, clients))
    }
}
