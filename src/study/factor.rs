//! One key that a sweep varies, as `--vary` gives it: `KEY=A,B,C` or `KEY=LOW..HIGH[:STEPS][:log]`.

use std::str::FromStr;

use serde::Serialize;

use super::limits::MAX_POINTS;
use super::source::Setting;
use crate::input::{Error, Result};
use crate::scenario::Key;
use crate::units::format::shell_word;
use crate::units::{Bytes, Rate, Refusal, Span};

const DEFAULT_STEPS: usize = 5;
const SYNTAX_FIX: &str = "write KEY=A,B,C or KEY=LOW..HIGH:STEPS, as in pricing.psi=0..0.4:5 or market.lease=5m,15m";

/// A scenario key, and the values to give it.
pub(super) struct Factor {
    pub key: String,
    pub values: Values,
    /// The command-line option that it came from, for errors.
    option: String,
}

/// The values of a factor: listed one by one, or as a range.
pub(super) enum Values {
    List(Vec<String>),
    Range(Range),
}

/// A range of numbers, or of quantities in their base unit.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    pub steps: Option<usize>,
    pub is_logarithmic: bool,
    /// Whether the key takes no fraction.
    pub is_whole: bool,
    /// A range of plain numbers has none.
    pub unit_format: Option<UnitFormat>,
}

/// Writes a number of base units as a quantity with a unit.
type UnitFormat = fn(u64) -> String;

impl Factor {
    pub fn parse(text: &str) -> Result<Self> {
        let option = format!("--vary {}", shell_word(text));
        let refuse = |refusal| Error::refused(refusal, SYNTAX_FIX).at(&option);

        let Some((key, values)) = text.split_once('=') else {
            return Err(refuse(Refusal::without_fix("this gives the key no values")));
        };
        let key = Key::parse(key).map_or(key.trim().to_owned(), |key| key.to_quoted());
        if key == "seed" {
            let fix = "use --replications, and --seed for the first";
            return Err(refuse(Refusal::new("every point has the same seeds", fix)));
        }
        let values = Values::parse(values).map_err(refuse)?;
        Ok(Self { key, values, option })
    }

    /// The setting that gives its key one value.
    pub fn setting(&self, value: &str) -> Setting {
        Setting { assignment: format!("{}={value}", self.key), option: self.option.clone() }
    }

    /// An error that points at its option.
    pub fn refuse(&self, fault: &str, fix: &str) -> Error {
        Error::new(fault).at(&self.option).fix(fix)
    }

    /// The values that it takes on a grid.
    pub fn levels(&self) -> Vec<String> {
        let mut levels = match &self.values {
            Values::List(values) => values.clone(),
            Values::Range(range) => {
                let steps = range.steps.unwrap_or(DEFAULT_STEPS);
                (0..steps).map(|step| range.at(step as f64 / (steps - 1) as f64)).collect()
            }
        };
        levels.dedup();
        levels
    }
}

impl Values {
    fn parse(text: &str) -> std::result::Result<Self, Refusal> {
        let listed = split_list(text);
        if listed.iter().any(String::is_empty) {
            return Err(Refusal::without_fix("a value is missing here"));
        }
        // With a slash, the dots are part of a path.
        if let [only] = &listed[..]
            && only.contains("..")
            && !only.contains('/')
        {
            return Range::parse(only).map(Self::Range);
        }
        if (1..listed.len()).any(|index| listed[..index].contains(&listed[index])) {
            return Err(Refusal::new("a value is given twice", "give each once, with a point as the decimal mark"));
        }
        Ok(Self::List(listed))
    }
}

/// Splits at the commas outside brackets and quotes.
fn split_list(text: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut depth = 0_i32;
    let mut quote = None;
    for (index, c) in text.char_indices() {
        match (c, quote) {
            ('"' | '\'', None) => quote = Some(c),
            (_, Some(open)) if c == open => quote = None,
            ('[' | '{', None) => depth += 1,
            (']' | '}', None) => depth -= 1,
            (',', None) if depth == 0 => {
                parts.push(text[start..index].trim().to_owned());
                start = index + 1;
            }
            _ => {}
        }
    }
    parts.push(text[start..].trim().to_owned());
    parts
}

