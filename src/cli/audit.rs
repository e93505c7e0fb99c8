//! `peerbid audit`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::Verdict;
use super::output::Output;
use crate::input::Result;
use crate::record::{Fault, Run};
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
        let report = AuditReport {
            faults: run.audit()?,
            auctions: run.journal.auctions.len(),
            leases: run.journal.leases.len(),
            transfers: run.journal.ledger.len(),
        };
        out.print(&report, || report.to_text());
        Ok(if report.faults.is_empty() { Verdict::Success } else { Verdict::FaultFound })
    }
}

/// The faults that were found, and how much was checked.
#[derive(Serialize)]
struct AuditReport {
    faults: Vec<Fault>,
    auctions: usize,
    leases: usize,
    transfers: usize,
}

impl AuditReport {
    fn to_text(&self) -> String {
        let lines: String = self.faults.iter().map(|fault| format!("{}: {}\n", fault.subject, fault.message)).collect();
        let found = if self.faults.is_empty() { "No faults".to_owned() } else { plural(self.faults.len(), "fault") };
        format!(
            "{lines}{found} in {}, {} and {}.",
            plural(self.auctions, "auction"),
            plural(self.leases, "lease"),
            plural(self.transfers, "transfer")
        )
    }
}
