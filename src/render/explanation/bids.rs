//! Who bid what and why, and who did not.

use super::{Passage, Story, TextTable, paragraph};
use crate::journal::{DisplacementRow, Entry, QuoteRow, Standing};
use crate::terms::Rules;
use crate::units::format::{list, plural};
use crate::units::{Money, Name};

impl Story<'_> {
    /// Each bid at the quantity that it won, or else at its cheapest per block.
    pub(super) fn bids(&self) -> Passage {
        if self.dossier.bids.is_empty() {
            return Passage::default();
        }
        let [delivery, fees, displaced, risk] = match self.scenario.spec.market.bid() {
            Rules::Corrected => ["+ delivery", "- fees", "+ displaced", "+ risk"],
            Rules::Published => ["- delivery", "+ fees", "- displaced", "- risk"],
        };
        let headings = [
            "seller",
            "offered",
            "for",
            "storage",
            "+ copy",
            delivery,
            fees,
            displaced,
            risk,
            "+ margin",
            "ask",
            "per block",
        ];
        let (mut rows, mut departures) = (Vec::new(), Vec::new());
        for bid in &self.dossier.bids {
            let per_block = |blocks: &usize| bid.asks_micros[blocks - 1].pro_rata(1, *blocks as u64);
            let won =
                self.dossier.awards.iter().find(|award| award.seller == bid.seller).map(|award| award.blocks as usize);
            let offered = 1..=bid.asks_micros.len();
            let Some(blocks) = won.filter(|blocks| offered.contains(blocks)).or(offered.min_by_key(per_block)) else {
                continue;
            };
            let quote = self.journal.quotes.iter().find(|quote| quote.auction == self.id && quote.seller == bid.seller);
            let formula = quote
                .and_then(|quote| quote.formula_asks_micros.get(blocks - 1))
                .filter(|ask| **ask != bid.asks_micros[blocks - 1]);
            departures.extend(
                formula.map(|ask| format!("{}'s strategy changed its ask from the formula's {ask}. ", bid.seller)),
            );
            let sizes = [bid.seller.to_string(), bid.asks_micros.len().to_string(), blocks.to_string()];
            let amounts =
                quote_terms(quote, blocks).into_iter().chain([bid.asks_micros[blocks - 1], per_block(&blocks)]);
            rows.push((
                per_block(&blocks),
                sizes.into_iter().chain(amounts.map(|amount| amount.to_string())).collect::<Vec<_>>(),
            ));
        }
        rows.sort();
        if self.scenario.name == "exchange" {
            let mut grid = TextTable::new("<>>>>", headings[..3].iter().chain(&headings[10..]).copied());
            rows.iter().for_each(|(_, cells)| grid.row(cells[..3].iter().chain(&cells[10..])));
            let note = "Each row is for the blocks won, or else the seller's cheapest quantity. Sellers keep their costs to themselves.";
            return Passage::from(grid) + paragraph(note);
        }
        let mut grid = TextTable::new("<>>>>>>>>>>>", headings);
        rows.into_iter().for_each(|(_, cells)| grid.row(cells));
        let note = "Each row is for the blocks won, or else the seller's cheapest quantity. Displaced is what the storage \
                    and egress would have earned for the seller's own customers, and risk is the SLA credit to expect.";
        let formula = match self.scenario.spec.market.bid() {
            Rules::Corrected => "The ask is their sum, and never under zero.",
            Rules::Published => {
                "The published bid adds the fees and takes off delivery, displaced and risk, so it asks most of the cheapest."
            }
        };
        Passage::from(grid) + paragraph(&format!("{note} {formula} {}", departures.concat()))
    }

    pub(super) fn displacements(&self) -> Passage {
        let line = |row: &Entry<DisplacementRow>| {
            let more = (row.replicas > row.first_replicas.len() as u64).then(|| "others".into());
            let named = list(row.first_replicas.iter().cloned().chain(more));
            let replicas = (row.replicas > 0)
                .then(|| format!("{} of {} ({named})", plural(row.replicas, "placed replica"), row.replica_bytes));
            let cached = (row.cached_bytes.0 > 0).then(|| format!("the coldest {} of the cache", row.cached_bytes));
            paragraph(&format!(
                "{} at {}: {}, worth {}.",
                row.seller,
                row.site,
                list(replicas.into_iter().chain(cached)),
                precise(row.worth_micros)
            ))
        };
        self.journal.displacements.iter().filter(|row| row.auction == self.id).map(line).collect()
    }

    pub(super) fn absences(&self) -> Passage {
        let mut by_reason = std::collections::BTreeMap::<_, Vec<&Name>>::new();
        for absence in self.journal.absences.iter().filter(|absence| absence.auction == self.id) {
            by_reason.entry((std::cmp::Reverse(absence.standing), &absence.reason)).or_default().push(&absence.seller);
        }
        let line = |((standing, reason), sellers): ((std::cmp::Reverse<Standing>, &Name), Vec<&Name>)| {
            let what = match standing.0 {
                Standing::Unmatched => "not invited",
                Standing::Barred => "barred",
                Standing::Declined => "declined",
                Standing::Silent => "silent",
            };
            paragraph(&format!("{}, {what}: {reason}.", list(sellers)))
        };
        by_reason.into_iter().map(line).collect()
    }
}

/// The least missed replicas are often worth under a cent.
fn precise(amount: Money) -> String {
    match amount.0 {
        0 => "nothing".to_owned(),
        1..1_000_000 => format!("${:.6}", amount.dollars()),
        _ => amount.to_string(),
    }
}

fn quote_terms(quote: Option<&Entry<QuoteRow>>, blocks: usize) -> [Money; 7] {
    let Some(quote) = quote else { return [Money::ZERO; 7] };
    let at = |column: &[Money]| column.get(blocks - 1).copied().unwrap_or_default();
    let displaced = at(&quote.displaced_content_micros) + at(&quote.displaced_egress_micros);
    [
        at(&quote.storage_micros),
        at(&quote.copy_micros),
        at(&quote.delivery_micros),
        at(&quote.fees_micros),
        displaced,
        at(&quote.risk_micros),
        at(&quote.margin_micros),
    ]
}
