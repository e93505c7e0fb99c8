//! Running sets of changes to the coefficients, and reporting progress.

use super::coefficients::{Change, settings};
use crate::input::Result;
use crate::study::Source;
use crate::study::metrics::Outcome;
use crate::study::runner::{Job, Runner};

/// Makes the runs of one tuning, and counts them.
pub(super) struct Trials<'a, P> {
    source: &'a Source,
    /// Gets the runs done, and an estimate of all once there is one. It may stop the work with an error.
    on_progress: P,
    done: u64,
    expected: Option<u64>,
}

impl<'a, P: FnMut(u64, Option<u64>) -> Result<()>> Trials<'a, P> {
    pub fn new(source: &'a Source, on_progress: P) -> Self {
        Self { source, on_progress, done: 0, expected: None }
    }

    /// Sets the estimate of how many runs are still to come.
    pub fn expect_more(&mut self, runs: u64) {
        self.expected = Some(self.done + runs);
    }

    /// Runs each variant with each seed. The outcomes are by variant and then by seed.
    pub fn run(
        &mut self,
        runner: &mut Runner<'_>,
        variants: &[Vec<Change>],
        seeds: &[u64],
    ) -> Result<Vec<Vec<Outcome>>> {
        let settings_by_variant: Vec<_> = variants.iter().map(|changes| settings(changes)).collect();
        let mut jobs = Vec::new();
        for settings in &settings_by_variant {
            let identity = self.source.identity(&self.source.load(settings, seeds[0])?)?;
            jobs.extend(seeds.iter().map(|&seed| Job { settings, identity, seed }));
        }

        let mut outcomes = vec![None; jobs.len()];
        runner.run(&jobs, |index, outcome| {
            outcomes[index] = Some(outcome);
            self.done += 1;
            (self.on_progress)(self.done, self.expected.map(|expected| expected.max(self.done)))
        })?;
        Ok(outcomes.chunks(seeds.len()).map(|of_variant| of_variant.iter().flatten().cloned().collect()).collect())
    }
}
