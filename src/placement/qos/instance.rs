//! The interface of the QoS-aware model to the rest of the crate.

use super::algorithm::Algorithm;
use super::best::quick_best;
use super::file::File;
use super::placement::Placement;
use super::problem::Problem;
use super::read::read;
use super::report::{Path, Report};
use super::solve::place;
use crate::input::{Result, position};
use crate::placement::checks::Checked;
use crate::placement::solver::Effort;

/// A QoS-aware instance that has passed its checks.
pub(crate) struct Instance {
    pub(in crate::placement) problem: Problem,
}

impl Instance {
    pub fn new(file: &File<'_>) -> Checked<Self> {
        Ok(Self { problem: read(file)? })
    }

    /// Runs an algorithm, and reports on its placement.
    pub fn report(&self, algorithm: Algorithm, effort: Effort) -> Report<'_> {
        Report::new(&self.problem, algorithm, place(&self.problem, algorithm, effort), effort)
    }

    /// `ga-ga`, then as much improvement as so many passes over the instance allow.
    pub fn quick_best(&self, passes: u64) -> Placement {
        quick_best(&self.problem, passes)
    }

    /// The indices of a client and an object.
    pub fn request(&self, client: &str, object: &str) -> Result<(usize, usize)> {
        let client = position("client", client, self.problem.clients.iter().map(|client| &client.id))?;
        let object = position("object", object, self.problem.objects.iter())?;
        Ok((client, object))
    }

    /// How the placement in `report` serves one request.
    pub fn path(&self, report: &Report<'_>, (client, object): (usize, usize)) -> Path<'_> {
        Path::new(&self.problem, &report.placement, client, object)
    }
}
