//! The sweep that a user asks for, and the points that it comes to.

use super::factor::{Factor, Range, Values};
use super::limits::{MAX_KEYS, MAX_POINTS, MAX_RUNS};
use super::plan::{Point, SweptKey};
use super::{Source, sampling};
use crate::input::{Error, Result};
use crate::units::format::{count, shell_word};
use crate::units::seed;

/// The sweep that a user asks for.
pub(crate) struct Design<'a> {
    /// The keys and their values, as `--vary` takes them.
    pub factors: &'a [String],
    /// The number of points in a Latin hypercube. Without it the points are a grid.
    pub samples: Option<usize>,
    /// The number of seeds for each point.
    pub replications: u64,
}

impl Design<'_> {
    /// The arguments of `peerbid sweep` that ask for it.
    pub(super) fn arguments(&self) -> String {
        let varied: String = self.factors.iter().map(|factor| format!("--vary {} ", shell_word(factor))).collect();
        let samples = self.samples.map(|samples| format!("--samples {samples} ")).unwrap_or_default();
        format!("{varied}{samples}--replications {}", self.replications)
    }

    /// Reads the factors, and checks that they go together.
    pub(super) fn parse_factors(&self, source: &Source) -> Result<Vec<Factor>> {
        let mut factors = Vec::new();
        for text in self.factors {
            let mut factor = Factor::parse(text)?;
            self.check(&factor, &factors)?;
            if let Values::Range(range) = factor.values {
                let is_whole = takes_only_whole_numbers(source, &factor, range);
                factor.values = Values::Range(Range { is_whole, ..range });
            }
            factors.push(factor);
        }
        Ok(factors)
    }

    fn check(&self, factor: &Factor, earlier: &[Factor]) -> Result<()> {
        if earlier.iter().any(|other| other.key == factor.key) {
            return Err(factor.refuse("this key is varied twice", "give all its values in one --vary"));
        }
        if factor.key == "buyer" {
            let fix = "show another's figures with --metric gain.PROVIDER";
            return Err(factor.refuse("a sweep follows one buyer", fix));
        }
        if earlier.len() == MAX_KEYS {
            return Err(factor.refuse(&format!("a sweep may vary {MAX_KEYS} keys"), "leave some out"));
        }
        if self.samples.is_some() && matches!(factor.values, Values::Range(Range { steps: Some(_), .. })) {
            let fault = "--samples draws from the whole range, which so has no steps";
            return Err(factor.refuse(fault, "leave out the steps, or --samples"));
        }
        Ok(())
    }

    /// The points to run, unless they are too many. `seed` decides those of a hypercube.
    pub(super) fn points(&self, factors: &[Factor], seed: u64) -> Result<Vec<Point>> {
        let size = self.samples.unwrap_or_else(|| sampling::grid_size(factors));
        if size > MAX_POINTS || size * self.replications as usize > MAX_RUNS {
            let fault =
                format!("a sweep may have {} points and {} runs", count(MAX_POINTS as u64), count(MAX_RUNS as u64));
            let fix = "use fewer values or --replications, or take a sample with --samples";
            return Err(Error::new(fault).at("--vary").fix(fix));
        }
        Ok(match self.samples {
            Some(samples) => sampling::latin_hypercube(factors, samples, &mut seed::stream(seed, &["hypercube"])),
            None => sampling::grid(factors),
        })
    }

    /// What a plan records of a factor.
    pub(super) fn swept_key(&self, factor: &Factor) -> SweptKey {
        let continuous = self.samples.is_some() && matches!(factor.values, Values::Range(_));
        SweptKey { name: factor.key.clone(), continuous }
    }
}

/// Whether a key takes no fraction, which is found by loading the scenario with one and without.
fn takes_only_whole_numbers(source: &Source, factor: &Factor, range: Range) -> bool {
    let loads_with = |value: f64| source.load(&[factor.setting(&value.to_string())], 0).is_ok();
    let has_whole_ends = range.is_plain() && range.low.fract() == 0.0 && range.high.fract() == 0.0;
    has_whole_ends && loads_with(range.low) && !loads_with(range.low + 0.5)
}
