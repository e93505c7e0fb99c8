//! What `trace stats` reports. Counts and rates are multiplied by the scale, except for counts of lines.

use std::cmp::Reverse;

use serde::Serialize;

use super::crowds::{self, LoadSeries};
use super::timeline::Load;
use super::{FileReport, Reader, Tally, popularity};
use crate::units::{Name, ObjectId, timestamp};

/// The statistics of some logs. It serialises to the JSON of `peerbid trace stats --json`.
#[derive(Serialize)]
pub(crate) struct Stats<'a> {
    pub requests: u128,
    pub objects: usize,
    pub bytes: u128,
    pub skipped: u64,
    pub scale: f64,
    pub start: String,
    pub end: String,
    pub span_ms: u64,
    /// The span without long gaps.
    pub busy_span_ms: u64,
    /// The length of time that the rates are means over.
    pub step_ms: u64,
    pub median: Rates,
    pub peak: Rates,
    pub peak_at: String,
    pub peak_to_median: f64,
    pub zipf_exponent: Option<f64>,
    pub lines_out_of_order: u64,
    pub lines_without_size: u64,
    pub objects_with_several_sizes: usize,
    pub hottest: Vec<HotObject>,
    pub crowds: Vec<Crowd>,
    pub located_share: f64,
    pub regions: Vec<Region<'a>>,
    pub files: &'a [FileReport],
    pub notes: Vec<String>,
}

/// A load, in requests and in bits a second.
#[derive(Serialize)]
pub(crate) struct Rates {
    pub requests_per_second: f64,
    pub load_bps: f64,
}

/// One of the most requested objects.
#[derive(Serialize)]
pub(crate) struct HotObject {
    pub object: String,
    pub requests: u128,
    pub bytes: u128,
    pub largest_bytes: u64,
}

/// A flash crowd.
#[derive(Serialize)]
pub(crate) struct Crowd {
    pub start: String,
    pub duration_ms: u64,
    pub peak_at: String,
    pub peak: Rates,
    pub peak_to_median: f64,
}

/// The traffic of the clients in one place.
#[derive(Serialize)]
pub(crate) struct Region<'a> {
    pub region: &'a Name,
    pub country: &'a Name,
    pub requests: u128,
    pub bytes: u128,
}

impl<'a> Stats<'a> {
    /// The statistics of what a reader has read, with the `top` objects and regions.
    pub fn of(reader: &'a Reader, tally: &Tally, scale: f64, top: usize) -> Self {
        let series = LoadSeries::of(tally);
        let hottest = hottest_ids(tally, top).map(|id| HotObject::new(id, reader, tally, scale));
        let located = tally.locations().filter(|(location, ..)| location.place().is_some());
        let located_requests: u64 = located.map(|(_, requests, _)| requests).sum();

        Self {
            requests: scaled(tally.requests.into(), scale),
            objects: tally.objects.len(),
            bytes: scaled(tally.bytes, scale),
            skipped: reader.skipped(),
            scale,
            start: timestamp(tally.first_unix_ms),
            end: timestamp(tally.last_unix_ms),
            span_ms: tally.span().0,
            busy_span_ms: tally.timeline.busy_span().min(tally.span()).0,
            step_ms: series.step.0,
            median: Rates::new(series.median, scale),
            peak: Rates::new(series.peak, scale),
            peak_at: timestamp(series.peak_unix_ms),
            peak_to_median: series.peak.requests / series.median.requests,
            zipf_exponent: popularity::zipf_exponent(tally.objects.iter().map(|object| object.requests)),
            lines_out_of_order: tally.out_of_order,
            lines_without_size: reader.files.iter().map(|file| file.without_size).sum(),
            objects_with_several_sizes: tally.objects.iter().filter(|object| object.has_several_sizes).count(),
            hottest: hottest.collect(),
            crowds: series.crowds.iter().map(|crowd| Crowd::new(crowd, series.median, scale)).collect(),
            located_share: located_requests as f64 / tally.requests as f64,
            regions: busiest_regions(reader, tally, scale, top),
            files: &reader.files,
            notes: reader.notes(),
        }
    }
}

impl Rates {
    fn new(load: Load, scale: f64) -> Self {
        Self { requests_per_second: load.requests * scale, load_bps: load.bytes * 8.0 * scale }
    }
}

impl HotObject {
    fn new(id: ObjectId, reader: &Reader, tally: &Tally, scale: f64) -> Self {
        let object = &tally.objects[id as usize];
        Self {
            object: reader.objects.name(id),
            requests: scaled(object.requests.into(), scale),
            bytes: scaled(object.bytes as u128, scale),
            largest_bytes: object.size,
        }
    }
}

impl Crowd {
    fn new(crowd: &crowds::Crowd, median: Load, scale: f64) -> Self {
        Self {
            start: timestamp(crowd.start_unix_ms),
            duration_ms: crowd.end_unix_ms.abs_diff(crowd.start_unix_ms),
            peak_at: timestamp(crowd.peak_unix_ms),
            peak: Rates::new(crowd.peak, scale),
            peak_to_median: crowd.peak.requests / median.requests,
        }
    }
}

/// Multiplies a count by the scale, exactly if that is a whole number.
fn scaled(amount: u128, scale: f64) -> u128 {
    if scale.fract() == 0.0 { amount.saturating_mul(scale as u128) } else { (amount as f64 * scale).round() as u128 }
}

/// The `top` regions, from the one with the most requests.
fn busiest_regions<'a>(reader: &'a Reader, tally: &Tally, scale: f64, top: usize) -> Vec<Region<'a>> {
    let mut locations: Vec<_> = tally.locations().collect();
    locations.sort_by_key(|(_, requests, _)| Reverse(*requests));
    let regions = locations.into_iter().filter_map(|(location, requests, bytes)| {
        let (region, place) = &reader.locator.places[location.place()?];
        Some(Region {
            region,
            country: &place.country,
            requests: scaled(requests.into(), scale),
            bytes: scaled(bytes as u128, scale),
        })
    });
    regions.take(top).collect()
}

/// The `top` objects, from the one with the most requests.
fn hottest_ids(tally: &Tally, top: usize) -> impl Iterator<Item = ObjectId> {
    let mut ranked: Vec<_> = tally.objects.iter().zip(0..).map(|(object, id)| (Reverse(object.requests), id)).collect();
    if ranked.len() > top {
        ranked.select_nth_unstable(top);
        ranked.truncate(top);
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, id)| id)
}
