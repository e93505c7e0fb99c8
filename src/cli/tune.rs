//! `peerbid tune`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use serde::Serialize;

use super::inputs::{number_in, one_of};
use super::output::Output;
use super::progress::Progress;
use super::scenario_args::ScenarioArgs;
use super::{out_file, show};
use crate::input::{Error, Result};
use crate::simulation::cores;
use crate::study::Source;
use crate::study::tune::{Goal, TuneRequest, Tuned, tune};

/// Search for a provider's best coefficients, confirm them on fresh seeds, and write the tuned scenario
#[derive(Args)]
#[command(
    after_help = "Examples:\n  peerbid tune flash-crowd --provider thriftcast\n  peerbid tune flash-crowd --goal lateness --budget 2400"
)]
pub(super) struct Tune {
    /// Whose goal and coefficients [default: the buyer]
    #[arg(long, value_name = "NAME")]
    provider: Option<String>,
    /// The most profit, or the least lateness within --budget
    #[arg(long, default_value = "profit", value_parser = one_of::<Goal>())]
    goal: Goal,
    /// The most that it may pay for leases in a mean run
    #[arg(long, value_name = "DOLLARS", value_parser = |text: &str| number_in(text, 0.0, 1e12))]
    budget: Option<f64>,
    /// Coefficients, such as alpha,psi=0..0.5; pricing.psi is all providers' [default: its own that can act]
    #[arg(long, value_name = "NAME[=LOW..HIGH]", value_delimiter = ',')]
    search: Vec<String>,
    /// About how many settings to try [default: 20, and 20 for each coefficient]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(3..=10_000))]
    points: Option<u16>,
    /// Seeds that each is tried on
    #[arg(long, value_name = "N", default_value_t = TuneRequest::DEFAULT_REPLICATIONS, value_parser = value_parser!(u64).range(1..=32))]
    replications: u64,
    /// Further seeds that the result is confirmed on
    #[arg(long, value_name = "N", default_value_t = TuneRequest::DEFAULT_CONFIRMATIONS, value_parser = value_parser!(u64).range(2..=1_000))]
    confirmations: u64,
    /// Where to write the tuned scenario [default: SCENARIO-tuned.toml]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file
    #[arg(long)]
    force: bool,
    /// The most runs to make at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    threads: Option<u16>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// What `--json` prints.
#[derive(Serialize)]
struct JsonReport<'a> {
    #[serde(flatten)]
    tuned: &'a Tuned,
    scenario_file: &'a str,
}

impl Tune {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        if self.goal == Goal::Lateness && self.budget.is_none() {
            return Err(Error::new("the least lateness needs a limit on what it may cost")
                .at("--goal lateness")
                .fix("add --budget DOLLARS"));
        }
        let (name, overrides) = self.scenario.name_and_overrides()?;
        let source = Source::new(&name, overrides)?;
        let path = self.out.clone().unwrap_or_else(|| format!("{}-tuned.toml", source.base.name()).into());
        let pending = out_file::open(&path, source.base.files(), self.force)?;

        let mut progress = Progress::runs();
        let tuned = tune(&source, &self.request(), move |done, total| {
            if let Some(total) = total {
                progress.show(done, total);
            }
            Ok(())
        })?;

        tuned.write(&source, &pending)?;
        if self.force {
            pending.replace(&path)?;
        } else {
            pending.create(&path)?;
        }
        let file = path.display().to_string();
        out.print(&JsonReport { tuned: &tuned, scenario_file: &file }, || show::tune::results(&tuned, &file));
        Ok(())
    }

    fn request(&self) -> TuneRequest<'_> {
        TuneRequest {
            provider: self.provider.as_deref(),
            goal: self.goal,
            budget: self.budget,
            coefficients: &self.search,
            points: self.points.map(usize::from),
            replications: self.replications,
            confirmations: self.confirmations,
            threads: self.threads.map_or_else(cores, usize::from),
        }
    }
}
