//! The settings that the page may change, and what each would do. None can lengthen a run or name a file.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::input::Error;
use crate::scenario::{Agent, Key, PlacementStrategy};
use crate::terms::{PredictorName, Pricing, Rules};
use crate::{Overrides, Scenario};

const COEFFICIENTS: [&str; 7] = ["alpha", "beta", "gamma", "lambda", "rho", "mu", "psi"];
const CHOICES: [&str; 4] = ["seed", "market.rules", "market.predictor", "placement.strategy"];
const LONGEST_VALUE: usize = 40;

/// Values by scenario key, as `--set` would take them.
pub(super) type Settings = BTreeMap<String, String>;

/// What is wrong with a request, and the setting to show it beside.
#[derive(Debug, Serialize)]
pub(super) struct Complaint {
    pub field: Option<String>,
    pub message: String,
}

impl Complaint {
    pub fn new(field: Option<&str>, message: impl Into<String>) -> Self {
        Self { field: field.map(str::to_owned), message: message.into() }
    }

    fn beside(field: Option<&str>, error: &Error) -> Self {
        let Some(field) = field else { return Self::new(None, error.to_string()) };
        let fault = error.message().rsplit_once("`: ").map_or(error.message(), |(_, fault)| fault);
        Self::new(Some(field), [Some(fault), error.advice()].into_iter().flatten().collect::<Vec<_>>().join("; "))
    }
}

impl From<Error> for Complaint {
    fn from(error: Error) -> Self {
        Self::beside(None, &error)
    }
}

/// A setting as a key for `--set`.
fn key_of(setting: &str) -> Option<String> {
    if CHOICES.contains(&setting) { Some(setting.to_owned()) } else { coefficient_key(setting) }
}

/// Between `agents.` and `.pricing.` stands a provider's name, whatever it holds.
pub(super) fn coefficient_key(setting: &str) -> Option<String> {
    let (scope, coefficient) = setting.rsplit_once("pricing.").filter(|(_, name)| COEFFICIENTS.contains(name))?;
    match scope.strip_prefix("agents.").and_then(|name| name.strip_suffix('.')) {
        Some(name) if name.contains(['"', '=']) => None,
        Some(name) => Some(Key::of(["agents", name, "pricing", coefficient]).spelled()),
        None => scope.is_empty().then(|| setting.to_owned()),
    }
}

/// The scenario with the settings, and the overrides that made it.
pub(super) fn load(name: &str, base: &Overrides, settings: &Settings) -> Result<(Scenario, Overrides), Complaint> {
    let (mut overrides, mut spellings) = (base.clone(), Vec::new());
    for (setting, value) in settings {
        let key =
            key_of(setting).ok_or_else(|| Complaint::new(Some(setting), format!("the page cannot set `{setting}`")))?;
        let (is_readable, example) = match key.as_str() {
            "seed" => (value.parse::<i64>().is_ok_and(|seed| seed >= 0), "a whole number from 0 up"),
            _ if CHOICES.contains(&key.as_str()) => {
                (value.chars().all(|c| c.is_ascii_lowercase()), "one of the choices")
            }
            _ => (value.parse::<f64>().is_ok_and(f64::is_finite), "a number, such as 0.25"),
        };
        if !is_readable || value.len() > LONGEST_VALUE {
            return Err(Complaint::new(Some(setting), format!("this must be {example}")));
        }
        match value.parse() {
            Ok(seed) if key == "seed" => overrides.seed(seed),
            _ => overrides.set(&format!("{key}={value}"))?,
        };
        spellings.extend(overrides.spelled().last().map(|spelling| (setting, (*spelling).to_owned())));
    }
    let scenario = Scenario::load(name, &overrides).map_err(|error| {
        let culprit = spellings.iter().find(|(_, spelling)| error.place() == Some(spelling));
        Complaint::beside(culprit.map(|(setting, _)| setting.as_str()), &error)
    })?;
    Ok((scenario, overrides))
}

/// What the controls show.
#[derive(Serialize)]
pub(super) struct Tuning<'a> {
    seed: String,
    rules: Rules,
    predictor: PredictorName,
    placement: PlacementStrategy,
    /// Whether beta, gamma and lambda must add up to 1.
    sums_to_one: bool,
    /// For all providers, and then for each.
    scopes: Vec<Scope<'a>>,
}

#[derive(Serialize)]
struct Scope<'a> {
    provider: Option<&'a str>,
    values: Pricing,
    /// Why each coefficient that cannot act cannot.
    idle: BTreeMap<&'static str, &'static str>,
}

impl<'a> Tuning<'a> {
    pub fn of(scenario: &'a Scenario) -> Self {
        let spec = &scenario.spec;
        let own = |(name, agent): (&'a crate::units::Name, &Agent)| {
            let values = scenario.pricing(name);
            let buys = scenario.flows.iter().any(|flow| flow.provider == *name);
            Scope { provider: Some(name), idle: idle(scenario, &values, buys, !agent.surrogates.is_empty()), values }
        };
        let (each, values) = (spec.agents.iter().map(own), spec.pricing.over(&spec.pricing));
        let mut idle = idle(scenario, &values, true, true);
        // A provider with a coefficient of its own may still be moved by the others.
        idle.retain(|name, _| each.clone().all(|scope| scope.idle.contains_key(name)));
        Self {
            seed: spec.seed.to_string(),
            rules: spec.market.rules,
            predictor: spec.market.predictor,
            placement: scenario.buyers_placement().strategy,
            sums_to_one: spec.market.payoff() == Rules::Published,
            scopes: std::iter::once(Scope { provider: None, values, idle }).chain(each).collect(),
        }
    }
}

fn idle(scenario: &Scenario, values: &Pricing, buys: bool, sells: bool) -> BTreeMap<&'static str, &'static str> {
    let market = &scenario.spec.market;
    let (is_published, predictor) = (market.prediction() == Rules::Published, market.predictor);
    let never_buys = ["alpha", "beta", "gamma", "lambda"]
        .map(|name| (name, !buys, "This provider has no traffic of its own, so it never buys."));
    let others = [
        (
            "gamma",
            values.beta == 0.0 && market.payoff() == Rules::Corrected,
            "Past prices have no pull, so a premium over them does nothing.",
        ),
        ("rho", predictor == PredictorName::Recent, "The recent predictor has no model to weigh."),
        (
            "rho",
            is_published && predictor != PredictorName::Similarity,
            "As published, only the similarity predictor blends a model with history.",
        ),
        ("mu", predictor != PredictorName::Zipf, "Only the Zipf predictor uses it."),
        ("mu", values.rho == 0.0 && !is_published, "Trust in the model is zero, so its shape does not matter."),
        ("psi", !sells, "This provider has no surrogate, so it never sells."),
    ];
    // Of several reasons, the first is kept.
    never_buys
        .into_iter()
        .chain(others)
        .rev()
        .filter(|(_, applies, _)| *applies)
        .map(|(name, _, reason)| (name, reason))
        .collect()
}
