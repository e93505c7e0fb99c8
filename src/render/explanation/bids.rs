//! Who bid what and why, and who did not.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::journal::{BidRow, DisplacementRow, Journal, QuoteRow, Standing};
use crate::record::auction::AuctionRecord;
use crate::record::{RunContext, RunSource};
use crate::render::document::Document;
use crate::render::table::TextTable;
use crate::terms::Rules;
use crate::units::Money;
use crate::units::format::{list, plural};

const QUANTITY_NOTE: &str = "Each row is for the blocks won, or else the seller's cheapest quantity.";

/// A bid at one quantity: the one that it won, or else its cheapest per block.
struct ShownBid<'a> {
    bid: &'a BidRow,
    /// From 1 up to the number of its asks.
    blocks: usize,
    /// The costs behind the bid, where they are known.
    quote: Option<&'a QuoteRow>,
}

impl<'a> ShownBid<'a> {
    /// Returns `None` for a bid without asks.
    fn new(bid: &'a BidRow, journal: &'a Journal, record: &AuctionRecord<'_>) -> Option<Self> {
        let offered = 1..=bid.asks_micros.len();
        let blocks = match record.blocks_won_by(&bid.seller) {
            Some(won) if offered.contains(&(won as usize)) => won as usize,
            _ => offered.min_by_key(|blocks| ask_per_block(bid, *blocks))?,
        };
        let quote = journal.quotes.iter().find(|quote| quote.auction == record.id() && quote.seller == bid.seller);
        Some(Self { bid, blocks, quote: quote.map(|entry| &entry.row) })
    }

    fn ask(&self) -> Money {
        self.bid.asks_micros[self.blocks - 1]
    }

    fn ask_per_block(&self) -> Money {
        ask_per_block(self.bid, self.blocks)
    }

    /// The parts of the ask, in the order of [`cost_headings`].
    fn costs(&self) -> [Money; 7] {
        let Some(quote) = self.quote else { return [Money::ZERO; 7] };
        let at_quantity = |amounts: &[Money]| amounts.get(self.blocks - 1).copied().unwrap_or_default();
        [
            at_quantity(&quote.storage_micros),
            at_quantity(&quote.copy_micros),
            at_quantity(&quote.delivery_micros),
            at_quantity(&quote.fees_micros),
            at_quantity(&quote.displaced_content_micros) + at_quantity(&quote.displaced_egress_micros),
            at_quantity(&quote.risk_micros),
            at_quantity(&quote.margin_micros),
        ]
    }

    /// A sentence, if the seller's strategy made it ask something other than the formula gives.
    fn strategy_note(&self) -> Option<String> {
        let formula_ask = *self.quote?.formula_asks_micros.get(self.blocks - 1)?;
        (formula_ask != self.ask())
            .then(|| format!("{}'s strategy changed its ask from the formula's {formula_ask}. ", self.bid.seller))
    }
}

fn ask_per_block(bid: &BidRow, blocks: usize) -> Money {
    bid.asks_micros[blocks - 1].pro_rata(1, blocks as u64)
}

pub(super) fn bids(context: &RunContext, journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    if record.bids.is_empty() {
        return Document::default();
    }
    let bids: Vec<_> = record.bids.iter().filter_map(|bid| ShownBid::new(bid, journal, record)).collect();
    match context.source {
        RunSource::Simulation(_) => bids_with_costs(&bids, context.terms().bid()),
        RunSource::Exchange { .. } => bids_without_costs(&bids),
    }
}

