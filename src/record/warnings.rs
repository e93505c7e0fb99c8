//! What could mislead a reader of a simulation's figures.

use super::rows::group_by;
use crate::journal::{AuctionStatus, DecisionRow, Entry, Journal, ResultRow, Standing, World};
use crate::policy::Action;
use crate::scenario::Scenario;
use crate::terms::{MarketTerms, Rules};
use crate::units::Money;
use crate::units::format::{count, list, percent, plural};

/// The share of a log's requests that may miss the caches without a warning.
const MAX_MISSED_SHARE: f64 = 0.2;
/// Misses are not warned of if the market leaves less than this share of the lateness.
const MAX_LATENESS_LEFT: f64 = 0.1;
/// The share of a provider's requests that peering may make late without a warning.
const MAX_ADDED_LATE_SHARE: f64 = 0.001;
/// The share of calls that may break off without a warning.
const MAX_BROKEN_SHARE: f64 = 0.25;

pub(super) fn warnings(scenario: &Scenario, journal: &Journal) -> Vec<String> {
    let warnings = [
        nothing_traded(scenario, journal),
        broken_calls(journal),
        missed_crashes(scenario, journal),
        spent_budgets(journal),
        clamped_asks(journal),
        later_with_peering(journal),
        cold_caches(scenario, journal),
    ];
    warnings.into_iter().flatten().collect()
}

fn nothing_traded(scenario: &Scenario, journal: &Journal) -> Option<String> {
    if !journal.awards.is_empty() {
        return None;
    }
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
        why_no_lot_was_awarded(&scenario.spec.market, journal)
    };
    Some(format!("Nothing was traded: {reason}."))
}

fn why_no_lot_was_called(scenario: &Scenario, journal: &Journal) -> String {
    let buyer = &scenario.spec.buyer;
    let was_late = journal.results.iter().any(|row| row.world == World::NoPeering && row.late_requests > 0);
    let never_joins = scenario.spec.agents.get(buyer).is_some_and(|agent| agent.joins >= scenario.end());
    let has_limited_class = scenario.classes.classes.iter().any(|class| class.licence.limit().is_some());

    if !was_late {
        "no provider ran short of capacity".to_owned()
    } else if never_joins {
        format!("{buyer} joins the market only after the run")
    } else if has_limited_class {
        "no buyer found content worth leasing, and that of a prohibited or controlled class never is".to_owned()
    } else {
        "no buyer expected a block to be worth its price. \
         See market.block, market.fee_per_gb, pricing.alpha and the penalty"
            .to_owned()
    }
}

fn why_no_lot_was_awarded(terms: &MarketTerms, journal: &Journal) -> String {
    let obstacles = published_obstacles(terms, journal);
    let denial = journal.decisions.iter().find(|row| row.action == Action::Buy && !row.allowed);

    if !obstacles.is_empty() {
        obstacles.join("; and ")
    } else if let Some(denial) = denial {
        describe_denial(denial)
    } else if !journal.bids.is_empty() {
        "every ask was above the reserve".to_owned()
    } else {
        why_nobody_bid(journal)
    }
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

fn describe_denial(denial: &DecisionRow) -> String {
    if denial.policies.is_empty() {
        format!("no policy lets {} buy", denial.provider)
    } else {
        format!("policy {} does not let {} buy", list(&denial.policies), denial.provider)
    }
}

/// The commonest reason for not bidding. That of a seller which matched the lot says more, so it comes first.
fn why_nobody_bid(journal: &Journal) -> String {
    let by_reason = group_by(&journal.absences, |row| (row.standing != Standing::Unmatched, row.reason.clone()));
    match by_reason.iter().max_by_key(|((was_matched, _), rows)| (*was_matched, rows.len())) {
        Some(((_, reason), _)) => format!("nobody bid, mostly for this reason: {reason}"),
        None => "no auction reached a seller".to_owned(),
    }
}

fn broken_calls(journal: &Journal) -> Option<String> {
    let called = journal.lots.len();
    let completed = journal.auctions.iter().filter(|row| row.status != AuctionStatus::Abandoned).count();
    let broken = called.saturating_sub(completed);
    (broken > 1 && broken as f64 > MAX_BROKEN_SHARE * called as f64).then(|| {
        format!(
            "{} of {} broke off for a lost or late message, or a crash. \
             For late messages, raise market.reply_timeout and market.bid_window.",
            count(broken as u64),
            plural(called, "call")
        )
    })
}

fn missed_crashes(scenario: &Scenario, journal: &Journal) -> Option<String> {
    let missed = scenario.spec.faults.crashes.len().saturating_sub(journal.crashes.len());
    (missed > 0)
        .then(|| format!("{missed} of the crashes never came: the agent took part in no auction after that time."))
}

fn spent_budgets(journal: &Journal) -> Option<String> {
    let stops = list(journal.budget_stops.iter().map(|stop| format!("{} at {}", stop.buyer, stop.time)));
    (!stops.is_empty()).then(|| format!("A budget stopped the buying for {stops}."))
}

fn clamped_asks(journal: &Journal) -> Option<String> {
    let clamped = journal.quotes.iter().filter(|quote| quote.clamped).count();
    (clamped > 0).then(|| {
        format!(
            "{} of {} were clamped at zero, where the lottery decides and not cost. \
             Lower market.fee_per_gb or raise pricing.psi.",
            count(clamped as u64),
            plural(journal.quotes.len(), "bid")
        )
    })
}

/// Names the providers whose customers lost by peering. A seller may find that it pays to let its own customers wait.
fn later_with_peering(journal: &Journal) -> Option<String> {
    let by_provider = group_by(&journal.results, |row| row.provider.clone());
    let names = list(by_provider.iter().filter(|(_, rows)| is_later_with_peering(rows)).map(|(name, _)| name));
    (!names.is_empty()).then(|| {
        format!(
            "The customers of {names} were late more often with peering than without. Profits include those penalties."
        )
    })
}

/// `results` are one provider's, in both worlds.
fn is_later_with_peering(results: &[&Entry<ResultRow>]) -> bool {
    let late_in = |world| results.iter().find(|row| row.world == world).map_or(0, |row| row.late_requests);
    let added = late_in(World::Market).saturating_sub(late_in(World::NoPeering));
    added as f64 > MAX_ADDED_LATE_SHARE * results[0].requests as f64
}

fn cold_caches(scenario: &Scenario, journal: &Journal) -> Option<String> {
    let spec = &scenario.spec;
    let buyer_in = |world| journal.results.iter().find(|row| row.world == world && row.provider == spec.buyer);
    let buyer = buyer_in(World::NoPeering)?;
    let stays_late = buyer_in(World::Market)?.late_requests as f64 > MAX_LATENESS_LEFT * buyer.late_requests as f64;
    let replays_log = !spec.demand.trace.is_empty();
    let missed_share = buyer.missed_requests as f64 / buyer.requests as f64;
    (replays_log && stays_late && missed_share > MAX_MISSED_SHARE).then(|| {
        format!(
            "{} of the log's requests missed the caches, which start empty. \
             Unless its content is always new, a longer log would miss less.",
            percent(missed_share)
        )
    })
}
