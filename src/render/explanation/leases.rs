//! What came of an auction's awards.

use super::{Passage, Story, paragraph, price_per_gb};
use crate::journal::Ending;
use crate::record::auction::LeaseRecord;
use crate::units::Money;
use crate::units::format::{count, list, percent, plural};

impl Story<'_> {
    pub(super) fn delivery(&self) -> Passage {
        let leases = LeaseRecord::all(self.journal);
        let told = leases
            .values()
            .filter(|lease| lease.offer.auction == self.id)
            .map(|lease| paragraph(&(lease_story(lease) + &logs_story(lease))));
        let mut told: Passage = told.collect();
        if told.is_empty() && !self.dossier.awards.is_empty() {
            told = paragraph("Nothing: the award never reached the clearing house.");
        }
        told + self.forecast()
    }

    fn forecast(&self) -> Passage {
        let lot = self.dossier.lot;
        let forecast =
            self.journal.forecasts.iter().find(|row| row.lot == lot.lot && row.agent == lot.buyer && row.used);
        let (Some(forecast), Some(arrival)) = (forecast, self.journal.arrivals.iter().find(|row| row.lot == lot.lot))
        else {
            return Passage::default();
        };
        paragraph(&format!(
            "The buyer forecast {} requests for this content, and {} came.",
            count(forecast.requests as u64),
            count(arrival.requests)
        ))
    }
}

fn lease_story(lease: &LeaseRecord<'_>) -> String {
    let (id, seller) = (lease.offer.lease, &lease.offer.seller);
    let Some(settled) = lease.settlement else { return format!("Lease {id} with {seller} is not settled.") };
    if lease.sites.is_empty() {
        return format!(
            "Lease {id} with {seller} was never signed ({}), and its {} went back.",
            settled.ending, settled.refund_micros
        );
    }
    let ending = match settled.ending {
        Ending::Completed => "It ran its term".to_owned(),
        Ending::Breached => format!(
            "It failed its SLA, lost the lease at {} and paid a credit of {}",
            settled.ended_ms, settled.credit_micros
        ),
        Ending::SellerLeft => {
            format!("It left at {} and paid a break fee of {}", settled.ended_ms, settled.break_fee_micros)
        }
        Ending::BuyerLeft => {
            format!("The buyer left at {} and paid it a break fee of {}", settled.ended_ms, settled.break_fee_micros)
        }
        ending => format!("It ended at {} ({ending})", settled.ended_ms),
    };
    let refund = if settled.refund_micros > Money::ZERO {
        format!(", and {} went back to the buyer", settled.refund_micros)
    } else {
        String::new()
    };
    let per_gb = (settled.delivered_bytes.0 > 0)
        .then(|| format!("{} per GB", price_per_gb(lease.income().dollars() / settled.delivered_bytes.gb())));
    let profit = lease.costs.map(|_| {
        format!("{} after its costs of {}", (lease.income() - lease.direct_cost()).signed(), lease.direct_cost())
    });
    let upshot = Vec::from_iter(per_gb.into_iter().chain(profit)).join(", and ");
    format!(
        "Lease {id}: {seller} delivered {} from {}. {ending}. It was paid {} and {} in fees{refund}.{}",
        settled.delivered_bytes,
        list(lease.sites.iter().map(|part| format!("{} at {}", part.site, part.egress_bps))),
        settled.paid_micros,
        settled.fees_micros,
        if upshot.is_empty() { upshot } else { format!(" That is {upshot}.") }
    )
}

/// What the parties told an exchange, and what its operator made of that.
fn logs_story(lease: &LeaseRecord<'_>) -> String {
    let claim = lease.logs.last().map(|log| {
        let logs = plural(log.number, "log");
        format!(
            " In {logs} the seller claims {} and {}, with {} down.",
            plural(log.requests, "request"),
            log.delivered_bytes,
            log.down_ms
        )
    });
    let verdict = lease.verdicts.iter().find(|verdict| !verdict.accepted).or(lease.verdicts.last()).map(|verdict| {
        let (sent, number) = (plural(verdict.redirects, "client"), verdict.number);
        let reason = verdict.reason.as_deref().unwrap_or("it gave no reason");
        let stance = if verdict.accepted {
            format!("accepts up to log {number}")
        } else {
            format!("disputes log {number} ({reason})")
        };
        format!(" The buyer, having sent {sent}, {stance}.")
    });
    let ruling =
        lease.ruling.map(|ruling| format!(" The operator granted {} of what was unpaid.", percent(ruling.share)));
    [claim, verdict, ruling].into_iter().flatten().collect()
}
