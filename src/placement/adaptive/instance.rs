//! The interface of the adaptation-aware model to the rest of the crate.

use super::file::File;
use super::path_composition::{Path, best_path};
use super::problem::Problem;
use super::read::read;
use super::report::Report;
use super::solve::{Algorithm, place};
use crate::input::{Result, position};
use crate::placement::checks::Checked;
use crate::placement::solver::Effort;

/// An adaptation-aware instance that has passed its checks.
pub(crate) struct Instance {
    pub(in crate::placement) problem: Problem,
}

impl Instance {
    pub(in crate::placement) fn new(file: &File<'_>) -> Checked<Self> {
        Ok(Self { problem: read(file)? })
    }

    /// Runs an algorithm, and reports on its placement.
    pub fn report(&self, algorithm: Algorithm, effort: Effort) -> Report<'_> {
        Report::new(&self.problem, algorithm, place(&self.problem, algorithm, effort))
    }

    /// The indices of a client and an object.
    pub fn request(&self, client: &str, object: &str) -> Result<(usize, usize)> {
        let client = position("client", client, self.problem.client_ids().iter())?;
        let object = position("object", object, self.problem.objects.iter().map(|object| &object.id))?;
        Ok((client, object))
    }

    /// How the placement in `report` serves one request.
    pub fn path(&self, report: &Report<'_>, (client, object): (usize, usize)) -> Path<'_> {
        best_path(&self.problem, &report.placement, client, object)
    }
}
