//! Which representations each bidder would keep, and why.

use crate::journal::{Journal, LeasePlacementRow, PlacementReason};
use crate::record::RunContext;
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::units::format::list;
use crate::units::{Money, Name};

pub(super) fn representations(context: &RunContext, journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let mut document = Document::default();
    let favourites = favourites(context, record);
    if favourites.len() < 2 || record.bids.is_empty() {
        return document;
    }
    for row in journal.lease_placements.iter().filter(|row| row.auction == record.id()) {
        document.push_paragraph(format!(
            "{} at {} {}. {}",
            row.seller,
            row.site,
            describe_plan(row),
            describe_reason(row)
        ));
    }
    let others = if document.is_empty() { "Each site" } else { "Any other site cannot transcode, so it" };
    document.push_paragraph(format!("{others} copies {}. Every device gets its favourite.", list(favourites)));
    document
}

/// The representations that the buyer's devices like best. An exchange knows of none.
fn favourites(context: &RunContext, record: &AuctionRecord<'_>) -> Vec<Name> {
    let buyer = context.scenario().and_then(|scenario| scenario.spec.agents.get(&record.lot.buyer));
    let Some(catalogue) = buyer.and_then(|buyer| buyer.catalogues.get(&record.lot.catalogue)) else {
        return Vec::new();
    };
    let ladder = catalogue.ladder();
    ladder.favourites().map(|favourite| ladder.names[favourite].clone()).collect()
}

fn describe_plan(row: &LeasePlacementRow) -> String {
    let kept = list(row.copied.iter().chain(&row.made_once));
    let mut clauses = vec![format!("keeps {kept} in {}", row.storage_bytes)];
    if !row.made_once.is_empty() {
        clauses.push(format!("makes {} once in place of a copy", list(&row.made_once)));
    }
    if !row.made_on_request.is_empty() {
        clauses.push(format!("makes {} on request", list(&row.made_on_request)));
    }
    clauses.join(", and ")
}

fn describe_reason(row: &LeasePlacementRow) -> String {
    let saving = row.saving_micros;
    let is_all_copied = row.made_once.is_empty() && row.made_on_request.is_empty();
    match row.reason {
        PlacementReason::Cheapest if is_all_copied => "Its transcoding costs more than copying and storing.".to_owned(),
        PlacementReason::Cheapest => format!("That costs {saving} less than copying them all."),
        PlacementReason::Deadline => "Making one on request would cost less, but take too long.".to_owned(),
        PlacementReason::Storage if saving < Money::ZERO => {
            format!("It has no room for them all, which would cost {} less.", -saving)
        }
        PlacementReason::Storage => "It has no room for a cheaper choice.".to_owned(),
    }
}
