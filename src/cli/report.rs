//! `peerbid report`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::ui::{analysis, is_run_file};
use crate::input::{Error, Result};
use crate::record::pending::{PendingFile, already_exists};
use crate::study::file::SWEEP_FILE;
use crate::units::Bytes;
use crate::units::format::{count, plural};
use crate::{Run, web};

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
        let path = self.out.unwrap_or_else(|| self.run.with_extension("html"));
        if path.exists() && (!path.is_file() || is_run_file(&path)) {
            return Err(Error::new("a report cannot take the place of this")
                .at(path.display())
                .fix("name a file such as run.html"));
        }
        if path.exists() && !self.force {
            return Err(already_exists(&path));
        }
        let write = |page: &str| {
            let pending = PendingFile::beside(&path)?;
            std::fs::write(&pending.path, page).map_err(|cause| Error::writing(&path, &cause))?;
            if self.force { pending.replace(&path) } else { pending.create(&path) }
        };
        if SWEEP_FILE.is_at(&self.run) {
            let page = web::sweep_report(&analysis(&self.run)?);
            write(&page)?;
            out.either(&json!({"report_file": path.display().to_string(), "bytes": page.len()}), || {
                format!("Wrote {} ({}).", path.display(), Bytes(page.len() as u64))
            });
            return Ok(());
        }
        let run = Run::open(&self.run)?;
        let (page, told) = web::report(&run);
        write(&page)?;
        let held = run.journal.auctions.len();
        let secrets = if run.is_exchange() { "bids and reserves" } else { "costs and bids" };
        out.either(&json!({"report_file": path.display().to_string(), "bytes": page.len(), "auctions": held, "auctions_in_full": told}), || {
            let left_out = format!(" It lists {}, and tells the first {} in full.", plural(held, "auction"), count(told as u64));
            format!("Wrote {} ({}). It shows every provider's {secrets}.{}", path.display(), Bytes(page.len() as u64), if told < held { &left_out } else { "" })
        });
        Ok(())
    }
}
