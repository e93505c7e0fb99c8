//! `peerbid ui`.

use std::fs::File;
use std::io::{IsTerminal, Read};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use clap::Args;
use serde_json::json;

use super::interrupt;
use super::output::{Output, to_stderr};
use super::progress::with_spinner;
use super::scenario_args::ScenarioArgs;
use crate::input::{Error, Result};
use crate::study::analysis::Analysis;
use crate::study::file::{SWEEP_FILE, SweepFile};
use crate::web::{self, Subject, Workbench};
use crate::{Overrides, Run, Scenario};

/// Plan, tune prices and inspect auctions in a browser. Give it a scenario, or a run file or a sweep file to look at
#[derive(Args)]
#[command(after_help = "Example: peerbid ui flash-crowd")]
pub(super) struct Ui {
    /// 0 takes any free port [default: 7878, or else any]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The address to listen on. There is no login, so anyone who can reach it can use the page
    #[arg(long, value_name = "ADDRESS", default_value_t = IpAddr::V4(Ipv4Addr::LOCALHOST))]
    host: IpAddr,
    /// Do not start a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// Whether a path is meant as a run file: it ends in `.db`, or holds a SQLite database.
pub(super) fn is_run_file(path: &Path) -> bool {
    is_sqlite(path) || path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("db"))
}

fn is_sqlite(path: &Path) -> bool {
    const MAGIC: &[u8] = b"SQLite format 3";
    let mut head = [0; MAGIC.len()];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == MAGIC
}

/// Reads a sweep file, and analyses it against its first point.
pub(super) fn analysis(path: &Path) -> Result<Analysis> {
    let stored = SweepFile::read(path)?;
    Ok(Analysis::of(&stored.plan, &stored.outcomes, 1))
}

impl Ui {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let workbench = self.open_workbench()?;
        interrupt::delete_on_interrupt(workbench.temporary_folder());
        if !self.host.is_loopback() {
            to_stderr(&format!(
                "warning: anyone who can reach {} can see this scenario, start runs and store files",
                self.host
            ));
        }
        web::serve(workbench, self.host, self.port, |address| {
            let host = if address.ip().is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { address.ip() };
            let url = format!("http://{}/", SocketAddr::new(host, address.port()));
            out.print(&json!({"url": url}), || format!("The workbench is at {url}\nPress Ctrl-C to stop it."));
            if !self.no_open && std::io::stdout().is_terminal() {
                open_in_browser(&url);
            }
            out.finish()
        })
    }

    /// A workbench on whatever was given: a sweep file, a run file or a scenario.
    fn open_workbench(&self) -> Result<Workbench> {
        let (name_or_path, overrides) = self.scenario.name_and_overrides()?;
        let path = Path::new(&name_or_path);
        if SWEEP_FILE.is_at(path) && overrides.options().is_empty() {
            return Ok(Workbench::of_sweep(analysis(path)?));
        }
        if is_run_file(path) {
            if let Some(option) = overrides.options().first() {
                return Err(Error::new("a stored run cannot be changed")
                    .at(option)
                    .fix("leave this out, or give a scenario"));
            }
            let run = with_spinner("opening the run", || Run::open(&name_or_path))?;
            return Ok(Workbench::new(Subject::Stored { run: Arc::new(run), file: name_or_path }));
        }

        let scenario = self.scenario.load()?;
        if name_or_path == "-" || reads_standard_input(&scenario, &overrides) {
            return Err(Error::new("the workbench reads its input again for each seed")
                .at("-")
                .fix("save it to a file"));
        }
        let workbench = Workbench::new(Subject::Scenario { name_or_path, overrides });
        with_spinner("reading the inputs", || workbench.preloading(&scenario))
    }
}

/// Whether a log, a curve or the file of any option is `-`.
fn reads_standard_input(scenario: &Scenario, overrides: &Overrides) -> bool {
    let demand = &scenario.spec.demand;
    let in_demand = demand.trace.iter().chain(&demand.rate).any(|path| path == Path::new("-"));
    let in_options = overrides.options().iter().flat_map(|option| option.split([' ', '='])).any(|word| word == "-");
    in_demand || in_options
}

/// A failure is ignored, since the address is on the screen.
fn open_in_browser(url: &str) {
    let opener = if cfg!(target_os = "macos") {
        "open"
    } else if cfg!(windows) {
        "explorer"
    } else {
        "xdg-open"
    };
    let spawned =
        Command::new(opener).arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    if let Ok(mut child) = spawned {
        std::thread::spawn(move || child.wait());
    }
}
