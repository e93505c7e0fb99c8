//! One auction, told from its trigger to its settlement.

mod awards;
mod bids;
mod leases;
mod reserve;

use super::{Grid, price_per_gb, wrapped};
use crate::Run;
use crate::journal::{Journal, Trigger};
use crate::policy::Action;
use crate::record::dossier::Dossier;
use crate::units::format::{list, percent, plural};

struct Story<'a> {
    run: &'a Run,
    journal: &'a Journal,
    dossier: &'a Dossier<'a>,
    id: u32,
}

pub(crate) fn story(run: &Run, dossier: &Dossier<'_>, with_messages: bool) -> String {
    let story = Story { run, journal: &run.journal, dossier, id: dossier.closing.auction };
    let (lot, closing) = (dossier.lot, dossier.closing);
    let title = format!(
        "Auction {} at {}: {} asks for {} of {} in {} ({})\n",
        story.id,
        lot.time,
        lot.buyer,
        plural(lot.blocks, "block"),
        lot.block_bps,
        lot.region,
        closing.outcome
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
        ("Messages", if with_messages { story.messages() } else { String::new() }),
    ];
    sections
        .into_iter()
        .filter(|(_, body)| !body.is_empty())
        .fold(title, |text, (heading, body)| format!("{text}\n{heading}\n{body}"))
}

fn paragraph(text: &str) -> String {
    wrapped("  ", text)
}

impl Story<'_> {
    fn trigger(&self) -> String {
        let terms = self.dossier.reserve;
        let cause = match terms.trigger {
            Trigger::Overload => {
                format!("In the last tick {} of a load of {} was late.", terms.late_bps, terms.load_bps)
            }
            Trigger::Forecast => {
                format!("Nothing was late yet, but the load of {} was near the limit.", terms.load_bps)
            }
            Trigger::Renewal => format!("A lease was about to end, with the load still at {}.", terms.load_bps),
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

    fn lot(&self) -> String {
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
            (lot.on_time_share * 1e8).round() / 1e6,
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

    fn messages(&self) -> String {
        let lot = self.dossier.lot;
        let mut grid = Grid::new("><<<>", ["sent", "message", "from", "to", "took"]);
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
        grid.to_string()
    }
}
