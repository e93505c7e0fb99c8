//! `peerbid ui`.

use std::io::{IsTerminal, Read};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use clap::Args;
use serde_json::json;

use super::choice::Choice;
use super::output::{Output, to_stderr};
use super::progress::while_doing;
use crate::input::{Error, Result};
use crate::study::analysis::Analysis;
use crate::study::file::{SWEEP_FILE, Stored};
use crate::web::{self, Subject, Workbench};
use crate::{Overrides, Run};

/// Tune prices and inspect auctions in a browser. Give it a scenario, or a run file or a sweep file to look at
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
    choice: Choice,
}

pub(super) fn is_run_file(path: &Path) -> bool {
    let mut head = [0; 15];
    let is_sqlite = path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && &head == b"SQLite format 3";
    is_sqlite || path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("db"))
}

pub(super) fn analysis(path: &Path) -> Result<Analysis> {
    Stored::read(path).map(|stored| Analysis::of(&stored.plan, &stored.outcomes, 1))
}

impl Ui {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (name, overrides) = self.choice.parts()?;
        let workbench = if SWEEP_FILE.is_at(name.as_ref()) && overrides.spelled().is_empty() {
            Workbench::of_sweep(analysis(name.as_ref())?)
        } else {
            self.workbench()?
        };
        if !self.host.is_loopback() {
            to_stderr(&format!("warning: anyone who can reach {} can see this scenario and start runs", self.host));
        }
        web::serve(workbench, self.host, self.port, |address| {
            let host = if address.ip().is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { address.ip() };
            let url = format!("http://{}/", SocketAddr::new(host, address.port()));
            out.either(&json!({"url": url}), || format!("The workbench is at {url}\nPress Ctrl-C to stop it."));
            if !self.no_open && std::io::stdout().is_terminal() {
                open_in_browser(&url);
            }
            out.finish()
        })
    }

    fn workbench(&self) -> Result<Workbench> {
        let (name_or_path, overrides): (String, Overrides) = self.choice.parts()?;
        if is_run_file(name_or_path.as_ref()) {
            if let Some(option) = overrides.spelled().first() {
                return Err(Error::new("a stored run cannot be changed")
                    .at(option)
                    .fix("leave this out, or give a scenario"));
            }
            let run = while_doing("opening the run", || Run::open(&name_or_path))?;
            return Ok(Workbench::new(Subject::Stored { run: Arc::new(run), file: name_or_path }));
        }
        let scenario = self.choice.load()?;
        let demand = &scenario.spec.demand;
        let is_piped = |option: &&str| option.split([' ', '=']).any(|word| word == "-");
        if demand.trace.iter().chain(&demand.rate).any(|path| path == Path::new("-"))
            || name_or_path == "-"
            || overrides.spelled().iter().any(is_piped)
        {
            return Err(Error::new("the workbench reads its input again for each seed")
                .at("-")
                .fix("save it to a file"));
        }
        let workbench = Workbench::new(Subject::Scenario { name_or_path, overrides });
        while_doing("reading the inputs", || workbench.checking(&scenario))
    }
}

/// If this fails, the address is on the screen.
fn open_in_browser(url: &str) {
    let opener = if cfg!(target_os = "macos") {
        "open"
    } else if cfg!(windows) {
        "explorer"
    } else {
        "xdg-open"
    };
    if let Ok(mut child) =
        Command::new(opener).arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    {
        std::thread::spawn(move || child.wait());
    }
}
