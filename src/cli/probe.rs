//! `peerbid probe` and `forecasts`.

use std::path::PathBuf;

use clap::Args;

use super::output::Output;
use super::show::{Grid, wrapped};
use crate::Run;
use crate::input::Result;
use crate::record::{probe, scores};
use crate::units::format::{percent, plural};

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
            let mut grid = Grid::new("><>>", ["auction", "seller", "asks times", "gain"]);
            for gain in found.gains.iter().take(GAINS_SHOWN) {
                grid.row([gain.auction.to_string(), gain.seller.to_string(), gain.factor.to_string(), gain.gain_micros.to_string()]);
            }
            text.extend((!found.gains.is_empty()).then(|| grid.to_string()));
            text + &wrapped("", SCOPE)
        });
        Ok(())
    }
}

/// Score each predictor against the requests that came
#[derive(Args)]
#[command(after_help = "Example: peerbid forecasts run.db")]
pub(super) struct Forecasts {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
}

impl Forecasts {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let scores = scores::scores(&Run::open(&self.run)?.journal);
        out.either(&serde_json::json!({"predictors": scores}), || {
            if scores.is_empty() {
                return "No lot of this run was forecast from a history and lasted to its end.".to_owned();
            }
            let mut grid = Grid::new("<>>><", ["predictor", "lots", "error", "bias", ""]);
            for score in &scores {
                let used = if score.used { "traded on" } else { "" };
                grid.row([score.predictor.to_string(), score.lots.to_string(), percent(score.error), format!("{:+.1}%", score.bias * 100.0), used.to_owned()]);
            }
            let method = "Each buyer ran every predictor on the same histories. Error is the sum of |forecast - came| over \
                the sum of what came, for each lot's content and period. Bias is the same with signs.";
            grid.to_string() + &wrapped("", method)
        });
        Ok(())
    }
}