impl Range {
    /// Reads `LOW..HIGH[:STEPS][:log]`.
    fn parse(text: &str) -> std::result::Result<Self, Refusal> {
        let is_logarithmic = text.ends_with(":log");
        let text = text.strip_suffix(":log").unwrap_or(text);
        let (ends, steps) = match text.split_once(':') {
            // Steps that are no number count as 0, which is refused below.
            Some((ends, steps)) => (ends, Some(steps.trim().parse().unwrap_or(0))),
            None => (text, None),
        };
        let Some(range) = Self::parse_ends(ends) else {
            return Err(Refusal::without_fix("the ends of this range are not two numbers, times, sizes or rates"));
        };

        if !(range.high - range.low).is_finite() || range.low >= range.high {
            return Err(Refusal::without_fix("this range does not rise from one number to another"));
        }
        if steps.is_some_and(|steps| !(2..=MAX_POINTS).contains(&steps)) {
            return Err(Refusal::without_fix("the steps of a range are a whole number from 2 to 10,000"));
        }
        if is_logarithmic && range.low <= 0.0 {
            return Err(Refusal::without_fix("a logarithmic range must start above zero"));
        }
        Ok(Self { steps, is_logarithmic, ..range })
    }

    /// Reads `LOW..HIGH` as two plain numbers, or as two quantities of one kind.
    fn parse_ends(text: &str) -> Option<Self> {
        let (low, high) = text.split_once("..")?;
        let ends = [low.trim(), high.trim()];
        Self::between(ends, |number: f64| number, None)
            .or_else(|| Self::between(ends, |span: Span| span.0 as f64, Some(|ms| quantity_text(Span(ms)))))
            .or_else(|| Self::between(ends, |size: Bytes| size.0 as f64, Some(|bytes| quantity_text(Bytes(bytes)))))
            .or_else(|| Self::between(ends, |rate: Rate| rate.0 as f64, Some(|bps| quantity_text(Rate(bps)))))
    }

    /// The linear range between two ends, if both read as a `T`.
    fn between<T: FromStr>(ends: [&str; 2], to_number: fn(T) -> f64, unit_format: Option<UnitFormat>) -> Option<Self> {
        let low = to_number(ends[0].parse().ok()?);
        let high = to_number(ends[1].parse().ok()?);
        Some(Self { low, high, steps: None, is_logarithmic: false, is_whole: false, unit_format })
    }

    /// Whether it is of numbers with no unit.
    pub fn is_plain(&self) -> bool {
        self.unit_format.is_none()
    }

    /// The value a share of the way along, in as few digits as tell it from its neighbours.
    pub fn at(&self, position: f64) -> String {
        let width = self.high - self.low;
        let exact = if self.is_logarithmic {
            self.low * (self.high / self.low).powf(position)
        } else {
            self.low + width * position
        };
        let scale = if self.is_logarithmic { exact.min(width) } else { width };
        let value = round_to_scale(exact, scale).clamp(self.low, self.high);
        match self.unit_format {
            Some(format) => format(value as u64),
            None if self.is_whole => value.round().to_string(),
            None => value.to_string(),
        }
    }
}

/// Rounds a value to about a ten-thousandth of `scale`.
pub(super) fn round_to_scale(value: f64, scale: f64) -> f64 {
    let decimals = (4 - scale.log10().floor() as i32).clamp(-300, 300);
    let factor = 10_f64.powi(decimals.abs());
    let rounded = if decimals >= 0 { (value * factor).round() / factor } else { (value / factor).round() * factor };
    // Adding zero turns -0 into 0.
    0.0 + rounded
}

/// A quantity as a scenario file has it, without the quotes.
fn quantity_text(quantity: impl Serialize) -> String {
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
