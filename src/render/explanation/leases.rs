//! What came of an auction's awards.

use crate::journal::{DeliveryRow, Ending, ForecastSource, Journal, LotRow, SettlementRow, VerdictRow};
use crate::record::auction::AuctionRecord;
use crate::record::lease::LeaseRecord;
use crate::render::document::Document;
use crate::render::text::price_per_gb;
use crate::units::Money;
use crate::units::format::{count, list, percent, plural};

pub(super) fn delivery(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let mut document = Document::default();
    for lease in LeaseRecord::all(journal).values().filter(|lease| lease.offer.auction == record.id()) {
        document.push_paragraph(describe_lease(lease));
    }
    if document.is_empty() && !record.awards.is_empty() {
        document.push_paragraph("Nothing: the award never reached the clearing house.");
    }
    if let Some(forecast) = describe_forecast(journal, record.lot) {
        document.push_paragraph(forecast);
    }
    document
}

fn describe_forecast(journal: &Journal, lot: &LotRow) -> Option<String> {
    let forecast = journal.forecasts.iter().find(|row| row.lot == lot.lot && row.agent == lot.buyer && row.used)?;
    let arrival = journal.arrivals.iter().find(|row| row.lot == lot.lot)?;
    let source = match forecast.predictor {
        ForecastSource::Declared => "for its planned event".to_owned(),
        predictor => format!("by the {predictor} predictor"),
    };
    Some(format!(
        "The buyer forecast {} requests for this content {source}, and {} came.",
        count(forecast.requests as u64),
        count(arrival.requests)
    ))
}

fn describe_lease(lease: &LeaseRecord<'_>) -> String {
    let mut sentences = vec![describe_settlement(lease)];

    // Only an exchange has logs, verdicts and rulings.
    if let Some(log) = lease.logs.last() {
        sentences.push(describe_claim(log));
    }
    let dispute = lease.verdicts.iter().find(|verdict| !verdict.accepted);
    if let Some(verdict) = dispute.or(lease.verdicts.last()) {
        sentences.push(describe_verdict(verdict));
    }
    if let Some(ruling) = lease.ruling {
        sentences.push(format!("The operator granted {} of what was unpaid.", percent(ruling.share)));
    }
    sentences.join(" ")
}

fn describe_settlement(lease: &LeaseRecord<'_>) -> String {
    let id = lease.offer.lease;
    let seller = &lease.offer.seller;
    let Some(settled) = lease.settlement else { return format!("Lease {id} with {seller} is not settled.") };
    let refund = settled.refund_micros;
    if !lease.is_signed() {
        return format!("Lease {id} with {seller} was never signed ({}), and its {refund} went back.", settled.ending);
    }

    let sites = list(lease.sites.iter().map(|part| format!("{} at {}", part.site, part.egress_bps)));
    let refund_note =
        if refund > Money::ZERO { format!(", and {refund} went back to the buyer") } else { String::new() };
    let mut sentences = vec![
        format!("Lease {id}: {seller} delivered {} from {sites}.", settled.delivered_bytes),
        describe_ending(settled),
        format!("It was paid {} and {} in fees{refund_note}.", settled.paid_micros, settled.fees_micros),
    ];
    sentences.extend(describe_effect(lease));
    sentences.extend(describe_fetches(lease));
    if let Some(earnings) = describe_earnings(lease) {
        sentences.push(earnings);
    }
    sentences.join(" ")
}

fn describe_effect(lease: &LeaseRecord<'_>) -> Option<String> {
    let effect = lease.effect?;
    if effect.prevented_bytes.0 == 0 {
        return Some("It prevented no lateness.".to_owned());
    }
    Some(format!(
        "It kept {} from being late, or {} of what it delivered.",
        plural(effect.prevented_requests, "request"),
        percent(effect.prevented_bytes.0 as f64 / lease.delivered().0.max(1) as f64)
    ))
}

fn describe_fetches(lease: &LeaseRecord<'_>) -> Option<String> {
    let fetches = lease.fetches?;
    let unfed = match fetches.unfed_bytes.0 {
        0 => String::new(),
        _ => format!(" It had room for {} more, which they could not send.", fetches.unfed_bytes),
    };
    Some(format!(
        "It fetched {} from the buyer's origin and {} from its surrogates.{unfed}",
        fetches.origin_bytes, fetches.surrogate_bytes
    ))
}

fn describe_ending(settled: &SettlementRow) -> String {
    let end = settled.ended_ms;
    let break_fee = settled.break_fee_micros;
    match settled.ending {
        Ending::Completed => "It ran its term.".to_owned(),
        Ending::Breached => {
            format!("It failed its SLA, lost the lease at {end} and paid a credit of {}.", settled.credit_micros)
        }
        Ending::SellerLeft => format!("It left at {end} and paid a break fee of {break_fee}."),
        Ending::BuyerLeft => format!("The buyer left at {end} and paid it a break fee of {break_fee}."),
        ending => format!("It ended at {end} ({ending})."),
    }
}

/// The seller's income per GB and its profit, as far as they are known.
fn describe_earnings(lease: &LeaseRecord<'_>) -> Option<String> {
    let income = lease.income();
    let mut parts = Vec::new();
    if lease.delivered().0 > 0 {
        parts.push(format!("{} per GB", price_per_gb(income.dollars() / lease.delivered().gb())));
    }
    if lease.costs.is_some() {
        let cost = lease.direct_cost();
        parts.push(format!("{} after its costs of {cost}", (income - cost).signed()));
    }
    (!parts.is_empty()).then(|| format!("That is {}.", parts.join(", and ")))
}

fn describe_claim(last_log: &DeliveryRow) -> String {
    format!(
        "In {} the seller claims {} and {}, with {} down.",
        plural(last_log.number, "log"),
        plural(last_log.requests, "request"),
        last_log.delivered_bytes,
        last_log.down_ms
    )
}

fn describe_verdict(verdict: &VerdictRow) -> String {
    let answer = if verdict.accepted {
        format!("accepts up to log {}", verdict.number)
    } else {
        format!("disputes log {} ({})", verdict.number, verdict.reason.as_deref().unwrap_or("it gave no reason"))
    };
    format!("The buyer, having sent {}, {answer}.", plural(verdict.redirects, "client"))
}
