//! All that the page draws of one run. `page/types.d.ts` has the same shapes.

mod moves;
mod network;
mod trading;
mod traffic;

use std::path::Path;

use serde::Serialize;

use super::tuning::Tuning;
use crate::Run;
use crate::record::scores::{Score, scores};
use crate::scenario::built_in;
use crate::summary::Summary;

#[derive(Serialize)]
pub(super) struct View<'a> {
    summary: Summary,
    about: &'a str,
    /// Then nothing is known of traffic, costs or a world without peering.
    is_exchange: bool,
    command: Option<String>,
    scenario_toml: String,
    tuning: Tuning<'a>,
    providers: Vec<Provider<'a>>,
    flows: Vec<traffic::Flow<'a>>,
    auctions: Vec<trading::Auction<'a>>,
    leases: Vec<trading::Lease<'a>>,
    vos: Vec<trading::Vo<'a>>,
    forecasts: Vec<trading::Forecast>,
    scores: Vec<Score>,
    places: Vec<network::Place<'a>>,
    sites: Vec<network::Site<'a>>,
    moves: Vec<moves::Arrow<'a>>,
}

#[derive(Serialize)]
struct Provider<'a> {
    name: &'a str,
    /// An index into the page's palette.
    colour: usize,
}

impl<'a> View<'a> {
    pub fn of(run: &'a Run, command: Option<String>) -> Self {
        Self {
            summary: run.summary(),
            is_exchange: run.is_exchange(),
            about: &run.scenario.spec.about,
            scenario_toml: scenario_toml(run, command.is_some()),
            tuning: Tuning::of(&run.scenario),
            providers: providers(run),
            flows: traffic::flows(run),
            auctions: trading::auctions(&run.journal),
            leases: trading::leases(&run.journal),
            vos: trading::vos(run),
            forecasts: trading::forecasts(&run.journal),
            scores: scores(&run.journal),
            places: network::places(run),
            sites: network::sites(run),
            moves: moves::arrows(run),
            command,
        }
    }
}

const MAX_DISTINCT_FIRST: [usize; 8] = [5, 6, 1, 0, 4, 7, 3, 2];

/// A built-in provider has the same colour in every scenario. The others take the colours that are left.
fn providers(run: &Run) -> Vec<Provider<'_>> {
    let (known, agents) = (built_in::names("agents", ".toml"), &run.scenario.spec.agents);
    let mut free = MAX_DISTINCT_FIRST
        .into_iter()
        .chain(8..)
        .filter(|colour| known.get(*colour).is_none_or(|name: &String| !agents.contains_key(name.as_str())));
    let own = |name: &str| known.iter().position(|other| other == name);
    agents.keys().map(|name| Provider { name, colour: own(name).or_else(|| free.next()).unwrap_or(0) }).collect()
}

/// Four significant digits are enough to draw, and keep the JSON short.
fn rounded(value: f64) -> f64 {
    if !value.is_normal() {
        return 0.0;
    }
    let digits = 3 - value.abs().log10().floor() as i32;
    if digits <= 0 { value.round() } else { (value * 10_f64.powi(digits)).round() / 10_f64.powi(digits) }
}

/// Only a run that was made just now knows where its files are.
fn scenario_toml(run: &Run, is_fresh: bool) -> String {
    const STORED: &str = "Its policies, logs and curve are looked for beside this file. Keep it beside the original.";
    let scenario = if is_fresh { run.scenario.moved_to(Path::new("/")) } else { run.scenario.clone() };
    let notes = (!is_fresh).then(|| STORED.to_owned()).into_iter().chain(run.assumptions.clone());
    scenario.toml_under(notes).unwrap_or_default()
}
