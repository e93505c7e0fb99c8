//! Generated demand that resembles a log: ordinary traffic, a daily cycle, crowds and changing content, as keys that a
//! user can edit.

mod churn;
mod crowds;
mod live;
mod ordinary;

use churn::Churn;
use live::LiveStream;
use ordinary::OrdinaryLoad;

use super::load_profile::DEGREES_PER_HOUR;
use super::replay::Replay;
use crate::input::Result;
use crate::scenario::{Catalogue, Popularity, Scenario};
use crate::trace::crowds::LoadSeries;
use crate::trace::{Tally, popularity};
use crate::units::{Bytes, Rate};

/// The scenario with generated demand in place of its log.
pub(super) fn scenario(scenario: &Scenario, replay: &Replay) -> Result<Scenario> {
    let tally = &replay.log.tally;
    let series = LoadSeries::of(tally);
    let ordinary = OrdinaryLoad::fit(&series, tally.timeline.busy_span());
    let mut crowds = crowds::fit(&scenario.spec.buyer, replay, &series, ordinary.mean)?;
    let live = LiveStream::fit(&replay.log)?;
    let churn = if live.is_some() { None } else { Churn::fit(&replay.log)? };
    if let Some(live) = &live {
        for crowd in crowds.values_mut() {
            crowd.objects = live.channels;
        }
    }
    scenario.amended(|spec| {
        spec.crowds = crowds;
        if let Some(buyer) = spec.agents.get_mut(&spec.buyer)
            && let Some(catalogue) = buyer.catalogues.get_mut(&replay.catalogue)
        {
            set_objects(catalogue, tally);
            set_traffic(catalogue, replay, &ordinary);
            set_changing_content(catalogue, live, churn);
        }
    })
}

/// Gives the catalogue the log's mean sizes and its popularity.
fn set_objects(catalogue: &mut Catalogue, tally: &Tally) {
    let request_bytes = (tally.mean_request_bytes() as u64).max(1);
    let total_size: f64 = tally.objects.iter().map(|object| object.size as f64).sum();
    let mean_size = total_size / tally.objects.len() as f64;
    catalogue.request_size = Some(Bytes(request_bytes));
    catalogue.object_size = Bytes(request_bytes.max(mean_size as u64));
    if let Some(exponent) = popularity::zipf_exponent(tally.objects.iter().map(|object| object.requests)) {
        catalogue.zipf_exponent = exponent;
    }
}

/// Makes the catalogue a live stream, or lets its favourites come and go, if the log shows either.
fn set_changing_content(catalogue: &mut Catalogue, live: Option<LiveStream>, churn: Option<Churn>) {
    if let Some(LiveStream { channels, segment }) = live {
        catalogue.popularity = Popularity::Live;
        catalogue.objects = channels;
        catalogue.segment = Some(segment);
    }
    if let Some(Churn { release_interval, zipf_exponent }) = churn {
        catalogue.popularity = Popularity::Churn;
        catalogue.release_interval = Some(release_interval);
        catalogue.zipf_exponent = zipf_exponent;
    }
}

/// Gives the catalogue the log's ordinary load, divided between the regions by their bytes.
fn set_traffic(catalogue: &mut Catalogue, replay: &Replay, ordinary: &OrdinaryLoad) {
    let regions = &replay.clients.regions;
    let local_peak_hour = ordinary.peak_hour_utc + regions[0].place.longitude / DEGREES_PER_HOUR;
    catalogue.peak_hour = round_to_hundredths(local_peak_hour.rem_euclid(24.0));
    catalogue.daily_swing = round_to_hundredths(ordinary.daily_swing);
    catalogue.noise = Some(round_to_hundredths(ordinary.noise));

    let rate = |region_bytes: f64| {
        let load = ordinary.mean * replay.scale * region_bytes / replay.log.tally.bytes as f64;
        Rate::from_bytes_per_second(load).min(Rate::MAX)
    };
    catalogue.traffic = regions.iter().map(|region| (region.name.clone(), rate(region.bytes))).collect();
}

fn round_to_hundredths(number: f64) -> f64 {
    (number * 100.0).round() / 100.0
}
