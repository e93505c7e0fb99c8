//! Generated demand that resembles a log: ordinary traffic, a daily cycle and crowds, as keys that a user can edit.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::replay::Replay;
use crate::input::Result;
use crate::scenario::{Crowd, Scenario};
use crate::trace::crowds::{self, Course};
use crate::trace::popularity;
use crate::units::{Bytes, Name, Rate, Span, Time};

/// A shorter log shows too little of a day to tell a cycle from a trend.
const SHORTEST_FOR_CYCLE: Span = Span::HOUR.times(20);
const MAX_CROWDS: usize = 20;
/// A crowd holds while it is above this share of its peak.
const PLATEAU: f64 = 0.8;
/// A crowd's objects are the fewest that draw this share of the bytes while it lasts.
const CROWD_COVERAGE: f64 = 0.8;
const MAX_CROWD_OBJECTS: usize = 100_000;
/// A region with less of a crowd than this leaves its part to the others.
const MIN_REGION_SHARE: f64 = 0.05;

/// The load outside crowds, in bytes per second.
struct Ordinary {
    mean: f64,
    daily_swing: f64,
    peak_hour_utc: f64,
    noise: f64,
}

/// The scenario with generated demand in place of its log.
pub(super) fn of(scenario: &Scenario, replay: &Replay) -> Result<Scenario> {
    let (tally, regions, course) = (&replay.log.tally, &replay.catchment.regions, Course::of(&replay.log.tally));
    let ordinary = Ordinary::of(&course, tally.timeline.busy_span());
    let crowds = crowds(scenario, replay, &course, ordinary.mean)?;
    let rounded = |number: f64| (number * 100.0).round() / 100.0;
    scenario.amended(|spec| {
        spec.crowds = crowds;
        let Some(content) =
            spec.agents.get_mut(&spec.buyer).and_then(|agent| agent.catalogues.get_mut(&replay.catalogue))
        else {
            return;
        };
        let request_bytes = (tally.mean_request_bytes() as u64).max(1);
        let mean_size = tally.objects.iter().map(|object| object.size as f64).sum::<f64>() / tally.objects.len() as f64;
        (content.request_size, content.object_size) =
            (Some(Bytes(request_bytes)), Bytes(request_bytes.max(mean_size as u64)));
        let exponent = popularity::zipf_exponent(tally.objects.iter().map(|object| object.requests));
        content.zipf_exponent = exponent.unwrap_or(content.zipf_exponent);
        (content.daily_swing, content.noise) = (rounded(ordinary.daily_swing), Some(rounded(ordinary.noise)));
        content.peak_hour = rounded((ordinary.peak_hour_utc + regions[0].place.longitude / 15.0).rem_euclid(24.0));
        let rate = |bytes: f64| {
            Rate::from_bytes_per_second(ordinary.mean * replay.scale * bytes / tally.bytes as f64).min(Rate::LARGEST)
        };
        content.traffic = regions.iter().map(|region| (region.name.clone(), rate(region.bytes))).collect();
    })
}

impl Ordinary {
    fn of(course: &Course, busy: Span) -> Self {
        let is_calm =
            |time: i64| !course.crowds.iter().any(|crowd| (crowd.start_unix_ms..crowd.end_unix_ms).contains(&time));
        let angle = |time: i64| (time as f64 + course.step.0 as f64 / 2.0) / Span::DAY.0 as f64 * TAU;
        let calm: Vec<_> = course
            .steps
            .iter()
            .filter(|(time, _)| is_calm(*time))
            .map(|(time, load)| (angle(*time), load.bytes))
            .collect();
        let mean_of = |term: &dyn Fn(f64, f64) -> f64| {
            calm.iter().map(|(angle, load)| term(*angle, *load)).sum::<f64>() / calm.len().max(1) as f64
        };
        let mean = mean_of(&|_, load| load).max(1e-9);
        // The first term of a Fourier series over the day.
        let [along, across] =
            [f64::cos, f64::sin].map(|wave| 2.0 * mean_of(&|angle, load| (load / mean - 1.0) * wave(angle)));
        let (daily_swing, crest) =
            (if busy < SHORTEST_FOR_CYCLE { 0.0 } else { along.hypot(across).min(1.0) }, across.atan2(along));
        let variance = mean_of(&|angle, load| (load / mean - 1.0 - daily_swing * (angle - crest).cos()).powi(2));
        Self { mean, daily_swing, peak_hour_utc: crest / TAU * 24.0, noise: variance.sqrt().min(1.0) }
    }
}

