//! One auction, explained from its trigger to its settlement. Each file writes one or more sections.

mod awards;
mod bids;
mod contracts;
mod leases;
mod lot;
mod messages;
mod placement;
mod policies;
mod reserve;

use std::fmt;

use serde::Serialize;

use super::document::Document;
use crate::journal::Journal;
use crate::record::RunContext;
use crate::record::auction::AuctionRecord;
use crate::units::format::plural;

/// An auction in plain words and numbers. It displays for a terminal, and serialises for the page.
#[derive(Serialize)]
pub(crate) struct Explanation {
    title: String,
    sections: Vec<Section>,
}

/// A heading, and the text under it.
#[derive(Serialize)]
struct Section {
    heading: &'static str,
    blocks: Document,
}

impl Explanation {
    /// `journal` must have all the rows about the auction. `in_full` adds each policy decision and message.
    pub fn of(context: &RunContext, journal: &Journal, record: &AuctionRecord<'_>, in_full: bool) -> Self {
        let mut explanation = Self { title: title(record), sections: Vec::new() };
        explanation.add("Why it was called", lot::trigger(journal, record));
        explanation.add("The lot", lot::terms(record));
        explanation.add("Why this kind of lot", lot::kind(journal, record));
        explanation.add("The reserve, for the last block", reserve::reserve(context, journal, record));
        explanation.add("The bids", bids::bids(context, journal, record));
        explanation.add("What their contracts added", contracts::contracts(context, journal, record));
        explanation.add("Which representations they would keep", placement::representations(context, journal, record));
        explanation.add("What the content would displace", bids::displacements(journal, record));
        explanation.add("Who did not bid", bids::absences(journal, record));
        explanation.add("Who won, and what set the price", awards::awards(journal, record));
        explanation.add("What was delivered", leases::delivery(journal, record));
        if in_full {
            explanation.add("Policy decisions", policies::decisions(journal, record));
            explanation.add("Messages", messages::messages(journal, record));
        }
        explanation
    }

    /// Adds a section, unless it is empty.
    fn add(&mut self, heading: &'static str, blocks: Document) {
        if !blocks.is_empty() {
            self.sections.push(Section { heading, blocks });
        }
    }
}

fn title(record: &AuctionRecord<'_>) -> String {
    let lot = record.lot;
    format!(
        "Auction {} at {}: {} asks for {} of {} in {} ({})",
        record.id(),
        lot.time,
        lot.buyer,
        plural(lot.blocks, "block"),
        lot.block_bps,
        lot.region,
        record.closing.status
    )
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        for section in &self.sections {
            write!(f, "\n{}\n{}", section.heading, section.blocks)?;
        }
        Ok(())
    }
}
