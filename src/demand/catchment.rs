//! The regions that a log's requests come from.

use std::collections::BTreeMap;

use rand::RngExt;

use super::log::Log;
use crate::network::Place;
use crate::scenario::Scenario;
use crate::trace::Spot;
use crate::units::format::{count, percent, plural, some_of};
use crate::units::{Name, seed};

/// With this share of requests located, the rest are taken to be spread like them.
const TELLING_SHARE: f64 = 0.1;

pub(super) struct ClientRegion {
    pub name: Name,
    pub place: Place,
    pub bytes: f64,
}

pub(super) struct Catchment {
    /// From the busiest.
    pub regions: Vec<ClientRegion>,
    region_of_spot: Vec<u16>,
    /// Whether the log, and not the scenario, says where most clients are.
    pub is_located: bool,
    /// How the others were spread, unless that was like the located ones.
    pub assumed_shares: BTreeMap<Name, f64>,
}

/// A weight for some of the log's places, by index.
type Weights = BTreeMap<usize, f64>;

impl Catchment {
    pub fn new(scenario: &Scenario, catalogue: &Name, log: &Log, notes: &mut Vec<String>) -> Self {
        let located: Weights =
            log.tally.spots().filter_map(|(spot, requests, _)| Some((spot.place()?, requests as f64))).collect();
        let located_share = located.values().fold(0.0, |sum, requests| sum + requests) / log.tally.requests as f64;
        let is_located = located_share >= TELLING_SHARE;
        let (assumed_shares, basis) = match &scenario.spec.demand.client_shares {
            given if !given.is_empty() => (given.clone(), "`demand.client_shares`"),
            _ if is_located => (BTreeMap::new(), "those"),
            _ => declared(scenario, catalogue),
        };
        let by_index = |(region, share): (&Name, &f64)| {
            Some((log.places.iter().position(|(name, _)| name == region).filter(|_| *share > 0.0)?, *share))
        };
        let shares =
            if assumed_shares.is_empty() { located } else { assumed_shares.iter().filter_map(by_index).collect() };
        let place_of_spot = draw(scenario.spec.seed, &shares, log);
        let mut bytes = Weights::new();
        log.tally.spots().for_each(|(spot, _, more)| *bytes.entry(place_of_spot[spot.index()]).or_default() += more);
        let joined = join_nearest(&bytes, &log.places, scenario.spec.demand.client_regions as usize);
        let mut kept = Weights::new();
        bytes.iter().for_each(|(place, bytes)| *kept.entry(joined[place]).or_default() += bytes);
        let mut kept: Vec<_> = kept.into_iter().collect();
        kept.sort_by(|one, other| other.1.total_cmp(&one.1));
        let rank_of: BTreeMap<_, _> = kept.iter().zip(0..).map(|((place, _), rank)| (*place, rank)).collect();
        let region = |&(place, bytes): &(usize, f64)| ClientRegion {
            name: log.places[place].0.clone(),
            place: log.places[place].1.clone(),
            bytes,
        };
        let regions: Vec<_> = kept.iter().map(region).collect();

        let how = match (located_share, shares.len()) {
            (1.0, _) => "All are located.".to_owned(),
            (0.0, _) if !scenario.spec.demand.clients.is_empty() => {
                format!("`--clients` knows none of their addresses, so they are spread like {basis}.")
            }
            (0.0, 1) => "Nothing locates them; `--clients` can.".to_owned(),
            (0.0, _) => format!(
                "Nothing locates them, so a seeded draw spreads them like {basis}; `--clients` can locate them."
            ),
            _ => format!(
                "{} of requests are located, and a seeded draw spreads the rest like {basis}.",
                percent(located_share)
            ),
        };
        let names = some_of(regions.iter().map(|region| &region.name));
        notes.push(format!(
            "The log is the demand for {}'s `{catalogue}`, with clients in {names}. {how}",
            scenario.spec.buyer
        ));
        if bytes.len() > regions.len() {
            let moved: f64 = bytes
                .iter()
                .map(|(place, bytes)| bytes * log.places[*place].1.kilometres_to(&log.places[joined[place]].1))
                .sum();
            notes.push(format!(
                "Their {} are joined into {} (`demand.client_regions`), which moves a byte by {} km on average.",
                plural(bytes.len(), "place"),
                plural(regions.len(), "region"),
                count((moved / log.tally.bytes as f64).round() as u64)
            ));
        }
        let region_of_spot =
            place_of_spot.iter().map(|place| joined.get(place).map_or(0, |place| rank_of[place])).collect();
        Self { regions, region_of_spot, is_located, assumed_shares }
    }

