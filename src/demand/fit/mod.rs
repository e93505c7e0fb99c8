//! Adjusting a scenario to a log or a curve.
//!
//! What the user has chosen is left alone, and adjusting a scenario again changes nothing. Each change adds a note for
//! the user.

mod buyer;
mod draft;
mod timing;
mod volume;

use draft::Draft;

use super::client_regions::ClientRegions;
use super::curve::Curve;
use crate::input::Result;
use crate::scenario::Scenario;
use crate::trace::Tally;
use crate::units::Name;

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
            buyer::fit_sites(&mut draft, tally, clients);
            buyer::fit_capacity(&mut draft, peak);
            buyer::fit_penalty(&mut draft, catalogue, tally);
        } else {
            volume::describe_given_scale(&mut draft);
        }
        buyer::fit_catalogue(&mut draft, catalogue, tally, clients);
    })
}

/// The scenario over the curve's span, in few enough ticks and epochs.
pub(super) fn to_curve(scenario: &Scenario, curve: &Curve, notes: &mut Vec<String>) -> Result<Scenario> {
    scenario.amended(|spec| {
        let mut draft = Draft { original: scenario, spec, notes };
        timing::set_span(&mut draft, curve.start_unix_ms, curve.span());
        timing::limit_ticks(&mut draft);
    })
}
