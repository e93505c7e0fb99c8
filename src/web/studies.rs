//! The sweeps and tunings that the page may ask for. Each is bounded, and varies only coefficients.

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use super::settings::tactics::coefficient_key;
use crate::simulation::cores;
use crate::study::analysis::Analysis;
use crate::study::tune::{Goal, TuneRequest, Tuned, tune};
use crate::study::{Design, Outcomes, Shard, Source, Sweep};
use crate::units::Refusal;

const MAX_STEPS: u32 = 25;
const MAX_REPLICATIONS: u64 = 20;

/// A form of the page that asks for many runs of one scenario.
pub(super) trait Study {
    type Output: Serialize;

    /// `progress` gets the share done.
    fn run(&self, source: &Source, progress: impl Fn(f64)) -> Result<Self::Output, FormError>;
}

/// Asks for a sweep of one coefficient over a range.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SweepForm {
    setting: String,
    from: f64,
    to: f64,
    steps: u32,
    replications: u64,
}

impl Study for SweepForm {
    type Output = Analysis;

    fn run(&self, source: &Source, progress: impl Fn(f64)) -> Result<Analysis, FormError> {
        let Some(key) = coefficient_key(&self.setting) else {
            return Err(FormError::new("the page can sweep only a coefficient"));
        };
        if !(2..=MAX_STEPS).contains(&self.steps) || !(1..=MAX_REPLICATIONS).contains(&self.replications) {
            let limits = format!("use 2 to {MAX_STEPS} steps and 1 to {MAX_REPLICATIONS} seeds");
            return Err(FormError::new(Refusal::new(limits, "`peerbid sweep` takes more")));
        }

        let factors = [format!("{}={}..{}:{}", key.to_quoted(), self.from, self.to, self.steps)];
        let sweep = Sweep::new(source, &Design { factors: &factors, samples: None, replications: self.replications })?;
        let total_runs = sweep.plan.runs(Shard::WHOLE).len() as f64;
        let mut finished_runs = 0.0;
        let mut outcomes = Outcomes::new();
        sweep.run(Shard::WHOLE, cores(), &mut outcomes, |_, _| {
            finished_runs += 1.0;
            progress(finished_runs / total_runs);
            Ok(())
        })?;
        Ok(Analysis::of(&sweep.plan, &outcomes, 1))
    }
}

/// Asks for the coefficients that serve one provider's goal best.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TuneForm {
    provider: String,
    goal: Goal,
    budget: Option<f64>,
}

impl Study for TuneForm {
    type Output = Tuned;

    fn run(&self, source: &Source, progress: impl Fn(f64)) -> Result<Tuned, FormError> {
        let is_budget_valid = match self.budget {
            Some(budget) => budget >= 0.0,
            None => self.goal != Goal::Lateness,
        };
        if !is_budget_valid {
            return Err(FormError::new("give a budget of $0 or more"));
        }

        let request = TuneRequest {
            provider: Some(&self.provider),
            goal: self.goal,
            budget: self.budget,
            coefficients: &[],
            points: None,
            replications: TuneRequest::DEFAULT_REPLICATIONS,
            confirmations: TuneRequest::DEFAULT_CONFIRMATIONS,
            threads: cores(),
        };
        let tuned = tune(source, &request, |done, total| {
            let share_done = total.map_or(0.0, |total| done as f64 / total as f64);
            progress(share_done);
            Ok(())
        })?;
        Ok(tuned)
    }
}
