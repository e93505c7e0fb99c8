//! The result of tuning, and the scenario file that holds it.

use std::path::Path;

use serde::Serialize;

use super::coefficients::{Change, settings};
use super::request::Goal;
use super::verdict::{Comparison, Verdict};
use crate::input::{Error, Result};
use crate::record::pending::PendingFile;
use crate::study::Source;
use crate::{Overrides, Scenario};

/// What tuning found. It serialises to the JSON of `peerbid tune --json`.
#[derive(Serialize)]
pub(crate) struct Tuned {
    pub provider: String,
    pub goal: Goal,
    #[serde(rename = "budget_dollars")]
    pub budget: Option<f64>,
    /// The keys of the coefficients that were searched.
    pub searched: Vec<String>,
    pub points_tried: usize,
    pub search_seeds: Vec<u64>,
    pub confirmation_seeds: Vec<u64>,
    pub changes: Vec<Change>,
    /// This comparison and the next two are from the confirmation seeds alone.
    #[serde(rename = "profit_dollars")]
    pub profit: Comparison,
    pub late_requests: Comparison,
    #[serde(rename = "paid_dollars")]
    pub paid: Comparison,
    pub verdict: Verdict,
    pub conclusion: String,
    pub assumptions: Vec<String>,
    /// The scenario before any change, and after its fit to a log or curve.
    #[serde(skip)]
    pub(super) fitted: Scenario,
}

impl Tuned {
    /// Writes the whole tuned scenario, and checks that it reads back as the same.
    pub fn write(&self, source: &Source, file: &PendingFile) -> Result<()> {
        // A fit to a log depends on how each value was given, which a file cannot say. So the file gets its outcome.
        let changed = source.load(&settings(&self.changes), source.base.spec.seed)?;
        let scenario = self.fitted.with_tactics_of(&changed)?;

        let folder = file.destination.parent().unwrap_or(Path::new(""));
        let text = scenario.relocated_to(folder).toml_with_notes(self.header_comments())?;
        std::fs::write(&file.path, text).map_err(|cause| Error::writing(&file.destination, &cause))?;

        let read_back = Scenario::load(&file.path.to_string_lossy(), &Overrides::default())?;
        if source.identity(&read_back)? != source.identity(&scenario)? {
            let fault = "a policy beside this file would take the place of a built-in one that the search used";
            return Err(Error::new(fault).at(file.destination.display()).fix("write it to another folder"));
        }
        Ok(())
    }

    fn header_comments(&self) -> Vec<String> {
        let mut lines = vec![format!("Tuned for {}'s {}. {}", self.provider, self.goal, self.conclusion)];
        lines.extend(self.changes.iter().map(|change| format!("{} = {}", change.key, change.after)));
        lines.extend_from_slice(&self.assumptions);
        lines
    }
}
