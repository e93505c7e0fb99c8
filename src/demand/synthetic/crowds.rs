//! Turning the crowds found in a log into a scenario's crowds.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::demand::client_regions::ClientRegion;
use crate::demand::replay::Replay;
use crate::input::Result;
use crate::scenario::Crowd;
use crate::trace::InOrder;
use crate::trace::crowds::{Crowd as LoggedCrowd, LoadSeries};
use crate::units::{Name, Rate, Span, Time};

const MAX_CROWDS: usize = 20;
/// A crowd holds while it is above this share of its peak.
const PLATEAU_SHARE: f64 = 0.8;
/// A crowd's objects are the fewest that draw this share of the bytes while it lasts.
const CROWD_COVERAGE: f64 = 0.8;
const MAX_CROWD_OBJECTS: usize = 100_000;
/// A region with less than this share of the busiest one's part in a crowd leaves its part to the others.
const MIN_REGION_SHARE: f64 = 0.05;

/// The highest crowds, each as one entry for every region that has a notable part of it. `ordinary_load` is the log's
/// bytes per second outside them.
pub(super) fn fit(
    buyer: &Name,
    replay: &Replay,
    series: &LoadSeries,
    ordinary_load: f64,
) -> Result<BTreeMap<Name, Crowd>> {
    let mut entries = replay.log.entries.in_order();
    let mut crowds = BTreeMap::new();
    for (number, logged) in (1..).zip(highest_crowds(series)) {
        let traffic = CrowdTraffic::read(replay, &mut entries, logged)?;
        let plateau = Plateau::of(series, logged);
        if plateau.load <= ordinary_load {
            continue;
        }

        let objects = traffic.hot_objects();
        let regions = traffic.notable_regions(replay, logged, ordinary_load);
        let total_excess: f64 = regions.iter().map(|(_, excess)| excess).sum();
        for (region, excess) in regions {
            let peak = (plateau.load - ordinary_load) * replay.scale * excess / total_excess;
            let crowd = Crowd {
                provider: buyer.clone(),
                catalogue: replay.catalogue.clone(),
                region: region.name.clone(),
                start: Time((logged.start_unix_ms - replay.log.tally.start_unix_ms()).max(0) as u64),
                rise: Span(plateau.start_unix_ms.abs_diff(logged.start_unix_ms)),
                hold: Span(plateau.end_unix_ms.abs_diff(plateau.start_unix_ms)),
                fade: Span(logged.end_unix_ms.abs_diff(plateau.end_unix_ms)),
                peak: Rate::from_bytes_per_second(peak).min(Rate::MAX),
                objects,
                notice: None,
                forecast_error: 0.0,
                availability: None,
            };
            crowds.insert(format!("{number:02}-{}", region.name).into(), crowd);
        }
    }
    Ok(crowds)
}

/// Up to [`MAX_CROWDS`] of the highest crowds, in order of time.
fn highest_crowds(series: &LoadSeries) -> Vec<&LoggedCrowd> {
    let mut crowds: Vec<_> = series.crowds.iter().collect();
    crowds.sort_by(|a, b| b.peak.bytes.total_cmp(&a.peak.bytes));
    crowds.truncate(MAX_CROWDS);
    crowds.sort_by_key(|crowd| crowd.start_unix_ms);
    crowds
}

/// The bytes logged while a crowd lasts.
struct CrowdTraffic {
    by_region: Vec<f64>,
    /// From the most wanted object.
    by_object: Vec<f64>,
}

impl CrowdTraffic {
    /// Reads `entries` on to the end of the crowd.
    fn read(replay: &Replay, entries: &mut InOrder, crowd: &LoggedCrowd) -> Result<Self> {
        let mut by_region = vec![0.0; replay.clients.regions.len()];
        let mut by_object = FxHashMap::<_, f64>::default();
        entries.until(crowd.start_unix_ms, |_skipped| {})?;
        entries.until(crowd.end_unix_ms, |entry| {
            by_region[replay.clients.region_of(entry.location)] += entry.bytes as f64;
            *by_object.entry(entry.object).or_default() += entry.bytes as f64;
        })?;

        let mut by_object: Vec<_> = by_object.into_values().collect();
        by_object.sort_by(|a, b| b.total_cmp(a));
        Ok(Self { by_region, by_object })
    }

    /// The fewest objects that draw [`CROWD_COVERAGE`] of the bytes.
    fn hot_objects(&self) -> u32 {
        let wanted = CROWD_COVERAGE * self.by_region.iter().sum::<f64>();
        let mut covered = 0.0;
        for (count, bytes) in (1..).zip(&self.by_object) {
            covered += bytes;
            if covered >= wanted {
                return MAX_CROWD_OBJECTS.min(count) as u32;
            }
        }
        1
    }

    /// The regions with a notable part in the crowd, each with its bytes above ordinary traffic.
    fn notable_regions<'a>(
        &self,
        replay: &'a Replay,
        crowd: &LoggedCrowd,
        ordinary_load: f64,
    ) -> Vec<(&'a ClientRegion, f64)> {
        let seconds = (crowd.end_unix_ms - crowd.start_unix_ms) as f64 / 1e3;
        let mut regions = Vec::new();
        for (region, bytes) in replay.clients.regions.iter().zip(&self.by_region) {
            let ordinary_bytes = ordinary_load * seconds * region.bytes / replay.log.tally.bytes as f64;
            regions.push((region, (bytes - ordinary_bytes).max(0.0)));
        }
        let max_excess = regions.iter().map(|(_, excess)| *excess).fold(0.0, f64::max);
        regions.retain(|(_, excess)| *excess > MIN_REGION_SHARE * max_excess);
        regions
    }
}

/// The time in which a crowd is near its peak.
struct Plateau {
    start_unix_ms: i64,
    end_unix_ms: i64,
    /// The mean bytes per second in that time.
    load: f64,
}

impl Plateau {
    fn of(series: &LoadSeries, crowd: &LoggedCrowd) -> Self {
        let steps = series.steps.iter().filter(|(time, _)| (crowd.start_unix_ms..crowd.end_unix_ms).contains(time));
        let high_steps = steps.clone().filter(|(_, load)| load.requests >= PLATEAU_SHARE * crowd.peak.requests);
        let high_times = high_steps.map(|(time, _)| *time);
        let start_unix_ms = high_times.clone().min().unwrap_or(crowd.peak_unix_ms);
        let end_unix_ms = high_times.max().unwrap_or(crowd.peak_unix_ms) + series.step.0 as i64;

        let plateau_steps = steps.filter(|(time, _)| (start_unix_ms..end_unix_ms).contains(time));
        let total_load: f64 = plateau_steps.map(|(_, load)| load.bytes).sum();
        let load = total_load * series.step.0 as f64 / (end_unix_ms - start_unix_ms) as f64;
        Self { start_unix_ms, end_unix_ms, load }
    }
}
