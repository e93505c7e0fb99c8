//! `peerbid explain`.

use std::path::PathBuf;

use clap::Args;

use super::auctions;
use super::output::Output;
use crate::input::{Error, Result};
use crate::journal::Journal;
use crate::record::Run;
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
        let record = AuctionRecord::find(&run.journal, self.id).ok_or_else(|| self.no_such_auction(&run.journal))?;
        let explanation = Explanation::of(&run.context, &run.journal, &record, self.messages).to_string();

        let mut report = auctions::as_json(&record);
        report["explanation"] = explanation.as_str().into();
        out.print(&report, || explanation);
        Ok(())
    }

    fn no_such_auction(&self, journal: &Journal) -> Error {
        let fix = match journal.auctions.iter().map(|row| row.auction).max() {
            Some(last) => format!("`peerbid auctions` lists them, up to {last}"),
            None => "this run held none".to_owned(),
        };
        Error::new(format!("there is no auction {}", self.id)).at(self.run.display()).fix(fix)
    }
}
