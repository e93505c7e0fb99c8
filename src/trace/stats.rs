//! What `trace stats` reports. Counts and rates are multiplied by the scale, and those of lines are not.

use std::cmp::Reverse;

use serde::Serialize;

use super::crowds::Course;
use super::timeline::Load;
use super::{FileReport, Reader, Tally, popularity};
use crate::units::{Name, ObjectId, timestamp};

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
    /// Without long gaps.
    pub busy_span_ms: u64,
    /// What the rates are means over.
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

#[derive(Serialize)]
pub(crate) struct Rates {
    pub requests_per_second: f64,
    pub load_bps: f64,
}

#[derive(Serialize)]
pub(crate) struct HotObject {
    pub object: String,
    pub requests: u128,
    pub bytes: u128,
    pub largest_bytes: u64,
}

#[derive(Serialize)]
pub(crate) struct Crowd {
    pub start: String,
    pub duration_ms: u64,
    pub peak_at: String,
    pub peak: Rates,
    pub peak_to_median: f64,
}

#[derive(Serialize)]
pub(crate) struct Region<'a> {
    pub region: &'a Name,
    pub country: &'a Name,
    pub requests: u128,
    pub bytes: u128,
}

impl<'a> Stats<'a> {
    pub fn of(reader: &'a Reader, tally: &Tally, scale: f64, top: usize) -> Self {
        let scaled = |amount: u128| match scale.fract() {
            0.0 => amount.saturating_mul(scale as u128),
            _ => (amount as f64 * scale).round() as u128,
        };
        let rates =
            |load: Load| Rates { requests_per_second: load.requests * scale, load_bps: load.bytes * 8.0 * scale };
        let course = Course::of(tally);
        let crowd = |crowd: &super::crowds::Crowd| Crowd {
            start: timestamp(crowd.start_unix_ms),
            duration_ms: crowd.end_unix_ms.abs_diff(crowd.start_unix_ms),
            peak_at: timestamp(crowd.peak_unix_ms),
            peak: rates(crowd.peak),
            peak_to_median: crowd.peak.requests / course.median.requests,
        };
        let hot = |id: ObjectId| {
            let object = &tally.objects[id as usize];
            let (requests, bytes) = (scaled(object.requests.into()), scaled(object.bytes as u128));
            HotObject { object: reader.objects.name(id), requests, bytes, largest_bytes: object.size }
        };
        let mut located: Vec<_> = tally
            .spots()
            .filter_map(|(spot, requests, bytes)| Some((&reader.locator.places[spot.place()?], requests, bytes)))
            .collect();
        located.sort_by_key(|(_, requests, _)| Reverse(*requests));
        let regions = located.iter().take(top).map(|((region, place), requests, bytes)| Region {
            region,
            country: &place.country,
            requests: scaled((*requests).into()),
            bytes: scaled(*bytes as u128),
        });
        Self {
            requests: scaled(tally.requests.into()),
            objects: tally.objects.len(),
            bytes: scaled(tally.bytes),
            skipped: reader.skipped(),
            scale,
            start: timestamp(tally.first_unix_ms),
            end: timestamp(tally.last_unix_ms),
            span_ms: tally.span().0,
            busy_span_ms: tally.timeline.busy_span().min(tally.span()).0,
            step_ms: course.step.0,
            median: rates(course.median),
            peak: rates(course.peak),
            peak_at: timestamp(course.peak_unix_ms),
            peak_to_median: course.peak.requests / course.median.requests,
            zipf_exponent: popularity::zipf_exponent(tally.objects.iter().map(|object| object.requests)),
            lines_out_of_order: tally.out_of_order,
            lines_without_size: reader.files.iter().map(|file| file.without_size).sum(),
            objects_with_several_sizes: tally.objects.iter().filter(|object| object.has_several_sizes).count(),
            hottest: hottest(tally, top).map(hot).collect(),
            crowds: course.crowds.iter().map(crowd).collect(),
            located_share: located.iter().map(|(_, requests, _)| requests).sum::<u64>() as f64 / tally.requests as f64,
            regions: regions.collect(),
            files: &reader.files,
            notes: reader.notes(),
        }
    }
}

fn hottest(tally: &Tally, most: usize) -> impl Iterator<Item = ObjectId> {
    let mut ranked: Vec<_> = tally.objects.iter().zip(0..).map(|(object, id)| (Reverse(object.requests), id)).collect();
    if ranked.len() > most {
        ranked.select_nth_unstable(most);
        ranked.truncate(most);
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, id)| id)
}
