//! Adjusting a scenario to a log or a curve.
//!
//! What the user has chosen is left alone, and adjusting a scenario again changes nothing. Each change adds a note for
//! the user.

mod buyer;
mod draft;
mod peers;
mod timing;
mod volume;

use draft::Draft;
pub(crate) use timing::tick_for_steps;
pub(super) use volume::round_down;

use super::client_regions::ClientRegions;
use super::series_regions::SeriesRegions;
use super::step_load::StepLoad;
use crate::curve::Curve;
use crate::input::Result;
use crate::scenario::{RegionWeights, Scenario};
use crate::trace::Tally;
use crate::units::{Name, Time};

/// The scenario over the log's span, objects and regions, and fitted to its volume if the scenario asks for that.
pub(super) fn to_log(
    scenario: &Scenario,
    catalogue: &Name,
    tally: &Tally,
    clients: &ClientRegions,
    notes: &mut Vec<String>,
) -> Result<Scenario> {
    scenario.amended(|spec| {
        let mut draft = Draft { original: scenario, spec, notes };
        timing::set_span(&mut draft, tally.start_unix_ms(), tally.span());
        draft.spec.demand.catalogue = Some(catalogue.clone());
        draft.spec.demand.client_shares = clients.assumed_shares.clone();

        if let Some(target) = draft.spec.demand.fit_to_peak.take() {
            timing::fit_tick_to_log(&mut draft, tally);
            let peak = volume::fit_scale(&mut draft, tally, target);
            volume::fit_block(&mut draft, peak);
            let sizes: Vec<_> = clients.regions.iter().map(|region| (&region.name, region.bytes)).collect();
            buyer::fit_sites(&mut draft, clients.is_located.then_some(&sizes), clients.busiest());
            buyer::fit_capacity(&mut draft, peak, "that peak");
            buyer::fit_penalty(&mut draft, catalogue, tally);
            if !tally.is_mostly_gaps() {
                peers::fit_to_duration(&mut draft);
            }
        } else {
            volume::describe_given_scale(&mut draft);
        }
        buyer::fit_catalogue(&mut draft, catalogue, tally, clients);
    })
}

/// The scenario over the span of a curve that gives only a shape, in few enough ticks and epochs.
pub(super) fn to_shape(scenario: &Scenario, curve: &Curve, notes: &mut Vec<String>) -> Result<Scenario> {
    scenario.amended(|spec| {
        let mut draft = Draft { original: scenario, spec, notes };
        fit_time_to_curve(&mut draft, curve);
    })
}

/// The scenario with a curve's traffic in one catalogue, and fitted to its size if the scenario asks for that.
pub(super) fn to_traffic(
    scenario: &Scenario,
    catalogue: &Name,
    curve: &Curve,
    placed: &SeriesRegions,
    notes: &mut Vec<String>,
) -> Result<Scenario> {
    let whole_span = (Time::START, Time::START + curve.span());
    let means = placed.regions.iter().map(|(region, (place, load))| (region, place, load.mean(whole_span)));
    let peaks: Vec<_> = placed.regions.iter().map(|(region, (_, load))| (region, load.peak())).collect();
    scenario.amended(|spec| {
        let mut draft = Draft { original: scenario, spec, notes };
        fit_time_to_curve(&mut draft, curve);
        record_reading(&mut draft, catalogue, curve, placed);

        if scenario.spec.demand.fit_to_curve
            && let Some((busiest, _, _)) = means.clone().max_by(|(.., one), (.., other)| one.total_cmp(other))
        {
            volume::fit_block(&mut draft, peaks.iter().map(|(_, peak)| *peak).fold(0.0, f64::max));
            let has_made_sites = buyer::fit_sites(&mut draft, Some(&peaks), busiest);
            if has_made_sites && peaks.len() > 1 {
                buyer::fit_capacity(&mut draft, peaks.iter().map(|(_, peak)| peak).sum(), "its regions' peaks");
            } else {
                let loads: Vec<_> = placed.regions.values().map(|(_, load)| (load, 1.0)).collect();
                buyer::fit_capacity(&mut draft, StepLoad::sum(&loads).peak(), "the peak");
            }
        }
        for provider in scenario.spec.demand.followers.keys().chain([&scenario.spec.buyer]) {
            if let Some(content) = buyer::replace_traffic(&mut draft, provider, catalogue, means.clone()) {
                // The curve has its own swings, and its peak must stay what it is.
                content.daily_swing = 0.0;
                content.noise = Some(0.0);
            }
        }
    })
}

fn fit_time_to_curve(draft: &mut Draft<'_>, curve: &Curve) {
    timing::set_span(draft, curve.start_unix_ms(), curve.span());
    if std::mem::take(&mut draft.spec.demand.fit_to_curve) {
        timing::fit_tick_to_curve(draft, curve);
        peers::fit_to_duration(draft);
    } else {
        timing::limit_ticks(draft);
    }
}

/// Writes down how the curve was taken, so that the fitted scenario takes it the same way without the user's options.
fn record_reading(draft: &mut Draft<'_>, catalogue: &Name, curve: &Curve, placed: &SeriesRegions) {
    let demand = &mut draft.spec.demand;
    demand.scale.get_or_insert(1.0);
    demand.catalogue = Some(catalogue.clone());
    demand.series_shares =
        placed.shares.iter().map(|(name, shares)| (name.clone(), RegionWeights(shares.clone()))).collect();
    if !demand.series.is_empty() {
        demand.series = curve.series().map(|series| series.name.clone()).collect();
    }
}
