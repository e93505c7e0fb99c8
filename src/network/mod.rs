//! Where things are, and how long a request takes between them.

mod cities;
mod countries;
mod gazetteer;
mod location;
mod paths;
pub(crate) mod round_trips;
pub(crate) mod site_list;
pub(crate) mod topology;
mod transit_stub;

use std::collections::BTreeMap;

use crate::units::Name;

pub(crate) use cities::built_in_places;
pub(crate) use countries::{Country, country_code_advice};
pub(crate) use gazetteer::{Gazetteer, free_name, slug};
pub(crate) use location::LocationColumns;
pub(crate) use paths::Paths;
pub(crate) use site_list::ListedSite;
pub(crate) use transit_stub::TransitStub;

/// Milliseconds between pairs of regions, each pair under one of its two ends.
pub(crate) type Delays = BTreeMap<Name, BTreeMap<Name, f64>>;

pub(crate) fn between(delays: &Delays, one: &str, other: &str) -> Option<f64> {
    let under = |first: &str, second: &str| delays.get(first)?.get(second).copied();
    under(one, other).or_else(|| under(other, one))
}

/// A metropolitan area. Clients and sites in one region count as being in one spot.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub country: Name,
    pub latitude: f64,
    pub longitude: f64,
}

impl Place {
    /// The first of the nearest candidates, and how many kilometres away it is.
    pub fn nearest<'a, T>(&self, candidates: impl Iterator<Item = (T, &'a Self)>) -> Option<(T, f64)> {
        candidates.map(|(item, place)| (item, self.kilometres_to(place))).min_by(|one, other| one.1.total_cmp(&other.1))
    }

    pub fn kilometres_to(&self, other: &Self) -> f64 {
        const EARTH_RADIUS_KM: f64 = 6371.0;
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let chord = haversine(other.latitude - self.latitude) + narrowing * haversine(other.longitude - self.longitude);
        2.0 * EARTH_RADIUS_KM * chord.sqrt().min(1.0).asin()
    }
}

/// Public knowledge: every participant may consult it. Validation ensures that every region asked for is here.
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

    /// As measured, else along the topology, else by distance.
    pub fn round_trip_ms(&self, from: &str, to: &str) -> f64 {
        between(&self.measured, from, to).unwrap_or_else(|| {
            let direct = || self.round_trip_ms_per_km * self.kilometres(from, to);
            self.base_round_trip_ms + self.paths.delay_ms(from, to).unwrap_or_else(direct)
        })
    }

    /// The share of a server at `site` that can serve `clients` within the deadline.
    pub fn on_time_share(&self, site: &str, clients: &str, deadline_ms: f64) -> f64 {
        self.queue.fill_within(deadline_ms - self.round_trip_ms(site, clients))
    }
}

/// Waiting that grows with a server's fill u as u / (1 − u), as in an M/M/1 queue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Queue {
    pub wait_at_half_load_ms: f64,
}

impl Queue {
    /// A real buffer is finite, so the wait stops growing here.
    const FULLEST: f64 = 0.99;

    #[inline]
    pub fn wait_ms(self, fill: f64) -> f64 {
        let fill = fill.min(Self::FULLEST);
        self.wait_at_half_load_ms * fill / (1.0 - fill)
    }

    /// The highest fill whose wait is within `slack_ms`.
    pub fn fill_within(self, slack_ms: f64) -> f64 {
        if slack_ms < 0.0 {
            0.0
        } else if slack_ms >= self.wait_ms(1.0) {
            1.0
        } else {
            slack_ms / (slack_ms + self.wait_at_half_load_ms)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn london_is_about_5570_km_from_new_york() {
        let places = built_in_places();
        assert!((places["london"].kilometres_to(&places["new-york"]) - 5570.0).abs() < 15.0);
    }

    #[test]
    fn the_fill_for_a_slack_waits_exactly_that_long() {
        let queue = Queue { wait_at_half_load_ms: 2.0 };
        assert_eq!(queue.fill_within(18.0), 0.9);
        assert!((queue.wait_ms(0.9) - 18.0).abs() < 1e-9);
        assert_eq!((queue.fill_within(-1.0), queue.fill_within(500.0)), (0.0, 1.0));
    }
}
