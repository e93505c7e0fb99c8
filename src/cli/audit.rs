//! `peerbid audit`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::Verdict;
use super::output::Output;
use crate::Run;
use crate::input::Result;
use crate::units::format::plural;

/// Recompute every award, payment and balance of a run from its log
#[derive(Args)]
#[command(after_help = "Example: peerbid audit run.db")]
pub(super) struct Audit {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
}

impl Audit {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        let run = Run::open(&self.run)?;
        let (faults, journal) = (run.audit()?, &run.journal);
        let (auctions, leases, transfers) = (journal.auctions.len(), journal.leases.len(), journal.ledger.len());
        out.either(&json!({"faults": faults, "auctions": auctions, "leases": leases, "transfers": transfers}), || {
            let lines: String = faults.iter().map(|fault| format!("{}: {}\n", fault.subject, fault.message)).collect();
            let found = if faults.is_empty() { "No faults".to_owned() } else { plural(faults.len(), "fault") };
            format!(
                "{lines}{found} in {}, {} and {}.",
                plural(auctions, "auction"),
                plural(leases, "lease"),
                plural(transfers, "transfer")
            )
        });
        Ok(if faults.is_empty() { Verdict::Sound } else { Verdict::FaultFound })
    }
}
