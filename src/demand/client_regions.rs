//! The regions that a log's requests come from.
//!
//! Each entry has a *location*: the place where its client was found, or else a bucket of clients that were not. A
//! seeded draw gives each bucket a place, and then the places are merged into a few regions.

use std::collections::BTreeMap;

use rand::RngExt;

use super::log::Log;
use crate::network::Place;
use crate::scenario::Scenario;
use crate::trace::LocationId;
use crate::units::format::{count, percent, plural, some_of};
use crate::units::{Name, seed};

/// With this share of requests located, the rest are taken to be spread like them.
const MIN_LOCATED_SHARE: f64 = 0.1;

/// A region with clients, and the bytes that the log sent them.
pub(super) struct ClientRegion {
    pub name: Name,
    pub place: Place,
    pub bytes: f64,
}

/// The regions of a log's clients, and the region of each of its entries.
pub(super) struct ClientRegions {
    /// From the busiest.
    pub regions: Vec<ClientRegion>,
    region_of_spot: Vec<u16>,
    /// Whether the log, and not the scenario, says where most clients are.
    pub is_located: bool,
    /// How the clients that are not located were spread. It is empty if that was like the located ones.
    pub assumed_shares: BTreeMap<Name, f64>,
}

/// A weight for some of the log's places, by index.
type Weights = BTreeMap<usize, f64>;

impl ClientRegions {
    pub fn new(scenario: &Scenario, catalogue: &Name, log: &Log, notes: &mut Vec<String>) -> Self {
        let spread = Spread::new(scenario, catalogue, log);
        let place_of_spot = draw_places(scenario.spec.seed, &spread.weights, log);
        let mut bytes_by_place = Weights::new();
        for (location, _, bytes) in log.tally.locations() {
            *bytes_by_place.entry(place_of_spot[location.index()]).or_default() += bytes;
        }

        let merged_into = merge_nearest(&bytes_by_place, &log.places, scenario.spec.demand.client_regions as usize);
        let mut regions = Vec::new();
        let mut region_of_place = BTreeMap::new();
        for (region, (index, bytes)) in (0..).zip(rank_merged(&bytes_by_place, &merged_into)) {
            let (name, place) = log.places[index].clone();
            regions.push(ClientRegion { name, place, bytes });
            region_of_place.insert(index, region);
        }
        let region_of = |place| merged_into.get(place).map_or(0, |target| region_of_place[target]);
        let region_of_spot = place_of_spot.iter().map(region_of).collect();

        notes.push(format!(
            "The log is the demand for {}'s `{catalogue}`, with clients in {}. {}",
            scenario.spec.buyer,
            some_of(regions.iter().map(|region| &region.name)),
            spread.describe(scenario)
        ));
        if bytes_by_place.len() > regions.len() {
            notes.push(describe_merge(log, &bytes_by_place, &merged_into, regions.len()));
        }
        Self { regions, region_of_spot, is_located: spread.is_located, assumed_shares: spread.assumed_shares }
    }

    /// The busiest region. It goes by the assumed shares where there are any, so that it is the same on every seed.
    pub fn busiest(&self) -> &Name {
        // Of equal shares, `min_by` takes the first.
        let largest = self.assumed_shares.iter().min_by(|(_, a), (_, b)| b.total_cmp(a));
        largest.map_or(&self.regions[0].name, |(region, _)| region)
    }

    /// An index into `regions`.
    #[inline]
    pub fn region_of(&self, location: LocationId) -> usize {
        self.region_of_spot[location.index()].into()
    }
}

/// How the clients that are not located are spread over places.
struct Spread {
    weights: Weights,
    /// The same by region, unless the weights are those of the located clients.
    assumed_shares: BTreeMap<Name, f64>,
    /// What the weights are taken from, in words for the user.
    basis: &'static str,
    /// The share of the log's requests that are located.
    located_share: f64,
    is_located: bool,
}

impl Spread {
    fn new(scenario: &Scenario, catalogue: &Name, log: &Log) -> Self {
        let located: Weights = log
            .tally
            .locations()
            .filter_map(|(location, requests, _)| Some((location.place()?, requests as f64)))
            .collect();
        // An empty `sum` would be -0.0.
        let located_share = located.values().fold(0.0, |sum, requests| sum + requests) / log.tally.requests as f64;
        let is_located = located_share >= MIN_LOCATED_SHARE;

        let (assumed_shares, basis) = match &scenario.spec.demand.client_shares {
            given if !given.is_empty() => (given.clone(), "`demand.client_shares`"),
            _ if is_located => (BTreeMap::new(), "those"),
            _ => declared_shares(scenario, catalogue),
        };
        let weights = if assumed_shares.is_empty() { located } else { by_place(&assumed_shares, log) };
        Self { weights, assumed_shares, basis, located_share, is_located }
    }

    fn describe(&self, scenario: &Scenario) -> String {
        let basis = self.basis;
        if self.located_share == 1.0 {
            "All are located.".to_owned()
        } else if self.located_share > 0.0 {
            let located = percent(self.located_share);
            format!("{located} of requests are located, and a seeded draw spreads the rest like {basis}.")
        } else if !scenario.spec.demand.clients.is_empty() {
            format!("`--clients` knows none of their addresses, so they are spread like {basis}.")
        } else if self.weights.len() == 1 {
            "Nothing locates them; `--clients` can.".to_owned()
        } else {
            format!("Nothing locates them, so a seeded draw spreads them like {basis}; `--clients` can locate them.")
        }
    }
}