fn bids_with_costs(bids: &[ShownBid<'_>], rules: Rules) -> Document {
    let costs_note = "Displaced is what the storage and egress would have earned for the seller's own customers, \
                      and risk is the SLA credit to expect.";
    let formula_note = match rules {
        Rules::Corrected => "The ask is their sum, and never under zero or the seller's least price.",
        Rules::Published => {
            "The published bid adds the fees and takes off delivery, displaced and risk, so it asks most of the cheapest."
        }
    };
    let strategy_notes: String = bids.iter().filter_map(ShownBid::strategy_note).collect();

    let mut document = Document::table(bid_table(bids, Some(cost_headings(rules))));
    document.push_paragraph(format!("{QUANTITY_NOTE} {costs_note} {formula_note} {strategy_notes}"));
    document
}

fn bids_without_costs(bids: &[ShownBid<'_>]) -> Document {
    let mut document = Document::table(bid_table(bids, None));
    document.push_paragraph(format!("{QUANTITY_NOTE} Sellers keep their costs to themselves."));
    document
}

fn cost_headings(rules: Rules) -> [&'static str; 7] {
    match rules {
        Rules::Corrected => ["storage", "+ copy", "+ delivery", "- fees", "+ displaced", "+ risk", "+ margin"],
        Rules::Published => ["storage", "+ copy", "- delivery", "+ fees", "- displaced", "- risk", "+ margin"],
    }
}

/// The bids from the cheapest per block. It shows their costs if it is given headings for them.
fn bid_table(bids: &[ShownBid<'_>], cost_headings: Option<[&str; 7]>) -> TextTable {
    let mut headings = vec!["seller", "offered", "for"];
    if let Some(cost_headings) = cost_headings {
        headings.extend(cost_headings);
    }
    headings.extend(["ask", "per block"]);
    let alignments = format!("<{}", ">".repeat(headings.len() - 1));
    let mut table = TextTable::new(alignments, headings);

    let mut sorted: Vec<_> = bids.iter().collect();
    sorted.sort_by_key(|shown| (shown.ask_per_block(), &shown.bid.seller));
    for shown in sorted {
        let offered = shown.bid.asks_micros.len();
        let mut cells = vec![shown.bid.seller.to_string(), offered.to_string(), shown.blocks.to_string()];
        if cost_headings.is_some() {
            cells.extend(shown.costs().map(|cost| cost.to_string()));
        }
        cells.extend([shown.ask().to_string(), shown.ask_per_block().to_string()]);
        table.row(cells);
    }
    table
}

pub(super) fn displacements(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let mut document = Document::default();
    for row in journal.displacements.iter().filter(|row| row.auction == record.id()) {
        let worth = precise_amount(row.worth_micros);
        document.push_paragraph(format!("{} at {}: {}, worth {worth}.", row.seller, row.site, displaced_content(row)));
    }
    document
}

fn displaced_content(row: &DisplacementRow) -> String {
    let mut parts = Vec::new();
    if row.replicas > 0 {
        let mut names: Vec<&str> = row.first_replicas.iter().map(|name| &**name).collect();
        if row.replicas > names.len() as u64 {
            names.push("others");
        }
        parts.push(format!("{} of {} ({})", plural(row.replicas, "placed replica"), row.replica_bytes, list(names)));
    }
    if row.cached_bytes.0 > 0 {
        parts.push(format!("the coldest {} of the cache", row.cached_bytes));
    }
    list(parts)
}

/// An amount under a dollar with all its digits. The replicas that go first are often worth under a cent.
fn precise_amount(amount: Money) -> String {
    match amount.0 {
        0 => "nothing".to_owned(),
        1..1_000_000 => format!("${:.6}", amount.dollars()),
        _ => amount.to_string(),
    }
}

pub(super) fn absences(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let mut sellers_by_reason = BTreeMap::<_, Vec<_>>::new();
    for absence in journal.absences.iter().filter(|absence| absence.auction == record.id()) {
        sellers_by_reason.entry((Reverse(absence.standing), &absence.reason)).or_default().push(&absence.seller);
    }

    let mut document = Document::default();
    for ((Reverse(standing), reason), sellers) in sellers_by_reason {
        let standing = match standing {
            Standing::Unmatched => "not invited",
            Standing::Barred => "barred",
            Standing::Declined => "declined",
            Standing::Silent => "silent",
        };
        document.push_paragraph(format!("{}, {standing}: {reason}.", list(sellers)));
    }
    document
}
