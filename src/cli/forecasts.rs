//! `peerbid forecasts`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::input::Result;
use crate::record::Run;
use crate::record::scores::{Score, scores};
use crate::render::{TextTable, wrapped};
use crate::units::format::percent;

const METHOD: &str = "Each buyer ran every predictor on the same histories. Error is the sum of |forecast - came| over \
    the sum of what came, for each lot's content and period. Bias is the same with signs.";

/// Score each predictor against the requests that came
#[derive(Args)]
#[command(after_help = "Example: peerbid forecasts run.db")]
pub(super) struct Forecasts {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
}

impl Forecasts {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let scores = scores(&run.journal);
        out.print(&json!({"predictors": scores}), || to_text(&scores));
        Ok(())
    }
}

fn to_text(scores: &[Score]) -> String {
    if scores.is_empty() {
        return "No lot of this run was forecast from a history and lasted to its end.".to_owned();
    }
    let mut table = TextTable::new("<>>><", ["predictor", "lots", "error", "bias", ""]);
    for score in scores {
        let note = if score.used { "traded on" } else { "" };
        table.row([
            score.predictor.to_string(),
            score.lots.to_string(),
            percent(score.error),
            format!("{:+.1}%", score.bias * 100.0),
            note.to_owned(),
        ]);
    }
    format!("{table}{}", wrapped("", METHOD))
}
