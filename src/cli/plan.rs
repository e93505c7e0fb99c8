//! `peerbid plan`.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use serde::Serialize;

use super::inputs::number_in;
use super::out_file;
use super::output::Output;
use super::progress::{Progress, with_spinner};
use super::run::{RUNS_FOLDER, create_runs_folder};
use super::scenario_args::ScenarioArgs;
use super::show::command;
use crate::input::{Error, Result};
use crate::render::plan::{first_screen, page, second_screen};
use crate::simulation::cores;
use crate::study::Checkpoint;
use crate::study::capacity::{self, GivenPrices, Loads, MAX_PRICE, MarketSearch, OwnedCapacity};
use crate::units::Refusal;

/// Work out how much capacity to own, and whether overflow or peering should take the rest
#[derive(Args)]
#[command(
    after_help = "Examples:\n  peerbid plan\n  peerbid plan --rate bandwidth.csv --capacity-cost 25 --transit-cost 0.05 --overflow-cost 0.002 --out plan.html"
)]
#[command(mut_arg("scenario", |scenario| scenario.help("A built-in name or a file, whose other providers are the peers [default: made-up peers, or with no curve or log game-launch]")))]
pub(super) struct Plan {
    /// Dollars for a Gbps of your own for a month: servers, ports and space [default: 25]
    #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true, value_parser = price)]
    capacity_cost: Option<f64>,
    /// Dollars for a Mbps of a month's 95th percentile [default: 0.05]
    #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true, value_parser = price)]
    transit_cost: Option<f64>,
    /// Dollars for a GB that a large CDN delivers for you [default: 0.002]
    #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true, value_parser = price)]
    overflow_cost: Option<f64>,
    /// Any further dollars for a GB that you deliver yourself [default: 0]
    #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true, value_parser = price)]
    cost_per_gb: Option<f64>,
    /// The least dollars that made-up peers take for a GB [default: half of --overflow-cost]
    #[arg(long, value_name = "DOLLARS", allow_negative_numbers = true, value_parser = price)]
    least_price: Option<f64>,
    /// Cost overflow at a capacity of your choice, such as what you own today, as in 400Gbps or Europe=400Gbps
    #[arg(long, value_name = "[SITE=]RATE", value_parser = owned_capacity, allow_hyphen_values = true)]
    own: Vec<OwnedCapacity>,
    /// Leave out the options with peers, which take runs
    #[arg(long)]
    no_market: bool,
    /// Also write the plan as one HTML file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file
    #[arg(long, requires = "out")]
    force: bool,
    /// The most runs to make at once; the result is the same with any number
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    threads: Option<u16>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// What `--json` prints.
#[derive(Serialize)]
struct JsonReport<'a> {
    #[serde(flatten)]
    plan: &'a capacity::Plan,
    report_file: Option<String>,
}

fn price(text: &str) -> std::result::Result<f64, String> {
    number_in(text.trim_start_matches('$'), 0.0, MAX_PRICE).map(f64::abs)
}

/// A site's name may have `=` in it, and a rate has none.
fn owned_capacity(text: &str) -> std::result::Result<OwnedCapacity, Refusal> {
    let (site, rate) = text.rsplit_once('=').map_or((None, text), |(site, rate)| (Some(site.to_owned()), rate));
    Ok(OwnedCapacity { site, capacity: rate.parse()? })
}

impl Plan {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (loads, inputs) = with_spinner("reading the inputs", || self.read_loads())?;
        let pending = self.out.as_deref().map(|path| out_file::open(path, inputs, self.force)).transpose()?;
        let mut plan = capacity::Plan::new(&loads, self.given_prices())?;
        plan.own(&loads, &self.own)?;
        if !out.wants_json {
            out.line(first_screen(&plan).trim_end());
            out.finish()?;
        }

        if !self.no_market {
            let folder = new_folder()?;
            let threads = self.threads.map_or_else(cores, usize::from);
            let search = MarketSearch { loads: &loads, folder: &folder, threads, checkpoint: Checkpoint::default() };
            let mut progress = Progress::searches();
            let searched = search.add_to(&mut plan, move |done, total| progress.show(done, total));
            // This fails, as it should, unless the folder is empty.
            std::fs::remove_dir(&folder).ok();
            searched?;
        }

        let mut text = second_screen(&plan, command());
        if let Some((path, pending)) = self.out.as_ref().zip(pending) {
            std::fs::write(&pending.path, page(&plan)).map_err(|cause| Error::writing(path, &cause))?;
            if self.force { pending.replace(path) } else { pending.create(path) }?;
            text += &format!("\nWrote {}.", path.display());
        }
        let report_file = self.out.map(|path| path.display().to_string());
        out.print(&JsonReport { plan: &plan, report_file }, || text);
        Ok(())
    }

    fn given_prices(&self) -> GivenPrices {
        GivenPrices {
            capacity: self.capacity_cost,
            transit: self.transit_cost,
            overflow: self.overflow_cost,
            delivery: self.cost_per_gb,
            least_price: self.least_price,
        }
    }

    /// The loads, and the files that they come from.
    fn read_loads(&self) -> Result<(Loads, Vec<PathBuf>)> {
        let (named, overrides) = self.scenario.named_and_overrides()?;
        let scenario = Loads::scenario_for(named, overrides)?;
        let mut loads = Loads::read(named, &scenario, &Checkpoint::default())?;
        if loads.has_made_up_peers() && self.scenario.has_settings() {
            let note = "`--seed` and `--set` do not reach the made-up market. Name a scenario for that.";
            loads.notes.push(note.to_owned());
        }
        Ok((loads, scenario.files()))
    }
}

/// Makes `runs/plan-N`, with the first free N.
fn new_folder() -> Result<PathBuf> {
    create_runs_folder()?;
    let mut number = 1;
    loop {
        let folder = Path::new(RUNS_FOLDER).join(format!("plan-{number}"));
        match std::fs::create_dir(&folder) {
            Ok(()) => return Ok(folder),
            Err(cause) if cause.kind() == std::io::ErrorKind::AlreadyExists => number += 1,
            Err(cause) => return Err(Error::writing(&folder, &cause)),
        }
    }
}
