//! `peerbid forecasts`.

use std::path::PathBuf;

use clap::Args;

use super::output::Output;
use super::show::{TextTable, wrapped};
use crate::Run;
use crate::input::Result;
use crate::record::scores;
use crate::units::format::percent;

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
            let mut grid = TextTable::new("<>>><", ["predictor", "lots", "error", "bias", ""]);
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
