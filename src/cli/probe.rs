//! `peerbid probe`.

use std::path::PathBuf;

use clap::Args;

use super::output::Output;
use crate::input::Result;
use crate::record::Run;
use crate::record::probe::{Gain, ProbeReport, probe};
use crate::render::{TextTable, wrapped};
use crate::units::format::plural;

const MAX_GAINS_SHOWN: usize = 10;
const SCOPE: &str = "This covers single auctions only, and takes each logged ask as the seller's cost. For gains across \
    auctions or by collusion, set agents.NAME.strategy, run again, and compare the runs.";

/// Replay each auction with each seller's asks scaled up and down, to see whether a lie would have paid
#[derive(Args)]
#[command(after_help = "Example: peerbid probe run.db")]
pub(super) struct Probe {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
}

impl Probe {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let report = probe(&run.journal);
        let mut json = serde_json::json!(report);
        json["scope"] = SCOPE.into();
        out.print(&json, || to_text(&report));
        Ok(())
    }
}

fn to_text(report: &ProbeReport) -> String {
    let headline = format!(
        "The most that a seller could have gained is {}. \
         Of {} in {}, each scaled by {} factors from 0 to 1,000, {} could have gained.",
        report.max_gain_micros,
        plural(report.bids, "bid"),
        plural(report.auctions, "auction"),
        report.factors.len(),
        report.gains.len()
    );
    let mut text = wrapped("", &headline);
    if !report.gains.is_empty() {
        text += &gains_table(&report.gains).to_string();
    }
    text + &wrapped("", SCOPE)
}

fn gains_table(gains: &[Gain]) -> TextTable {
    let mut table = TextTable::new("><>>", ["auction", "seller", "asks times", "gain"]);
    for gain in gains.iter().take(MAX_GAINS_SHOWN) {
        table.row([
            gain.auction.to_string(),
            gain.seller.to_string(),
            gain.factor.to_string(),
            gain.gain_micros.to_string(),
        ]);
    }
    table
}
