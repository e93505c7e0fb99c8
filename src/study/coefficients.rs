//! The coefficients that tuning may move, and the settings for one place among them.

use super::Source;
use super::factor::{Factor, Values};
use super::search::{Bounds, Place};
use super::source::Setting;
use crate::input::{Error, Result, choices};
use crate::terms::{Pricing, Rules};
use crate::units::format::shell_word;

/// Each with the range that is searched unless the user gives one.
const RANGES: [(&str, f64, f64); 7] = [
    ("alpha", 0.0, 3.0),
    ("beta", 0.0, 1.0),
    ("gamma", 0.0, 10.0),
    ("lambda", 0.0, 5.0),
    ("rho", 0.0, 1.0),
    ("mu", 0.0, 2.0),
    ("psi", -0.5, 2.0),
];
/// The published payoff needs these to add up to 1.
const TIED: [&str; 3] = ["beta", "gamma", "lambda"];

pub(super) struct Coefficient {
    /// The scenario key up to its last part, which is `name`.
    table: String,
    name: &'static str,
    pricing: Pricing,
    pub bounds: Bounds,
    option: String,
}

pub(super) struct Coefficients {
    pub all: Vec<Coefficient>,
    are_tied: bool,
}

/// The key of a provider's own coefficients.
pub(super) fn pricing_table(provider: &str) -> String {
    crate::scenario::Key::of(["agents", provider, "pricing"]).spelled()
}

fn value(pricing: &Pricing, name: &str) -> Option<f64> {
    serde_json::json!(pricing)[name].as_f64()
}

impl Coefficient {
    /// `NAME`, `NAME=LOW..HIGH`, or either with the whole key.
    fn parse(text: &str, source: &Source, provider: &str, are_tied: bool) -> Result<Self> {
        let (option, scenario) = (format!("--search {}", shell_word(text)), &source.base);
        let (key, range) = text.split_once('=').map_or((text.trim(), None), |(key, range)| (key.trim(), Some(range)));
        let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
        let owner = table
            .strip_prefix("agents.")
            .and_then(|rest| rest.strip_suffix(".pricing"))
            .map(|owner| owner.trim_matches('"'));
        let owner =
            owner.filter(|owner| scenario.spec.agents.contains_key(*owner)).or(table.is_empty().then_some(provider));
        let Some(&(name, low, high)) =
            RANGES.iter().find(|(known, ..)| *known == name && (owner.is_some() || table == "pricing"))
        else {
            let error = Error::new(format!(
                "`{key}` is no pricing coefficient of this scenario, and tuning never changes a fact"
            ));
            return Err(error.at(option).fix(format!(
                "`peerbid sweep` varies any key. Here, {}",
                choices(name, RANGES.map(|(name, ..)| name))
            )));
        };
        let (low, high) = match range.map(|range| Factor::parse(&format!("{name}={range}")).map(|factor| factor.values))
        {
            None => (low, if are_tied && TIED.contains(&name) { 1.0 } else { high }),
            Some(Ok(Values::Range(range))) if range.is_plain() && range.steps.is_none() && !range.is_logarithmic => {
                (range.low, range.high)
            }
            Some(_) => {
                return Err(Error::new("this is no rising range of numbers")
                    .at(option)
                    .fix("write it like psi=0..0.5"));
            }
        };
        let pricing =
            owner.map_or_else(|| scenario.spec.pricing.over(&scenario.spec.pricing), |owner| scenario.pricing(owner));
        let table = owner.map_or_else(|| table.to_owned(), pricing_table);
        Ok(Self {
            table,
            name,
            pricing,
            bounds: Bounds { low, high, start: value(&pricing, name).unwrap_or((low + high) / 2.0) },
            option,
        })
    }

    pub fn key(&self) -> String {
        format!("{}.{}", self.table, self.name)
    }
}

/// One key's value before and after.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Change {
    pub key: String,
    pub before: Option<f64>,
    pub after: f64,
    #[serde(skip)]
    option: String,
}

impl Change {
    pub(super) fn setting(&self) -> Setting {
        Setting { assignment: format!("{}={}", self.key, self.after), option: self.option.clone() }
    }
}

impl Coefficients {
    pub fn parse<T: AsRef<str>>(texts: &[T], source: &Source, provider: &str) -> Result<Self> {
        let (are_tied, mut all) = (source.base.spec.market.payoff() == Rules::Published, Vec::<Coefficient>::new());
        for text in texts {
            let coefficient = Coefficient::parse(text.as_ref(), source, provider, are_tied)?;
            if all.iter().any(|other| other.key() == coefficient.key()) {
                return Err(Error::new("this coefficient is given twice").at(coefficient.option).fix("give it once"));
            }
            all.push(coefficient);
        }
        Ok(Self { all, are_tied })
    }

    pub fn changes(&self, place: &Place) -> Vec<Change> {
        let set = || self.all.iter().zip(place).filter_map(|(coefficient, value)| Some((coefficient, (*value)?)));
        let mut changes = Vec::<Change>::new();
        for (own, after) in set() {
            let change = |name: &str, after| Change {
                key: format!("{}.{name}", own.table),
                before: value(&own.pricing, name),
                after,
                option: own.option.clone(),
            };
            if !self.are_tied || !TIED.contains(&own.name) {
                changes.push(change(own.name, after));
            } else if changes.iter().all(|change| change.key != own.key()) {
                let wanted = |name| {
                    set().find(|(other, _)| other.table == own.table && other.name == name).map(|(_, value)| value)
                };
                let weights = TIED.map(|name| wanted(name).or(value(&own.pricing, name)).unwrap_or(0.0).max(1e-6));
                let [beta, gamma, _] = weights.map(|weight| (weight / weights.iter().sum::<f64>() * 1e4).floor());
                changes.extend(
                    TIED.into_iter()
                        .zip([beta, gamma, 1e4 - beta - gamma])
                        .map(|(name, parts)| change(name, parts / 1e4)),
                );
            }
        }
        changes
    }
}
