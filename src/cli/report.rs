//! `peerbid report`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::ui::{analysis, is_run_file};
use crate::input::{Error, Result};
use crate::record::pending::{PendingFile, already_exists};
use crate::record::{Run, RunSource};
use crate::study::file::SWEEP_FILE;
use crate::units::Bytes;
use crate::units::format::{count, plural};
use crate::web;

/// Write a run or a sweep as one HTML file that opens anywhere, offline too
#[derive(Args)]
#[command(after_help = "Example: peerbid report run.db --out run.html")]
pub(super) struct Report {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
    /// Where to write it [default: the run file's name, ending in .html]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file
    #[arg(long)]
    force: bool,
}

impl Report {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let path = self.out.clone().unwrap_or_else(|| self.run.with_extension("html"));
        self.check_destination(&path)?;
        if SWEEP_FILE.is_at(&self.run) { self.report_sweep(&path, out) } else { self.report_run(&path, out) }
    }

    fn check_destination(&self, path: &Path) -> Result<()> {
        if !path.exists() {
            return Ok(());
        }
        if !path.is_file() || is_run_file(path) {
            return Err(Error::new("a report cannot take the place of this")
                .at(path.display())
                .fix("name a file such as run.html"));
        }
        if self.force { Ok(()) } else { Err(already_exists(path)) }
    }

    fn report_sweep(&self, path: &Path, out: &mut Output) -> Result<()> {
        let html = web::sweep_report(&analysis(&self.run)?);
        self.write(path, &html)?;

        let json = json!({"report_file": path.display().to_string(), "bytes": html.len()});
        out.print(&json, || describe_file(path, &html));
        Ok(())
    }

    fn report_run(&self, path: &Path, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let report = web::run_report(&run);
        self.write(path, &report.html)?;

        let auctions = run.journal.auctions.len();
        let json = json!({
            "report_file": path.display().to_string(),
            "bytes": report.html.len(),
            "auctions": auctions,
            "auctions_in_full": report.auctions_in_full,
        });
        let private_data = match run.context.source {
            RunSource::Simulation(_) => "costs and bids",
            RunSource::Exchange { .. } => "bids and reserves",
        };
        let mut text = format!("{} It shows every provider's {private_data}.", describe_file(path, &report.html));
        if report.auctions_in_full < auctions {
            let in_full = count(report.auctions_in_full as u64);
            text += &format!(" It lists {}, and tells the first {in_full} in full.", plural(auctions, "auction"));
        }
        out.print(&json, || text);
        Ok(())
    }

    fn write(&self, path: &Path, html: &str) -> Result<()> {
        let pending = PendingFile::beside(path)?;
        std::fs::write(&pending.path, html).map_err(|cause| Error::writing(path, &cause))?;
        if self.force { pending.replace(path) } else { pending.create(path) }
    }
}

fn describe_file(path: &Path, html: &str) -> String {
    format!("Wrote {} ({}).", path.display(), Bytes(html.len() as u64))
}
