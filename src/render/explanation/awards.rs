//! Why the winners won, and what set their prices.

use super::policies::policies_on_buying;
use crate::economics::clearing::{Auction, Award, Outcome};
use crate::journal::{AuctionStatus, Journal};
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::text::price_per_gb;
use crate::terms::Payment;
use crate::units::Money;
use crate::units::format::{list, plural};

pub(super) fn awards(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let why_nobody_won = match record.closing.status {
        AuctionStatus::Filled | AuctionStatus::Partial => return winners(record),
        AuctionStatus::Barred => {
            format!("Nobody. The buyer was barred by policy {}.", policies_on_buying(journal, record))
        }
        AuctionStatus::Abandoned => {
            "Nobody. The scheduler crashed, or a message that it needed did not come.".to_owned()
        }
        AuctionStatus::NoBids => "Nobody, since there was no bid.".to_owned(),
        AuctionStatus::Unfilled => {
            format!("Nobody. Every ask was above the reserve of {} a block.", record.closing.reserve_micros)
        }
    };
    Document::paragraph(why_nobody_won)
}

fn winners(record: &AuctionRecord<'_>) -> Document {
    let auction = record.auction();
    if auction.check().is_err() {
        return Document::paragraph("The logged bids cannot be cleared. Run `peerbid audit`.");
    }
    match auction.payment {
        Payment::Vcg => vcg_winners(record, &auction),
        Payment::SecondLowest => second_lowest_winners(record, &auction),
    }
}

fn vcg_winners(record: &AuctionRecord<'_>, auction: &Auction) -> Document {
    let outcome = record.outcome();
    let cost = auction.cost(&outcome);
    let allocation = describe_allocation(&outcome, auction.reserve_micros);

    let mut document =
        Document::paragraph(format!("The cheapest way to cover the lot costs {cost} in asks: {allocation}."));
    for award in &outcome.awards {
        document.push_paragraph(describe_vcg_payment(record, auction, cost, award));
    }
    document
}

/// `cost` is that of the allocation that won.
fn describe_vcg_payment(record: &AuctionRecord<'_>, auction: &Auction, cost: Money, award: &Award) -> String {
    let rivals = auction.without(&award.seller);
    let alternative = rivals.clear();
    let alternative_cost = rivals.cost(&alternative);

    let ask = auction.ask(&award.seller, award.blocks).unwrap_or_default();
    let saving = alternative_cost - cost;
    let tie = if saving == Money::ZERO { " That is a tie, which the lottery settled." } else { "" };
    format!(
        "{} is paid {} ({} per GB of capacity): its ask of {ask}, and the {saving} that it saves. \
         Without it the cheapest way would cost {alternative_cost}: {}.{tie}",
        award.seller,
        award.payment_micros,
        price_per_gb(record.per_gb(award.payment_micros, award.blocks)),
        describe_allocation(&alternative, auction.reserve_micros)
    )
}

fn describe_allocation(outcome: &Outcome, reserve: Money) -> String {
    let mut parts: Vec<_> =
        outcome.awards.iter().map(|award| format!("{} from {}", plural(award.blocks, "block"), award.seller)).collect();
    if outcome.unfilled > 0 {
        parts.push(format!("{} unfilled at the reserve of {reserve}", plural(outcome.unfilled, "block")));
    }
    list(parts)
}

fn second_lowest_winners(record: &AuctionRecord<'_>, auction: &Auction) -> Document {
    let mut document = Document::paragraph(
        "Under the published rule the lowest one-block asks win a block each. \
         All are paid the second-lowest ask, or the reserve if that is lower or there is no second.",
    );
    for award in &record.awards {
        let ask = auction.ask(&award.seller, 1).unwrap_or_default();
        let loss = if ask > award.payment_micros { ", which is less" } else { "" };
        document.push_paragraph(format!("{} asked {ask} and is paid {}{loss}.", award.seller, award.payment_micros));
    }
    document
}
