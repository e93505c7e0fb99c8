//! `peerbid demo`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::{Output, print_progress};
use super::show::TextTable;
use super::{Verdict, interrupt};
use crate::input::{Error, Result};
use crate::live::demo::{self, Content, CrowdReport, Findings};
use crate::units::format::{count, percent, plural, shell_word};
use crate::units::{Bytes, Money, Span};

/// Send a flash crowd through a live market of nginx caches on loopback, with peering off and on
#[derive(Args)]
#[command(after_help = "Example: peerbid demo")]
pub(super) struct Demo {
    /// A new folder for its profiles, logs and database [default: runs/demo-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How long each crowd stays, from 8s to 5m [default: 15s, or 30s with --video]
    #[arg(long, value_name = "TIME", value_parser = whole_seconds)]
    duration: Option<u32>,
    /// Send viewers to a live stream, and serve a page on which to watch the load move. It needs ffmpeg too
    #[arg(long)]
    video: bool,
}

/// Parses `--duration`.
fn whole_seconds(text: &str) -> std::result::Result<u32, String> {
    let seconds = text.parse::<Span>().map_err(|refusal| refusal.to_string())?.seconds().round() as u32;
    if (8..=300).contains(&seconds) { Ok(seconds) } else { Err("use from 8s to 5m".to_owned()) }
}

impl Demo {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        let folder = self.out.unwrap_or_else(first_unused_folder);
        if std::fs::read_dir(&folder).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::new("this folder is not empty").at(folder.display()).fix("name a new one"));
        }
        let (content, usual_seconds) = if self.video { (Content::Video, 30) } else { (Content::Files, 15) };
        let findings =
            demo::run(&folder, content, self.duration.unwrap_or(usual_seconds), interrupt::flag(), print_progress)?;
        let checks = findings.checks();

        let mut report = json!(findings);
        report["folder"] = folder.display().to_string().into();
        report["checks"] = checks.iter().map(|(what, holds)| json!({"what": what, "holds": holds})).collect();
        let database = shell_word(&folder.join("exchange.db").display().to_string());
        let scenario = shell_word(&folder.join("scenario.toml").display().to_string());
        out.print(&report, || {
            format!(
                "{}\nLook deeper:  peerbid auctions {database}\n              peerbid ui {database}\nSimulate it:  peerbid run {scenario}",
                describe(&findings)
            )
        });
        Ok(if checks.iter().all(|(_, holds)| *holds) { Verdict::Success } else { Verdict::FaultFound })
    }
}

fn first_unused_folder() -> PathBuf {
    let mut folders = (1_u32..).map(|number| PathBuf::from(format!("runs/demo-{number}")));
    folders.find(|folder| !folder.exists()).unwrap_or_default()
}

/// The demo's findings as text.
fn describe(findings: &Findings) -> String {
    let totals = format!(
        "{}, {} awarded. The ledger has {} bytes delivered, and nginx's logs {}.",
        plural(findings.auctions.held, "auction"),
        findings.auctions.awarded,
        count(findings.ledger_bytes),
        count(findings.nginx_bytes)
    );
    let checks: String =
        findings.checks().map(|(what, holds)| format!("  {}  {what}\n", if holds { "yes" } else { "NO " })).concat();
    let faults: String =
        findings.faults.iter().map(|fault| format!("{}: {}\n", fault.subject, fault.message)).collect();
    format!("{}\n{totals}\n{}\n{checks}{faults}", crowd_table(findings), purchase_table(findings))
}

/// How the crowd fared with peering off and on.
fn crowd_table(findings: &Findings) -> TextTable {
    let mut table = TextTable::new("<>>", ["", "no peering", "market"]);
    let mut add_row = |label: &str, cell: fn(&CrowdReport) -> String| {
        table.row([label.to_owned(), cell(&findings.no_peering), cell(&findings.market)])
    };
    add_row("requests", |crowd| count(crowd.requests));
    add_row("failed", |crowd| {
        format!("{} ({})", count(crowd.failed), percent(crowd.failed as f64 / crowd.requests as f64))
    });
    add_row("served by peers", |crowd| count(crowd.served_by_peers));
    table
}

/// What was bought from each seller.
fn purchase_table(findings: &Findings) -> TextTable {
    let mut table = TextTable::new("<>>>", ["seller", "leases", "delivered", "paid"]);
    for purchase in &findings.purchases {
        table.row([
            purchase.seller.clone(),
            purchase.leases.to_string(),
            Bytes(purchase.delivered_bytes).to_string(),
            Money(purchase.paid_micros).to_string(),
        ]);
    }
    table
}
