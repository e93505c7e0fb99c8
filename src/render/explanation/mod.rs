//! One auction, told from its trigger to its settlement.

mod awards;
mod bids;
mod leases;
mod reserve;

use std::fmt;

use serde::Serialize;

use super::passage::{Passage, paragraph};
use super::{TextTable, price_per_gb};
use crate::journal::{Journal, Trigger};
use crate::policy::Action;
use crate::record::auction::AuctionRecord;
use crate::scenario::Scenario;
use crate::units::format::{list, percent, plural};

struct Story<'a> {
    scenario: &'a Scenario,
    journal: &'a Journal,
    dossier: &'a AuctionRecord<'a>,
    id: u32,
}

/// The story, told.
#[derive(Serialize)]
pub(crate) struct Explanation {
    title: String,
    sections: Vec<Section>,
}

#[derive(Serialize)]
struct Section {
    heading: &'static str,
    blocks: Passage,
}

impl Explanation {
    /// `journal` must have all the rows about the auction. `in_full` adds each policy decision and message.
    pub fn of(scenario: &Scenario, journal: &Journal, dossier: &AuctionRecord<'_>, in_full: bool) -> Self {
        let story = Story { scenario, journal, dossier, id: dossier.closing.auction };
        let (lot, closing) = (dossier.lot, dossier.closing);
        let title = format!(
            "Auction {} at {}: {} asks for {} of {} in {} ({})",
            story.id,
            lot.time,
            lot.buyer,
            plural(lot.blocks, "block"),
            lot.block_bps,
            lot.region,
            closing.status
        );
        let sections = [
            ("Why it was called", story.trigger()),
            ("The lot", story.lot()),
            ("The reserve, for the last block", story.reserve()),
            ("The bids", story.bids()),
            ("What the content would displace", story.displacements()),
            ("Who did not bid", story.absences()),
            ("Who won, and what set the price", story.awards()),
            ("What was delivered", story.delivery()),
            ("Policy decisions", if in_full { story.decisions() } else { Passage::default() }),
            ("Messages", if in_full { story.messages() } else { Passage::default() }),
        ];
        let told = sections.into_iter().filter(|(_, blocks)| !blocks.is_empty());
        Self { title, sections: told.map(|(heading, blocks)| Section { heading, blocks }).collect() }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        self.sections.iter().try_for_each(|section| write!(f, "\n{}\n{}", section.heading, section.blocks))
    }
}

impl Story<'_> {
    fn trigger(&self) -> Passage {
        let undisclosed = || paragraph("A buyer does not tell the exchange why it buys.");
        let Some(terms) = self.dossier.reserve else { return undisclosed() };
        let cause = match terms.trigger {
            Trigger::Overload => {
                format!("In the last tick {} of a load of {} was late.", terms.late_bps, terms.load_bps)
            }
            Trigger::Forecast => {
                format!("Nothing was late yet, but the load of {} was near the limit.", terms.load_bps)
            }
            Trigger::Renewal => format!("A lease was about to end, with the load still at {}.", terms.load_bps),
            Trigger::Undisclosed => return undisclosed(),
            Trigger::PlannedEvent => "A planned event lay ahead.".to_owned(),
            Trigger::Notice => {
                let notices =
                    self.journal.notices.iter().filter(|notice| self.dossier.lot.replaces.contains(&notice.lease));
                let notices = list(notices.map(|notice| {
                    format!("{} gave notice on lease {} ({})", notice.seller, notice.lease, notice.reason)
                }));
                format!("A successor was needed: {notices}.")
            }
            Trigger::CheaperSeller => {
                let lease = list(&self.dossier.lot.replaces);
                return paragraph(&format!(
                    "A provider had joined the market, and might serve the rest of lease {lease} for less."
                ));
            }
        };
        let retry = if terms.retry > 0 {
            format!("This was retry {}, after blocks were left unfilled.", terms.retry)
        } else {
            String::new()
        };
        paragraph(&format!(
            "{cause} On time, the buyer's own servers could carry {} and its other leases {}. \
             It forecast a mean load of {}, of which {} would be late without more. {retry}",
            terms.own_capacity_bps, terms.leased_capacity_bps, terms.forecast_load_bps, terms.forecast_late_bps
        ))
    }

    fn lot(&self) -> Passage {
        let lot = self.dossier.lot;
        let services = if lot.services.is_empty() { String::new() } else { format!(", with {}", list(&lot.services)) };
        paragraph(&format!(
            "{} of `{}` ({}, copied at {}), to be served within {}{services}, from {} to {} ({}). \
             A block can deliver {} in that time, and earns a fee of {} for each GB that it does. The SLA asks for {}% of that service, with a credit of {} of the payment for a breach and a break fee of {} of what is left. \
             The {} scheduler held it.",
            plural(lot.objects.len(), "object"),
            lot.catalogue,
            lot.storage_bytes,
            lot.upload_bps,
            lot.deadline_ms,
            lot.start_ms,
            lot.end_ms,
            lot.term,
            self.dossier.block_bytes(),
            price_per_gb(lot.fee_per_gb),
            (lot.availability * 1e8).round() / 1e6,
            percent(lot.credit_share),
            percent(lot.break_fee_share),
            self.dossier.closing.tier
        ))
    }

    fn policies_on_buying(&self) -> String {
        let decision =
            self.journal.decisions.iter().rfind(|row| row.auction == Some(self.id) && row.action == Action::Buy);
        decision
            .filter(|row| !row.policies.is_empty())
            .map_or("(none permits it)".to_owned(), |row| list(&row.policies))
    }

    fn decisions(&self) -> Passage {
        let mut rows = self.journal.decisions.iter().filter(|row| row.auction == Some(self.id)).peekable();
        if rows.peek().is_none() {
            return Passage::default();
        }
        let mut grid = TextTable::new("<<<<<", ["provider", "site", "action", "answer", "decided by"]);
        for row in rows {
            let answer = match (row.allowed, row.action, row.share_percent) {
                (false, ..) => "denied".to_owned(),
                (true, Action::Bid, Some(share)) => format!("allowed, up to {share}% of its egress"),
                _ => "allowed".to_owned(),
            };
            let by = if row.policies.is_empty() { "no policy permits it".to_owned() } else { list(&row.policies) };
            grid.row([
                row.provider.to_string(),
                row.site.clone().unwrap_or_default().to_string(),
                row.action.to_string(),
                answer,
                by,
            ]);
        }
        grid.into()
    }

    fn messages(&self) -> Passage {
        let lot = self.dossier.lot;
        let mut grid = TextTable::new("><<<>", ["sent", "message", "from", "to", "took"]);
        for row in self.journal.messages.iter().filter(|row| row.lot.as_ref() == Some(&lot.lot)) {
            let took = row.arrives_ms.map_or("lost".to_owned(), |arrives| (arrives - row.time).to_string());
            grid.row([
                format!("+{}", row.time - lot.time),
                row.kind.to_string(),
                row.sender.to_string(),
                row.receiver.to_string(),
                took,
            ]);
        }
        grid.into()
    }
}
