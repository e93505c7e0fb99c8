//! `peerbid explain`.

use std::path::PathBuf;

use clap::Args;

use super::auctions;
use super::output::Output;
use crate::Run;
use crate::input::{Error, Result};
use crate::record::auction::AuctionRecord;
use crate::render::Explanation;
use crate::units::AuctionId;

/// Tell one auction in plain words and numbers
#[derive(Args)]
#[command(after_help = "Example: peerbid explain run.db 3")]
pub(super) struct Explain {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
    /// The auction's number, as `peerbid auctions` lists it
    id: AuctionId,
    /// Show every policy decision and message too
    #[arg(long)]
    messages: bool,
}

impl Explain {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let dossier = &AuctionRecord::one(&run.journal, self.id).ok_or_else(|| {
            let last = run.journal.auctions.iter().map(|row| row.auction).max();
            let fix = last
                .map_or("this run held none".to_owned(), |last| format!("`peerbid auctions` lists them, up to {last}"));
            Error::new(format!("there is no auction {}", self.id)).at(self.run.display()).fix(fix)
        })?;
        let story = Explanation::of(&run.scenario, &run.journal, dossier, self.messages).to_string();
        let mut report = auctions::as_json(dossier);
        report["explanation"] = story.as_str().into();
        out.either(&report, || story);
        Ok(())
    }
}
