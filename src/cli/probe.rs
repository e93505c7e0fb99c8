//! `peerbid probe`.

use std::path::PathBuf;

use clap::Args;

use super::output::Output;
use super::show::{TextTable, wrapped};
use crate::Run;
use crate::input::Result;
use crate::record::probe;
use crate::units::format::plural;

const GAINS_SHOWN: usize = 10;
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
        let found = probe::probe(&Run::open(&self.run)?.journal);
        let mut report = serde_json::json!(found);
        report["scope"] = SCOPE.into();
        out.either(&report, || {
            let (bids, auctions) = (plural(found.bids, "bid"), plural(found.auctions, "auction"));
            let mut text = wrapped("", &format!(
                "The most that a seller could have gained is {}. Of {bids} in {auctions}, each scaled by {} factors from 0 to 1,000, {} could have gained.",
                found.max_gain_micros,
                found.factors.len(),
                found.gains.len()
            ));
            let mut grid = TextTable::new("><>>", ["auction", "seller", "asks times", "gain"]);
            for gain in found.gains.iter().take(GAINS_SHOWN) {
                grid.row([gain.auction.to_string(), gain.seller.to_string(), gain.factor.to_string(), gain.gain_micros.to_string()]);
            }
            text.extend((!found.gains.is_empty()).then(|| grid.to_string()));
            text + &wrapped("", SCOPE)
        });
        Ok(())
    }
}
