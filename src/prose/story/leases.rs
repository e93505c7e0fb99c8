//! What came of an auction's awards.

use super::{Passage, Story, paragraph, price_per_gb};
use crate::journal::Ending;
use crate::record::dossier::LeaseFile;
use crate::units::Money;
use crate::units::format::{count, list};

impl Story<'_> {
    pub(super) fn delivery(&self) -> Passage {
        let leases = LeaseFile::all(self.journal);
        let told =
            leases.values().filter(|lease| lease.offer.auction == self.id).map(|lease| paragraph(&lease_story(lease)));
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

fn lease_story(lease: &LeaseFile<'_>) -> String {
    let (id, seller) = (lease.offer.lease, &lease.offer.seller);
    let Some(settled) = lease.settlement else { return format!("Lease {id} with {seller} was never settled.") };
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
    let per_gb = match settled.delivered_bytes.gb() {
        0.0 => String::new(),
        gb => format!("{} per GB, and ", price_per_gb(lease.income().dollars() / gb)),
    };
    format!(
        "Lease {id}: {seller} delivered {} from {}. {ending}. It was paid {} and {} in fees{refund}. That is {per_gb}{} after its costs of {}.",
        settled.delivered_bytes,
        list(lease.sites.iter().map(|part| format!("{} at {}", part.site, part.egress_bps))),
        settled.paid_micros,
        settled.fees_micros,
        (lease.income() - lease.direct_cost()).signed(),
        lease.direct_cost()
    )
}
