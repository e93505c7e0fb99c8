//! The coefficients that tuning may move, and the scenario settings for a candidate's values.

use serde::Serialize;

use super::search::{Bounds, Candidate};
use crate::Scenario;
use crate::input::{Error, Result, choices};
use crate::scenario::Key;
use crate::study::Source;
use crate::study::factor::{Factor, Values};
use crate::study::source::Setting;
use crate::terms::{Pricing, Rules};
use crate::units::format::shell_word;

/// A coefficient that may be tuned, with the range that is searched unless the user gives one.
struct Tunable {
    name: &'static str,
    low: f64,
    high: f64,
}

const TUNABLE: [Tunable; 7] = [
    Tunable { name: "alpha", low: 0.0, high: 3.0 },
    Tunable { name: "beta", low: 0.0, high: 1.0 },
    Tunable { name: "gamma", low: 0.0, high: 10.0 },
    Tunable { name: "lambda", low: 0.0, high: 5.0 },
    Tunable { name: "rho", low: 0.0, high: 1.0 },
    Tunable { name: "mu", low: 0.0, high: 2.0 },
    Tunable { name: "psi", low: -0.5, high: 2.0 },
];

/// The weights that the published payoff needs to add up to 1, which ties each to the others.
const TIED_WEIGHTS: [&str; 3] = ["beta", "gamma", "lambda"];

/// One key's value before and after.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Change {
    pub key: String,
    pub before: Option<f64>,
    pub after: f64,
    /// The command-line option to blame for it.
    #[serde(skip)]
    option: String,
}

/// The settings that make some changes.
pub(super) fn settings(changes: &[Change]) -> Vec<Setting> {
    let setting = |change: &Change| Setting {
        assignment: format!("{}={}", change.key, change.after),
        option: change.option.clone(),
    };
    changes.iter().map(setting).collect()
}

/// The key of the table of a provider's own coefficients.
pub(super) fn pricing_table(provider: &str) -> String {
    Key::of(["agents", provider, "pricing"]).to_quoted()
}

/// One coefficient to search: a provider's own, or the one that all providers share.
pub(super) struct Coefficient {
    /// The scenario key up to its last part, which is `name`.
    table: String,
    name: &'static str,
    /// All the coefficients of its table, as the scenario has them.
    pricing: Pricing,
    bounds: Bounds,
    /// The command-line option that it came from, for errors.
    option: String,
}

impl Coefficient {
    /// Reads `NAME` or `NAME=LOW..HIGH`, or either with the whole key. A bare name is `provider`'s own.
    fn parse(text: &str, scenario: &Scenario, provider: &str, are_weights_tied: bool) -> Result<Self> {
        let option = format!("--search {}", shell_word(text));
        let (key, range) = match text.split_once('=') {
            Some((key, range)) => (key.trim(), Some(range)),
            None => (text.trim(), None),
        };
        let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
        let owner = if table.is_empty() { Some(provider) } else { owner_of(table, scenario) };

        let tunable = match TUNABLE.iter().find(|tunable| tunable.name == name) {
            Some(tunable) if owner.is_some() || table == "pricing" => tunable,
            _ => return Err(not_tunable(key, name).at(option)),
        };
        let (low, high) = match range {
            Some(range) => parse_range(name, range).map_err(|error| error.at(&option))?,
            None if are_weights_tied && TIED_WEIGHTS.contains(&name) => (tunable.low, 1.0),
            None => (tunable.low, tunable.high),
        };

        let pricing = match owner {
            Some(owner) => scenario.pricing(owner),
            None => scenario.spec.pricing.over(&scenario.spec.pricing),
        };
        let start = value_in(&pricing, name).unwrap_or((low + high) / 2.0);
        let table = owner.map_or_else(|| table.to_owned(), pricing_table);
        Ok(Self { table, name: tunable.name, pricing, bounds: Bounds { low, high, start }, option })
    }

    pub fn key(&self) -> String {
        format!("{}.{}", self.table, self.name)
    }

    /// A change to the coefficient `name` in this one's table.
    fn change(&self, name: &str, after: f64) -> Change {
        let key = format!("{}.{name}", self.table);
        Change { key, before: value_in(&self.pricing, name), after, option: self.option.clone() }
    }
}

/// The agent that a key such as `agents.NAME.pricing` is of, if the scenario has it.
fn owner_of<'a>(table: &'a str, scenario: &Scenario) -> Option<&'a str> {
    let name = table.strip_prefix("agents.")?.strip_suffix(".pricing")?.trim_matches('"');
    scenario.spec.agents.contains_key(name).then_some(name)
}

