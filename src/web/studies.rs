//! The sweeps and tunings that the page may ask for. Each is bounded, and varies only coefficients.

use serde::Deserialize;

use super::tuning::{Complaint, coefficient_key};
use crate::input::Result;
use crate::simulation::cores;
use crate::study::analysis::Analysis;
use crate::study::tune::{Goal, TuneRequest, Tuned, tune};
use crate::study::{Design, Outcomes, Shard, Source, Sweep};

const MAX_STEPS: u32 = 25;
const MAX_REPLICATIONS: u64 = 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SweepOrder {
    setting: String,
    from: f64,
    to: f64,
    steps: u32,
    replications: u64,
}

impl SweepOrder {
    /// `watch` gets the share done, and may stop the work with an error.
    pub fn run(&self, source: &Source, watch: impl Fn(f64) -> Result<()>) -> std::result::Result<Analysis, Complaint> {
        let key = coefficient_key(&self.setting)
            .ok_or_else(|| Complaint::new(None, "the page can sweep only a coefficient"))?;
        if !(2..=MAX_STEPS).contains(&self.steps) || !(1..=MAX_REPLICATIONS).contains(&self.replications) {
            return Err(Complaint::new(
                None,
                format!("use 2 to {MAX_STEPS} steps and 1 to {MAX_REPLICATIONS} seeds; `peerbid sweep` takes more"),
            ));
        }
        let factors = [format!("{key}={}..{}:{}", self.from, self.to, self.steps)];
        let sweep = Sweep::new(source, &Design { factors: &factors, samples: None, replications: self.replications })?;
        let (mut outcomes, mut done, all) = (Outcomes::new(), 0.0, sweep.plan.runs(Shard::WHOLE).len() as f64);
        sweep.run(Shard::WHOLE, cores(), &mut outcomes, |_, _| {
            done += 1.0;
            watch(done / all)
        })?;
        Ok(Analysis::of(&sweep.plan, &outcomes, 1))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TuneOrder {
    provider: String,
    goal: Goal,
    budget: Option<f64>,
}

impl TuneOrder {
    pub fn run(&self, source: &Source, watch: impl Fn(f64) -> Result<()>) -> std::result::Result<Tuned, Complaint> {
        if self.budget.map_or(self.goal == Goal::Lateness, |budget| budget < 0.0) {
            return Err(Complaint::new(None, "give a budget of $0 or more"));
        }
        let wish = TuneRequest {
            provider: Some(&self.provider),
            goal: self.goal,
            budget: self.budget,
            coefficients: &[],
            points: None,
            replications: TuneRequest::USUAL_REPLICATIONS,
            confirmations: TuneRequest::USUAL_CONFIRMATIONS,
            threads: cores(),
        };
        Ok(tune(source, &wish, |done, all| watch(all.map_or(0.0, |all| done as f64 / all as f64)))?)
    }
}
