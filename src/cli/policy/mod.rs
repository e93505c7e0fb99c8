//! `peerbid policy check` and `policy explain`.

mod check;
mod explain;

use clap::Subcommand;

use super::output::Output;
use crate::input::Result;

/// Validate policies, or ask them a question
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid policy check study/policies")]
pub(super) enum Policy {
    Check(check::Check),
    Explain(explain::Explain),
}

impl Policy {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        match self {
            Self::Check(check) => check.execute(out),
            Self::Explain(explain) => explain.execute(out),
        }
    }
}