fn not_tunable(key: &str, name: &str) -> Error {
    let suggestion = choices(name, TUNABLE.map(|tunable| tunable.name));
    Error::new(format!("`{key}` is no pricing coefficient of this scenario, and tuning never changes a fact"))
        .fix(format!("`peerbid sweep` varies any key. Here, {suggestion}"))
}

/// Reads `LOW..HIGH` as a sweep does, but with no unit, steps or logarithm.
fn parse_range(name: &str, text: &str) -> Result<(f64, f64)> {
    match Factor::parse(&format!("{name}={text}")).map(|factor| factor.values) {
        Ok(Values::Range(range)) if range.is_plain() && range.steps.is_none() && !range.is_logarithmic => {
            Ok((range.low, range.high))
        }
        _ => Err(Error::new("this is no rising range of numbers").fix("write it like psi=0..0.5")),
    }
}

/// The value of a coefficient by its name, if it is set.
fn value_in(pricing: &Pricing, name: &str) -> Option<f64> {
    serde_json::json!(pricing)[name].as_f64()
}

/// The coefficients of one search, in the order of a [`Candidate`]'s values.
pub(super) struct Coefficients {
    pub all: Vec<Coefficient>,
    /// Whether [`TIED_WEIGHTS`] must add up to 1 in this scenario.
    are_weights_tied: bool,
}

impl Coefficients {
    /// Reads the values of `--search`.
    pub fn parse<T: AsRef<str>>(texts: &[T], source: &Source, provider: &str) -> Result<Self> {
        let are_weights_tied = source.base.spec.market.payoff() == Rules::Published;
        let mut all: Vec<Coefficient> = Vec::new();
        for text in texts {
            let coefficient = Coefficient::parse(text.as_ref(), &source.base, provider, are_weights_tied)?;
            if all.iter().any(|other| other.key() == coefficient.key()) {
                return Err(Error::new("this coefficient is given twice").at(coefficient.option).fix("give it once"));
            }
            all.push(coefficient);
        }
        Ok(Self { all, are_weights_tied })
    }

    pub fn bounds(&self) -> Vec<Bounds> {
        self.all.iter().map(|coefficient| coefficient.bounds).collect()
    }

    /// Checks that the scenario takes both ends of each range, so that a bad one fails before the search.
    pub fn check_bounds(&self, source: &Source) -> Result<()> {
        let lowest = self.all.iter().map(|coefficient| Some(coefficient.bounds.low)).collect();
        let highest = self.all.iter().map(|coefficient| Some(coefficient.bounds.high)).collect();
        source.load(&settings(&self.changes(&lowest)), 0)?;
        source.load(&settings(&self.changes(&highest)), 0)?;
        Ok(())
    }

    /// The changes to the scenario that give it a candidate's values. A change to one tied weight changes all three.
    pub fn changes(&self, candidate: &Candidate) -> Vec<Change> {
        let mut changes: Vec<Change> = Vec::new();
        for (coefficient, value) in self.all.iter().zip(candidate) {
            let Some(value) = *value else { continue };
            let is_tied = self.are_weights_tied && TIED_WEIGHTS.contains(&coefficient.name);
            if !is_tied {
                changes.push(coefficient.change(coefficient.name, value));
            } else if changes.iter().all(|change| change.key != coefficient.key()) {
                changes.extend(self.tied_changes(coefficient, candidate));
            }
        }
        changes
    }

    /// The changes to all the tied weights in one coefficient's table, scaled so that they add up to exactly 1.
    fn tied_changes(&self, coefficient: &Coefficient, candidate: &Candidate) -> [Change; 3] {
        /// Weights are whole numbers of ten-thousandths.
        const PARTS: f64 = 1e4;
        /// A floor under each weight, so that their sum is never zero.
        const MIN_WEIGHT: f64 = 1e-6;

        let weights = TIED_WEIGHTS.map(|name| {
            let searched = self.all.iter().position(|other| other.table == coefficient.table && other.name == name);
            let value = searched.and_then(|index| candidate[index]).or(value_in(&coefficient.pricing, name));
            value.unwrap_or(0.0).max(MIN_WEIGHT)
        });
        let total: f64 = weights.iter().sum();

        let mut parts = weights.map(|weight| (weight / total * PARTS).floor());
        // The last takes what rounding leaves.
        parts[2] = PARTS - parts[0] - parts[1];
        std::array::from_fn(|index| coefficient.change(TIED_WEIGHTS[index], parts[index] / PARTS))
    }
}
