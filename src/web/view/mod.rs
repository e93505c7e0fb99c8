//! All that the page draws of one run. `page/types.d.ts` has the same shapes.

mod facts;
mod forecasts;
mod loads;
mod moves;
mod network;
mod providers;
mod reduce;
mod trading;
mod traffic;
mod tuning;

use std::path::Path;

use serde::Serialize;

pub(super) use facts::is_decisive;
pub(super) use loads::PeakLoad;

use crate::record::scores::{Score, scores};
use crate::record::summary::Summary;
use crate::record::{Run, RunSource};

/// What is known only of a run that was made just now.
#[derive(Serialize)]
pub(super) struct Origin {
    /// The command line that makes the same run.
    pub command: String,
    /// Whether the sites that the user has not edited still have the capacity that was made up for them.
    pub keeps_fitted_sites: bool,
}

/// One run, as the page gets it.
#[derive(Serialize)]
pub(super) struct View<'a> {
    summary: Summary,
    about: &'a str,
    /// An exchange knows nothing of traffic, costs or a world without peering.
    is_exchange: bool,
    #[serde(flatten)]
    origin: Option<Origin>,
    start_unix_ms: i64,
    /// An exchange has none.
    facts: Option<facts::Facts<'a>>,
    /// What the page offers to download.
    scenario_toml: String,
    tuning: tuning::Tuning<'a>,
    providers: Vec<providers::Provider<'a>>,
    flows: Vec<traffic::Flow<'a>>,
    auctions: Vec<trading::Auction<'a>>,
    leases: Vec<trading::Lease<'a>>,
    vos: Vec<trading::Vo<'a>>,
    forecasts: Vec<forecasts::Forecast>,
    scores: Vec<Score>,
    places: Vec<network::Place<'a>>,
    sites: Vec<network::Site<'a>>,
    moves: Vec<moves::Arrow<'a>>,
}

impl<'a> View<'a> {
    pub fn of(run: &'a Run, origin: Option<Origin>) -> Self {
        let Run { context, journal, .. } = run;
        Self {
            summary: run.summary(),
            about: context.scenario().map_or("", |scenario| &scenario.spec.about),
            is_exchange: matches!(context.source, RunSource::Exchange { .. }),
            scenario_toml: scenario_toml(run, origin.is_none()),
            origin,
            start_unix_ms: context.config.public.start.0,
            facts: context.scenario().map(|scenario| facts::Facts::of(scenario, &run.assumptions)),
            tuning: tuning::Tuning::of(context, journal),
            providers: providers::providers(&context.config, journal),
            flows: traffic::flows(journal),
            auctions: trading::auctions(journal),
            leases: trading::leases(journal),
            vos: trading::vos(journal, context.end),
            forecasts: forecasts::forecasts(journal),
            scores: scores(journal),
            places: network::places(&context.config),
            sites: network::sites(&context.config, journal),
            moves: moves::arrows(context, journal),
        }
    }
}

/// A simulation's scenario, or an exchange's terms.
fn scenario_toml(run: &Run, is_stored: bool) -> String {
    const STORED_NOTE: &str =
        "Its policies, logs and curve are looked for beside this file. Keep it beside the original.";

    let scenario = match &run.context.source {
        RunSource::Simulation(scenario) => scenario,
        RunSource::Exchange { terms_toml, .. } => return terms_toml.clone(),
    };
    let mut notes = run.assumptions.clone();
    // Only a run that was made just now knows where its files are.
    let toml = if is_stored {
        notes.insert(0, STORED_NOTE.to_owned());
        scenario.toml_with_notes(notes)
    } else {
        scenario.relocated_to(Path::new("/")).toml_with_notes(notes)
    };
    toml.unwrap_or_default()
}