/// Where the scenario expects clients, and what that is taken from, in words for the user.
fn declared_shares(scenario: &Scenario, catalogue: &Name) -> (BTreeMap<Name, f64>, &'static str) {
    let listed = &scenario.imports().listed_egress;
    let (rates, basis) = if scenario.spec.demand.fit_to_peak.is_some() && listed.iter().any(|(_, rate)| rate.0 > 0) {
        (listed.clone(), "the sites' egress")
    } else {
        let traffic = &scenario.agent(&scenario.spec.buyer).catalogues[catalogue].traffic;
        (traffic.clone().into_iter().collect(), "its declared traffic")
    };

    let total: f64 = rates.iter().map(|(_, rate)| rate.0 as f64).sum();
    let mut shares = BTreeMap::new();
    for (region, rate) in rates {
        if rate.0 > 0 {
            *shares.entry(region).or_default() += rate.0 as f64 / total;
        }
    }
    (shares, basis)
}

/// The shares above zero, by the index of their region among the log's places.
fn by_place(shares: &BTreeMap<Name, f64>, log: &Log) -> Weights {
    let mut weights = Weights::new();
    for (region, &share) in shares {
        if share > 0.0
            && let Some(place) = log.places.iter().position(|(name, _)| name == region)
        {
            weights.insert(place, share);
        }
    }
    weights
}

/// The place of each location. Every possible one has a draw, so that none depends on which others the log has.
fn draw_places(seed: u64, weights: &Weights, log: &Log) -> Vec<usize> {
    // By name, since a place's index depends on whether the scenario declares it.
    let mut places: Vec<_> = weights.keys().copied().collect();
    places.sort_by_key(|&place| &log.places[place].0);
    let mut total = 0.0;
    let mut cumulative = Vec::new();
    for place in &places {
        total += weights[place];
        cumulative.push(total);
    }

    let mut random = seed::stream(seed, &["clients"]);
    let draws: Vec<_> = (0..LocationId::COUNT).map(|_| random.random::<f64>() * total).collect();
    let drawn_place = |location: LocationId| {
        let index = cumulative.partition_point(|&limit| limit < draws[location.index()]);
        places[index.min(places.len() - 1)]
    };

    let mut place_of_spot = vec![0; LocationId::COUNT];
    for (location, ..) in log.tally.locations() {
        place_of_spot[location.index()] = location.place().unwrap_or_else(|| drawn_place(location));
    }
    place_of_spot
}

/// The place that each place is merged into, which may be itself. While more than `max_places` are left, the one whose
/// move to its nearest neighbour costs the fewest byte-kilometres is merged.
fn merge_nearest(bytes: &Weights, places: &[(Name, Place)], max_places: usize) -> BTreeMap<usize, usize> {
    // The nearest other place among some, and the kilometres to it.
    let nearest = |place: usize, among: &Weights| {
        let others = among.keys().filter(|&&other| other != place).map(|&other| (other, &places[other].1));
        places[place].1.nearest(others).unwrap_or((place, 0.0))
    };

    let mut remaining = bytes.clone();
    let mut neighbours = BTreeMap::new();
    while remaining.len() > max_places {
        let merges = remaining.iter().map(|(&place, bytes)| {
            let (into, kilometres) = *neighbours.entry(place).or_insert_with(|| nearest(place, &remaining));
            Merge { place, into, byte_kilometres: bytes * kilometres }
        });
        let Some(merge) = merges.min_by(|a, b| a.byte_kilometres.total_cmp(&b.byte_kilometres)) else { break };
        let moved_bytes = remaining.remove(&merge.place).unwrap_or_default();
        *remaining.entry(merge.into).or_default() += moved_bytes;
        neighbours.retain(|_, (neighbour, _)| *neighbour != merge.place);
    }

    let target = |place: usize| if remaining.contains_key(&place) { place } else { nearest(place, &remaining).0 };
    bytes.keys().map(|&place| (place, target(place))).collect()
}

/// A possible move of one place's clients to another.
struct Merge {
    place: usize,
    into: usize,
    byte_kilometres: f64,
}

/// The places that are left after merging, each with all its bytes, from the busiest.
fn rank_merged(bytes_by_place: &Weights, merged_into: &BTreeMap<usize, usize>) -> Vec<(usize, f64)> {
    let mut merged = Weights::new();
    for (place, bytes) in bytes_by_place {
        *merged.entry(merged_into[place]).or_default() += bytes;
    }
    let mut ranked: Vec<_> = merged.into_iter().collect();
    ranked.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    ranked
}

fn describe_merge(log: &Log, bytes_by_place: &Weights, merged_into: &BTreeMap<usize, usize>, regions: usize) -> String {
    let kilometres = |place: usize| log.places[place].1.kilometres_to(&log.places[merged_into[&place]].1);
    let byte_kilometres: f64 = bytes_by_place.iter().map(|(&place, bytes)| bytes * kilometres(place)).sum();
    format!(
        "Their {} are joined into {} (`demand.client_regions`), which moves a byte by {} km on average.",
        plural(bytes_by_place.len(), "place"),
        plural(regions, "region"),
        count((byte_kilometres / log.tally.bytes as f64).round() as u64)
    )
}