    /// By the assumed shares where there are any, so that it is the same on every seed.
    pub fn busiest(&self) -> &Name {
        let largest = self.assumed_shares.iter().min_by(|one, other| other.1.total_cmp(one.1));
        largest.map_or(&self.regions[0].name, |(region, _)| region)
    }

    /// An index into `regions`.
    #[inline]
    pub fn region_of(&self, spot: Spot) -> usize {
        self.region_of_spot[spot.index()].into()
    }
}

/// Where the scenario expects clients, and words for that.
fn declared(scenario: &Scenario, catalogue: &Name) -> (BTreeMap<Name, f64>, &'static str) {
    let listed = &scenario.imports().listed_egress;
    let (rates, basis) = if scenario.spec.demand.fit_to_peak.is_some() && listed.iter().any(|(_, rate)| rate.0 > 0) {
        (listed.clone(), "the sites' egress")
    } else {
        let traffic = &scenario.agent(&scenario.spec.buyer).catalogues[catalogue].traffic;
        (Vec::from_iter(traffic.clone()), "its declared traffic")
    };
    let (total, mut shares) = (rates.iter().map(|(_, rate)| rate.0 as f64).sum::<f64>(), BTreeMap::new());
    for (region, rate) in rates.into_iter().filter(|(_, rate)| rate.0 > 0) {
        *shares.entry(region).or_default() += rate.0 as f64 / total;
    }
    (shares, basis)
}

/// The place of every spot. Every lot is drawn for, so that none depends on which others the log has.
fn draw(seed: u64, shares: &Weights, log: &Log) -> Vec<usize> {
    let add = |sum: &mut f64, (place, share): (&usize, &f64)| {
        *sum += share;
        Some((*place, *sum))
    };
    // By name, since a place's index depends on whether the scenario declares it.
    let mut by_name = Vec::from_iter(shares);
    by_name.sort_by_key(|(place, _)| &log.places[**place].0);
    let (limits, mut random): (Vec<_>, _) =
        (by_name.into_iter().scan(0.0, add).collect(), seed::stream(seed, &["clients"]));
    let draws: Vec<_> = (0..Spot::COUNT).map(|_| random.random::<f64>() * limits[limits.len() - 1].1).collect();
    let mut places = vec![0; Spot::COUNT];
    for (spot, ..) in log.tally.spots() {
        let drawn =
            || limits[limits.partition_point(|(_, limit)| *limit < draws[spot.index()]).min(limits.len() - 1)].0;
        places[spot.index()] = spot.place().unwrap_or_else(drawn);
    }
    places
}

/// The place that each one joins. Of more than `most`, that goes whose move costs the fewest byte-kilometres.
fn join_nearest(bytes: &Weights, places: &[(Name, Place)], most: usize) -> BTreeMap<usize, usize> {
    let nearest = |place: usize, among: &Weights, may_stay: bool| {
        let others = among.keys().filter(|other| may_stay || **other != place).map(|other| (*other, &places[*other].1));
        places[place].1.nearest(others).unwrap_or((place, 0.0))
    };
    let (mut kept, mut neighbours) = (bytes.clone(), BTreeMap::new());
    while kept.len() > most {
        let costs = kept.iter().map(|(place, bytes)| {
            let (neighbour, kilometres) = *neighbours.entry(*place).or_insert_with(|| nearest(*place, &kept, false));
            (*place, neighbour, bytes * kilometres)
        });
        let Some((place, neighbour, _)) = costs.min_by(|one, other| one.2.total_cmp(&other.2)) else { break };
        *kept.entry(neighbour).or_default() += kept.remove(&place).unwrap_or_default();
        neighbours.retain(|_, (other, _)| *other != place);
    }
    bytes
        .keys()
        .map(|place| (*place, if kept.contains_key(place) { *place } else { nearest(*place, &kept, true).0 }))
        .collect()
}