/// The highest crowds, each as one entry for every region that has a notable part of it.
fn crowds(scenario: &Scenario, replay: &Replay, course: &Course, ordinary: f64) -> Result<BTreeMap<Name, Crowd>> {
    let mut found: Vec<_> = course.crowds.iter().collect();
    found.sort_by(|one, other| other.peak.bytes.total_cmp(&one.peak.bytes));
    found.truncate(MAX_CROWDS);
    found.sort_by_key(|crowd| crowd.start_unix_ms);
    let (mut entries, regions, mut crowds) =
        (replay.log.entries.in_order(), &replay.catchment.regions, BTreeMap::new());
    for (number, crowd) in (1..).zip(found) {
        let (mut by_region, mut by_object) = (vec![0.0; regions.len()], FxHashMap::<_, f64>::default());
        entries.until(crowd.start_unix_ms, drop)?;
        entries.until(crowd.end_unix_ms, |entry| {
            by_region[replay.catchment.region_of(entry.spot)] += entry.bytes as f64;
            *by_object.entry(entry.object).or_default() += entry.bytes as f64;
        })?;
        let (total, (plateau, height)) = (by_region.iter().sum::<f64>(), plateau(course, crowd));
        let seconds = (crowd.end_unix_ms - crowd.start_unix_ms) as f64 / 1e3;
        let excess = |(region, bytes): (&super::catchment::ClientRegion, f64)| {
            (bytes - ordinary * seconds * region.bytes / replay.log.tally.bytes as f64).max(0.0)
        };
        let excess: Vec<_> = regions.iter().zip(by_region).map(excess).collect();
        let least = MIN_REGION_SHARE * excess.iter().copied().fold(0.0, f64::max);
        let notable = regions.iter().zip(&excess).filter(|(_, bytes)| **bytes > least && height > ordinary);
        let (notable_bytes, objects) = (
            notable.clone().map(|(_, bytes)| bytes).sum::<f64>(),
            fewest_drawing(by_object.into_values().collect(), total),
        );
        for (region, bytes) in notable {
            let entry = Crowd {
                provider: scenario.spec.buyer.clone(),
                catalogue: replay.catalogue.clone(),
                region: region.name.clone(),
                start: Time((crowd.start_unix_ms - replay.log.tally.start_unix_ms()).max(0) as u64),
                rise: Span(plateau.0.abs_diff(crowd.start_unix_ms)),
                hold: Span(plateau.1.abs_diff(plateau.0)),
                fade: Span(crowd.end_unix_ms.abs_diff(plateau.1)),
                peak: Rate::from_bytes_per_second((height - ordinary) * replay.scale * bytes / notable_bytes)
                    .min(Rate::LARGEST),
                objects,
                notice: None,
                forecast_error: 0.0,
                availability: None,
            };
            crowds.insert(format!("{number:02}-{}", region.name).into(), entry);
        }
    }
    Ok(crowds)
}

/// When a crowd is near its peak, and its mean bytes per second then.
fn plateau(course: &Course, crowd: &crowds::Crowd) -> ((i64, i64), f64) {
    let during = course.steps.iter().filter(|(time, _)| (crowd.start_unix_ms..crowd.end_unix_ms).contains(time));
    let high = during.clone().filter(|(_, load)| load.requests >= PLATEAU * crowd.peak.requests).map(|(time, _)| *time);
    let (from, to) = (
        high.clone().min().unwrap_or(crowd.peak_unix_ms),
        high.max().unwrap_or(crowd.peak_unix_ms) + course.step.0 as i64,
    );
    let bytes: f64 = during.filter(|(time, _)| (from..to).contains(time)).map(|(_, load)| load.bytes).sum();
    ((from, to), bytes * course.step.0 as f64 / (to - from) as f64)
}

fn fewest_drawing(mut bytes: Vec<f64>, total: f64) -> u32 {
    bytes.sort_by(|one, other| other.total_cmp(one));
    let mut drawn = 0.0;
    let last = bytes.iter().position(|bytes| {
        drawn += bytes;
        drawn >= CROWD_COVERAGE * total
    });
    (last.unwrap_or(0) + 1).min(MAX_CROWD_OBJECTS) as u32
}
