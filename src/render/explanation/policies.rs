//! The policy decisions that were made for an auction.

use crate::journal::{DecisionRow, Journal};
use crate::policy::Action;
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::table::TextTable;
use crate::units::format::list;

pub(super) fn decisions(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let rows: Vec<_> = journal.decisions.iter().filter(|row| row.auction == Some(record.id())).collect();
    if rows.is_empty() {
        return Document::default();
    }

    let mut table = TextTable::new("<<<<<", ["provider", "site", "action", "answer", "decided by"]);
    for row in rows {
        let decided_by = if row.policies.is_empty() { "no policy permits it".to_owned() } else { list(&row.policies) };
        table.row([
            row.provider.to_string(),
            row.site.as_deref().unwrap_or_default().to_owned(),
            row.action.to_string(),
            answer(row),
            decided_by,
        ]);
    }
    Document::table(table)
}

fn answer(decision: &DecisionRow) -> String {
    if !decision.allowed {
        "denied".to_owned()
    } else if decision.action == Action::Bid
        && let Some(share) = decision.share_percent
    {
        format!("allowed, up to {share}% of its egress")
    } else {
        "allowed".to_owned()
    }
}

/// The names of the policies that decided whether the buyer may buy, to follow the word "policy".
pub(super) fn policies_on_buying(journal: &Journal, record: &AuctionRecord<'_>) -> String {
    let decision = journal.decisions.iter().rfind(|row| row.auction == Some(record.id()) && row.action == Action::Buy);
    match decision {
        Some(row) if !row.policies.is_empty() => list(&row.policies),
        _ => "(none permits it)".to_owned(),
    }
}
