//! One key that a sweep varies, as `--vary` gives it: `KEY=A,B,C` or `KEY=LOW..HIGH[:STEPS][:log]`.

use std::str::FromStr;

use serde::Serialize;

use super::source::Setting;
use crate::input::{Error, Result};
use crate::scenario::Key;
use crate::units::format::shell_word;
use crate::units::{Bytes, Rate, Span};

const USUAL_STEPS: usize = 5;
const FORMS: &str = "write KEY=A,B,C or KEY=LOW..HIGH:STEPS, as in pricing.psi=0..0.4:5 or market.lease=5m,15m";

pub(super) struct Factor {
    pub key: String,
    pub values: Values,
    option: String,
}

pub(super) enum Values {
    List(Vec<String>),
    Range(Range),
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    pub steps: Option<usize>,
    pub is_logarithmic: bool,
    /// Whether the key takes no fraction.
    pub is_whole: bool,
    /// Nothing for a plain number.
    pub with_unit: Option<fn(u64) -> String>,
}

impl Factor {
    pub fn parse(text: &str) -> Result<Self> {
        let option = format!("--vary {}", shell_word(text));
        let refuse = |fault: &str, fix: &str| Error::new(fault).at(&option).fix(fix);
        let (key, values) = text.split_once('=').ok_or_else(|| refuse("this gives the key no values", FORMS))?;
        let (key, listed) = (Key::parse(key).map_or(key.trim().to_owned(), |key| key.spelled()), split(values));
        if key == "seed" {
            return Err(refuse("every point has the same seeds", "use --replications, and --seed for the first"));
        }
        let values = match &listed[..] {
            _ if listed.iter().any(String::is_empty) => return Err(refuse("a value is missing here", FORMS)),
            [only] if only.contains("..") && !only.contains('/') => {
                Values::Range(Range::parse(only).map_err(|fault| refuse(fault, FORMS))?)
            }
            _ if (1..listed.len()).any(|index| listed[..index].contains(&listed[index])) => {
                return Err(refuse("a value is given twice", "give each once, with a point as the decimal mark"));
            }
            _ => Values::List(listed),
        };
        Ok(Self { key, values, option })
    }

    pub fn setting(&self, value: &str) -> Setting {
        Setting { assignment: format!("{}={value}", self.key), option: self.option.clone() }
    }

    pub fn refuse(&self, fault: &str, fix: &str) -> Error {
        Error::new(fault).at(&self.option).fix(fix)
    }

    /// For a grid.
    pub fn levels(&self) -> Vec<String> {
        let mut levels = match &self.values {
            Values::List(values) => values.clone(),
            Values::Range(range) => {
                let steps = range.steps.unwrap_or(USUAL_STEPS);
                (0..steps).map(|step| range.at(step as f64 / (steps - 1) as f64)).collect()
            }
        };
        levels.dedup();
        levels
    }
}

/// At the commas outside brackets and quotes.
fn split(text: &str) -> Vec<String> {
    let (mut depth, mut quote) = (0_i32, None);
    let parts = text.split(|c| {
        match (c, quote) {
            ('"' | '\'', None) => quote = Some(c),
            (_, Some(open)) if c == open => quote = None,
            ('[' | '{', None) => depth += 1,
            (']' | '}', None) => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && quote.is_none()
    });
    parts.map(|part| part.trim().to_owned()).collect()
}

impl Range {
    fn parse(text: &str) -> std::result::Result<Self, &'static str> {
        let (text, is_logarithmic) = text.strip_suffix(":log").map_or((text, false), |rest| (rest, true));
        let (ends, steps) =
            text.split_once(':').map_or((text, None), |(ends, steps)| (ends, Some(steps.trim().parse().unwrap_or(0))));
        let (low, high) = ends.split_once("..").unwrap_or_default();
        let ends = [low.trim(), high.trim()];
        let plain = || Some((ends[0].parse().ok()?, ends[1].parse().ok()?, None));
        let (low, high, with_unit): (f64, f64, _) = plain()
            .or_else(|| quantities(ends, |span: Span| span.0, |ms| spelled(Span(ms))))
            .or_else(|| quantities(ends, |size: Bytes| size.0, |bytes| spelled(Bytes(bytes))))
            .or_else(|| quantities(ends, |rate: Rate| rate.0, |bps| spelled(Rate(bps))))
            .ok_or("the ends of this range are not two numbers, times, sizes or rates")?;
        if !(high - low).is_finite() || low >= high {
            Err("this range does not rise from one number to another")
        } else if steps.is_some_and(|steps| !(2..=super::plan::MAX_POINTS).contains(&steps)) {
            Err("the steps of a range are a whole number from 2 to 10,000")
        } else if is_logarithmic && low <= 0.0 {
            Err("a logarithmic range must start above zero")
        } else {
            Ok(Self { low, high, steps, is_logarithmic, is_whole: false, with_unit })
        }
    }

    pub fn is_plain(&self) -> bool {
        self.with_unit.is_none()
    }

    /// The value a share of the way along, in as few digits as tell it from its neighbours.
    pub fn at(&self, position: f64) -> String {
        let exact = if self.is_logarithmic {
            self.low * (self.high / self.low).powf(position)
        } else {
            self.low + (self.high - self.low) * position
        };
        let scale = if self.is_logarithmic { exact.min(self.high - self.low) } else { self.high - self.low };
        let value = rounded(exact, scale).clamp(self.low, self.high);
        match self.with_unit {
            Some(spell) => spell(value as u64),
            None if self.is_whole => value.round().to_string(),
            None => value.to_string(),
        }
    }
}

/// To about a ten-thousandth of `scale`.
pub(super) fn rounded(value: f64, scale: f64) -> f64 {
    let digits = (4 - scale.log10().floor() as i32).clamp(-300, 300);
    let factor = 10_f64.powi(digits.abs());
    0.0 + if digits >= 0 { (value * factor).round() / factor } else { (value / factor).round() * factor }
}

type Ends = (f64, f64, Option<fn(u64) -> String>);

fn quantities<T: FromStr>([low, high]: [&str; 2], base_units: fn(T) -> u64, spell: fn(u64) -> String) -> Option<Ends> {
    Some((base_units(low.parse().ok()?) as f64, base_units(high.parse().ok()?) as f64, Some(spell)))
}

fn spelled(quantity: impl Serialize) -> String {
    serde_json::to_string(&quantity).unwrap_or_default().replace('"', "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_keep_their_units_and_lists_their_brackets() {
        for (text, levels) in [
            ("k=-0.1..0.2:4", &["-0.1", "0", "0.1", "0.2"][..]),
            ("k=30s..2m:4", &["30s", "1m", "90s", "2m"]),
            ("k=1GB..100GB:3:log", &["1GB", "10GB", "100GB"]),
            ("k=2Gbps..1Tbps:3", &["2Gbps", "501Gbps", "1Tbps"]),
            ("k=[1,2], 'a,b',../x.csv", &["[1,2]", "'a,b'", "../x.csv"]),
        ] {
            assert_eq!(Factor::parse(text).unwrap().levels(), levels, "{text}");
        }
    }
}
