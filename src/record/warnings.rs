//! What could mislead a reader of a run's figures.

use super::Run;
use super::auction::group;
use crate::journal::{AuctionStatus, Journal, Standing, World};
use crate::policy::Action;
use crate::terms::Rules;
use crate::units::Money;
use crate::units::format::{count, list, percent, plural};

pub(super) fn of(run: &Run) -> Vec<String> {
    let journal = &run.journal;
    if run.is_exchange() {
        return Vec::new();
    }
    [
        why_nothing_traded(run),
        broken_calls(journal),
        missed_crashes(run),
        spent_budgets(journal),
        clamped_asks(journal),
        later_with_peering(journal),
        cold_caches(run),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn cold_caches(run: &Run) -> Option<String> {
    const NOTABLE_SHARE: f64 = 0.2;
    let (spec, mut results) = (&run.scenario.spec, run.journal.results.iter());
    let own = results.find(|row| row.world == World::NoPeering && row.provider == spec.buyer)?;
    let missed = own.missed_requests as f64 / own.requests as f64;
    (!spec.demand.trace.is_empty() && own.late_requests > 0 && missed > NOTABLE_SHARE).then(|| {
        format!(
            "{} of the log's requests missed the caches, which start empty. Leases do little for those: try a longer log.",
            percent(missed)
        )
    })
}

/// A seller may find it pays to let its own customers wait.
fn later_with_peering(journal: &Journal) -> Option<String> {
    const NOTABLE_SHARE: f64 = 0.001;
    let by_provider = group(&journal.results, |row| row.provider.clone());
    let later = by_provider.iter().filter(|(_, rows)| {
        let late = |world| rows.iter().find(|row| row.world == world).map_or(0, |row| row.late_requests);
        late(World::Market).saturating_sub(late(World::NoPeering)) as f64 > NOTABLE_SHARE * rows[0].requests as f64
    });
    let names = list(later.map(|(name, _)| name));
    (!names.is_empty()).then(|| {
        format!(
            "The customers of {names} were late more often with peering than without. Profits include those penalties."
        )
    })
}

fn clamped_asks(journal: &Journal) -> Option<String> {
    let clamped = journal.quotes.iter().filter(|quote| quote.clamped).count();
    (clamped > 0).then(|| {
        format!(
            "{} of {} were clamped at zero, where the lottery decides and not cost. Lower market.fee_per_gb or raise pricing.psi.",
            count(clamped as u64),
            plural(journal.quotes.len(), "bid")
        )
    })
}

fn broken_calls(journal: &Journal) -> Option<String> {
    const NOTABLE_SHARE: f64 = 0.25;
    let completed = journal.auctions.iter().filter(|row| row.status != AuctionStatus::Abandoned).count();
    let broken = journal.lots.len().saturating_sub(completed);
    (broken as f64 > NOTABLE_SHARE * journal.lots.len() as f64 && broken > 1).then(|| {
        format!(
            "{} of {} broke off for a lost or late message, or a crash. For late messages, raise market.reply_timeout and market.bid_window.",
            count(broken as u64),
            plural(journal.lots.len(), "call")
        )
    })
}

fn missed_crashes(run: &Run) -> Option<String> {
    let missed = run.scenario.spec.faults.crashes.len().saturating_sub(run.journal.crashes.len());
    (missed > 0)
        .then(|| format!("{missed} of the crashes never came: the agent took part in no auction after that time."))
}

fn spent_budgets(journal: &Journal) -> Option<String> {
    let stops = list(journal.budget_stops.iter().map(|stop| format!("{} at {}", stop.buyer, stop.time)));
    (!stops.is_empty()).then(|| format!("A budget stopped the buying for {stops}."))
}

/// The published formulas can each block all trade, and often do so together.
fn published_obstacles(run: &Run) -> Vec<&'static str> {
    let (journal, market) = (&run.journal, &run.scenario.spec.market);
    let mut obstacles = Vec::new();
    if market.payoff() == Rules::Published && journal.reserves.iter().all(|row| row.reserve_micros <= Money::ZERO) {
        obstacles.push(if market.opening_prices.is_empty() {
            "the published payoff has no past price to start from, so every reserve was under zero (set market.opening_prices, as the scenario `published` does)"
        } else {
            "the published payoff takes alpha times the overload off the past prices, which left every reserve under zero (raise market.opening_prices)"
        });
    }
    if market.bid() == Rules::Published
        && journal.bids.is_empty()
        && journal.absences.iter().any(|row| row.standing == Standing::Declined)
    {
        obstacles
            .push("under the published bid a seller bids only if the fee covers its costs (raise market.fee_per_gb)");
    }
    obstacles
}

fn why_nothing_traded(run: &Run) -> Option<String> {
    let (journal, obstacles) = (&run.journal, published_obstacles(run));
    let is_alone = run.scenario.spec.agents.len() == 1;
    if !journal.awards.is_empty()
        || (is_alone && journal.lots.is_empty())
        || (journal.lots.is_empty() && !journal.budget_stops.is_empty())
    {
        return None;
    }
    let reason = if journal.lots.is_empty() {
        let was_late = journal.results.iter().any(|row| row.world == World::NoPeering && row.late_requests > 0);
        let is_outside = |agent: &crate::scenario::Agent| agent.joins >= run.scenario.end();
        if was_late && run.scenario.spec.agents.get(&run.scenario.spec.buyer).is_some_and(is_outside) {
            format!("{} joins the market only after the run", run.scenario.spec.buyer)
        } else if was_late && run.scenario.classes.classes.iter().any(|class| class.licence.limit().is_some()) {
            "no buyer found content worth leasing, and that of a prohibited or controlled class never is".to_owned()
        } else if was_late {
            "no buyer expected a block to be worth its price. See market.block, market.fee_per_gb, pricing.alpha and the penalty".to_owned()
        } else {
            "no provider ran short of capacity".to_owned()
        }
    } else if is_alone {
        "the scenario has no other provider to sell".to_owned()
    } else if !obstacles.is_empty() {
        obstacles.join("; and ")
    } else if let Some(denial) = journal.decisions.iter().find(|row| row.action == Action::Buy && !row.allowed) {
        let by = if denial.policies.is_empty() {
            "no policy lets".to_owned()
        } else {
            format!("policy {} does not let", list(&denial.policies))
        };
        format!("{by} {} buy", denial.provider)
    } else if !journal.bids.is_empty() {
        "every ask was above the reserve".to_owned()
    } else {
        let by_reason =
            group(&journal.absences, |absence| (absence.standing != Standing::Unmatched, absence.reason.clone()));
        match by_reason.iter().max_by_key(|((was_matched, _), rows)| (*was_matched, rows.len())) {
            Some(((_, reason), _)) => format!("nobody bid, mostly for this reason: {reason}"),
            None => "no auction reached a seller".to_owned(),
        }
    };
    Some(format!("Nothing was traded: {reason}."))
}
