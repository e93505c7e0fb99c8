//! What could mislead a reader of a simulation's figures.

mod diagnosis;
mod lone_seller;
mod no_trade;
mod obstacle;
mod thin_trade;

use super::auction::AuctionRecord;
use super::rows::group_by;
use crate::journal::{AuctionStatus, Entry, Journal, ResultRow, World};
use crate::scenario::Scenario;
use crate::units::format::{count, list, percent, plural, some_of};

/// The share of a log's requests that may miss the caches without a warning.
const MAX_MISSED_SHARE: f64 = 0.2;
/// Misses are not warned of if the market leaves less than this share of the lateness.
const MAX_LATENESS_LEFT: f64 = 0.1;
/// The share of a provider's requests that peering may make late without a warning.
const MAX_ADDED_LATE_SHARE: f64 = 0.001;
/// The share of its revenue that a provider may lose by peering without a warning.
const MAX_LOST_SHARE: f64 = 0.01;
/// The share of calls that may break off without a warning.
const MAX_BROKEN_SHARE: f64 = 0.25;

pub(super) fn warnings(scenario: &Scenario, journal: &Journal) -> Vec<String> {
    let auctions = AuctionRecord::all(journal);
    let warnings = [
        if journal.awards.is_empty() {
            no_trade::warning(scenario, journal, &auctions)
        } else {
            thin_trade::warning(scenario, journal, &auctions)
        },
        lone_seller::warning(&auctions),
        idle_policies(journal),
        broken_calls(journal),
        missed_crashes(scenario, journal),
        spent_budgets(journal),
        clamped_asks(journal),
        later_with_peering(journal),
        worse_off(journal),
        cold_caches(scenario, journal),
    ];
    warnings.into_iter().flatten().collect()
}

/// The built-in policies guard against what few scenarios have, so their idleness is no news.
fn idle_policies(journal: &Journal) -> Option<String> {
    let names = list(journal.idle_policies.iter().filter(|row| !row.built_in).map(|row| &row.policy));
    (!names.is_empty()).then(|| {
        format!("These policies never decided anything: {names}. `peerbid policy explain` shows what does decide.")
    })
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
    let keys = list(journal.budget_stops.iter().map(|stop| format!("agents.{}.budget", stop.buyer)));
    (!stops.is_empty()).then(|| format!("A budget stopped the buying for {stops}. To buy more, raise {keys}."))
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

/// Names the providers that lost money by peering, which the summary shows only among many other figures.
fn worse_off(journal: &Journal) -> Option<String> {
    let has_lost = |rows: &[&Entry<ResultRow>]| -> Option<bool> {
        let [market, alone] = [World::Market, World::NoPeering].map(|world| rows.iter().find(|row| row.world == world));
        let loss = alone?.profit_micros - market?.profit_micros;
        Some(loss.dollars() > MAX_LOST_SHARE * alone?.revenue_micros.dollars() && alone?.requests > 0)
    };
    let by_provider = group_by(&journal.results, |row| row.provider.clone());
    let losers: Vec<_> =
        by_provider.iter().filter(|(_, rows)| has_lost(rows) == Some(true)).map(|(name, _)| name).collect();
    (!losers.is_empty()).then(|| format!("Peering cost {} more than 1% of revenue.", some_of(losers)))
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
