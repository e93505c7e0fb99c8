//! The warning for a run in which nothing was traded.

use std::collections::BTreeMap;

use super::diagnosis::Diagnosis;
use super::obstacle::describe_heaviest;
use crate::journal::{Journal, Standing, World};
use crate::record::auction::AuctionRecord;
use crate::scenario::Scenario;
use crate::terms::{MarketTerms, Rules};
use crate::units::{AuctionId, Money, Rate};

/// An obstacle is named if it was there at least this share as often as the commonest.
const MIN_SHARE_OF_COMMONEST: f64 = 0.1;
/// A buyer that lacks less than this share of a block would pay mostly for capacity that it cannot use.
const SMALL_SHARE_OF_BLOCK: f64 = 0.05;

pub(super) fn warning(
    scenario: &Scenario,
    journal: &Journal,
    auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>,
) -> Option<String> {
    let is_alone = scenario.spec.agents.len() == 1;
    let reason = if journal.lots.is_empty() {
        // A lone provider expects no trade, and a spent budget has its own warning.
        if is_alone || !journal.budget_stops.is_empty() {
            return None;
        }
        why_no_lot_was_called(scenario, journal)
    } else if is_alone {
        "the scenario has no other provider to sell".to_owned()
    } else {
        why_no_lot_was_awarded(scenario, journal, auctions)
    };
    Some(format!("Nothing was traded: {reason}."))
}

fn why_no_lot_was_called(scenario: &Scenario, journal: &Journal) -> String {
    let buyer = &scenario.spec.buyer;
    let was_late = journal.results.iter().any(|row| row.world == World::NoPeering && row.late_requests > 0);
    let never_joins = scenario.spec.agents.get(buyer).is_some_and(|agent| agent.joins >= scenario.end());
    let has_limited_class = scenario.classes.classes.iter().any(|class| class.licence.limit().is_some());
    let block = scenario.spec.market.block;
    let late_rates = journal.traffic.iter().map(|row| row.no_peering_late_bytes as f64 / row.span_ms.seconds());
    let most_lacking = late_rates.fold(0.0, f64::max);

    if !was_late {
        "no provider ran short of capacity".to_owned()
    } else if never_joins {
        format!("{buyer} joins the market only after the run")
    } else if has_limited_class {
        "no buyer found content worth leasing, and that of a prohibited or controlled class never is".to_owned()
    } else if most_lacking < SMALL_SHARE_OF_BLOCK * block.bytes_per_second() {
        let lacking = Rate::from_bytes_per_second(most_lacking);
        format!("a block is {block}, and no flow lacked more than {lacking} (lower market.block)")
    } else {
        "no buyer expected a block to be worth its price. \
         See market.block, market.fee_per_gb, pricing.alpha and the penalty"
            .to_owned()
    }
}

fn why_no_lot_was_awarded(
    scenario: &Scenario,
    journal: &Journal,
    auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>,
) -> String {
    let published = published_obstacles(&scenario.spec.market, journal);
    if !published.is_empty() {
        return published.join("; and ");
    }

    let diagnosis = Diagnosis::new(scenario, journal);
    let mut counts = BTreeMap::new();
    for obstacle in auctions.values().flat_map(|auction| diagnosis.obstacles(auction)) {
        *counts.entry(obstacle).or_insert(0.0) += 1.0;
    }
    let highest = counts.values().copied().fold(0.0, f64::max);
    counts.retain(|_, count| *count >= MIN_SHARE_OF_COMMONEST * highest);
    describe_heaviest(counts).unwrap_or_else(|| "no auction reached a seller".to_owned())
}

/// The ways in which the published formulas blocked trade. Each can block all of it, and they often do so together.
fn published_obstacles(terms: &MarketTerms, journal: &Journal) -> Vec<&'static str> {
    let mut obstacles = Vec::new();

    let had_positive_reserve = journal.reserves.iter().any(|row| row.reserve_micros > Money::ZERO);
    if terms.payoff() == Rules::Published && !had_positive_reserve {
        obstacles.push(if terms.opening_prices.is_empty() {
            "the published payoff has no past price to start from, so every reserve was under zero \
             (set market.opening_prices, as the scenario `published` does)"
        } else {
            "the published payoff takes alpha times the overload off the past prices, \
             which left every reserve under zero (raise market.opening_prices)"
        });
    }

    let was_declined = journal.absences.iter().any(|row| row.standing == Standing::Declined);
    if terms.bid() == Rules::Published && journal.bids.is_empty() && was_declined {
        obstacles
            .push("under the published bid a seller bids only if the fee covers its costs (raise market.fee_per_gb)");
    }
    obstacles
}
