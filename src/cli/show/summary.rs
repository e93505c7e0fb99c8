//! The one screen that `peerbid run` prints.

use super::{TextTable, chart, price_per_gb, wrapped};
use crate::Run;
use crate::summary::{ProviderResults, Results, Summary};
use crate::units::format::{count, list, percent, plural, shell_word};
use crate::units::{Bytes, Money, Span};

const MAX_ROWS: usize = 12;
const LOSSES_NAMED: usize = 3;

pub(crate) fn summary(run: &Run, summary: &Summary, file: Option<&str>) -> String {
    let heading = format!(
        "{}, seed {}: {} to {} in {} ({})\n",
        run.scenario.source_name(),
        summary.seed,
        plural(summary.requests, "request"),
        plural(summary.market.providers.len(), "provider"),
        Span(summary.duration_ms),
        plural(summary.demand_events, "demand event")
    );
    let assumptions: String = summary.assumptions.iter().map(|line| wrapped("  ", line)).collect();
    let warnings = summary.warnings.iter().map(|line| wrapped("", &format!("Warning: {line}"))).collect();
    let sections = [
        heading + &assumptions,
        lateness(summary),
        profits(summary),
        purchases(summary),
        moves(run, summary),
        chart::load(run),
        warnings,
        next_steps(run, file),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn lateness(summary: &Summary) -> String {
    let (without, with, buyer) = (&summary.no_peering, &summary.market, &summary.buyer);
    let gain = with
        .provider(buyer)
        .zip(without.provider(buyer))
        .map_or(Money::ZERO, |(with, without)| Money(with.profit_micros) - Money(without.profit_micros));
    let removed = match summary.avoidable_lateness_removed {
        Some(share) if share < 0.0 => format!("Peering added {} to the avoidable late bytes", percent(-share)),
        Some(share) => format!("Peering removed {} of the avoidable late bytes", percent(share)),
        None => "There was no lateness that peering could avoid".to_owned(),
    };
    let verdict = match gain.0 {
        0 => format!("{removed}.\n"),
        1.. => format!("{removed}, and {buyer} is {gain} better off.\n"),
        _ => format!("{removed}, and {buyer} is {} worse off.\n", -gain),
    };
    let late = |provider: Option<&ProviderResults>| {
        provider.map_or("-".to_owned(), |own| format!("{} ({})", count(own.late_requests), late_share(own)))
    };
    let delays =
        |provider: Option<&ProviderResults>| match provider.map(|p| (p.delay_p50_ms, p.delay_p95_ms, p.delay_p99_ms)) {
            Some((Some(p50), Some(p95), Some(p99))) => format!("{p50} / {p95} / {p99} ms"),
            _ => "-".to_owned(),
        };
    let mut grid = TextTable::new("<>>>", ["", "no peering", "market", "floor"]);
    grid.row([format!("{buyer}'s late requests"), late(without.provider(buyer)), late(with.provider(buyer))]);

    grid.row(
        ["late bytes, all providers".to_owned()].into_iter().chain(
            [without.late_bytes, with.late_bytes, summary.floor.late_bytes].map(|bytes| Bytes(bytes).to_string()),
        ),
    );
    grid.row([
        format!("{buyer}'s delay, p50 / p95 / p99"),
        delays(without.provider(buyer)),
        delays(with.provider(buyer)),
    ]);
    let quality = |results: &Results| {
        results.provider(buyer).and_then(|own| own.delivered_quality).map_or("-".to_owned(), percent)
    };
    grid.row([format!("{buyer}'s delivered quality"), quality(without), quality(with)]);
    format!("{verdict}{grid}")
}

fn late_share(provider: &ProviderResults) -> String {
    percent(provider.late_requests as f64 / provider.requests.max(1) as f64)
}

fn profits(summary: &Summary) -> String {
    let change = |(without, with): (&ProviderResults, &ProviderResults)| {
        Money(with.profit_micros) - Money(without.profit_micros)
    };
    let mut rows: Vec<_> = summary.no_peering.providers.iter().zip(&summary.market.providers).collect();
    rows.sort_by_key(|pair| (pair.0.name != summary.buyer, std::cmp::Reverse(change(*pair).0.unsigned_abs())));
    let mut grid = TextTable::new("<>>>>", ["profit", "no peering", "market", "change", "late requests"]);
    for &(without, with) in rows.iter().take(MAX_ROWS) {
        let [before, after] = [without, with].map(|provider| Money(provider.profit_micros).to_string());
        let late = format!("{} to {}", late_share(without), late_share(with));
        grid.row([with.name.clone(), before, after, change((without, with)).signed(), late]);
    }
    format!("{grid}{}", left_out(rows.len(), "provider"))
}

fn left_out(rows: usize, noun: &str) -> String {
    if rows > MAX_ROWS {
        format!("  and {}; --json lists all\n", plural(rows - MAX_ROWS, &format!("more {noun}")))
    } else {
        String::new()
    }
}

fn purchases(summary: &Summary) -> String {
    let (auctions, vos) = (&summary.auctions, &summary.vos);
    if auctions.held == 0 {
        return String::new();
    }
    let mut text = format!(
        "{}: {} awarded, {} with rival bids. {} formed, {} disbanded.\n",
        plural(auctions.held, "auction"),
        count(auctions.awarded as u64),
        count(auctions.contested as u64),
        plural(vos.formed, "virtual organisation"),
        vos.disbanded
    );
    let mut purchases: Vec<_> = summary.purchases.iter().collect();
    purchases.sort_by_key(|purchase| std::cmp::Reverse(purchase.delivered_bytes));
    let mut grid = TextTable::new("<<>>>><", ["buyer", "seller", "leases", "delivered", "net paid", "per GB", "at"]);
    for purchase in purchases.iter().take(MAX_ROWS) {
        grid.row([
            purchase.buyer.clone(),
            purchase.seller.clone(),
            purchase.leases.to_string(),
            Bytes(purchase.delivered_bytes).to_string(),
            Money(purchase.paid_micros).to_string(),
            price_per_gb(purchase.price_per_gb.unwrap_or(f64::NAN)),
            purchase.sites.join(", "),
        ]);
    }
    if !purchases.is_empty() {
        text += &format!(
            "{grid}{}{}",
            left_out(purchases.len(), "pair"),
            wrapped("  ", &(early_endings(summary) + &losses(summary)))
        );
    }
    text
}

fn moves(run: &Run, summary: &Summary) -> String {
    let (moves, scenario) = (&summary.moves, &run.scenario);
    if scenario.spec.agents.keys().all(|name| scenario.placement(name).attraction.is_none()) {
        return String::new();
    }
    let mut text = format!(
        "Attraction duplicated {} and migrated {}. That sent {} for {}, and they served {}.",
        plural(moves.duplicated, "replica"),
        count(moves.migrated as u64),
        Bytes(moves.bytes),
        Money(moves.cost_micros),
        Bytes(moves.served_bytes)
    );
    for (number, noun, what) in [
        (moves.unused, "replica", "served nothing"),
        (moves.unfinished, "move", "broke off"),
        (scenario.spec.faults.monitor_outages.len(), "monitor outage", "stopped controlled copies meanwhile"),
    ] {
        text.extend((number > 0).then(|| format!(" {} {what}.", plural(number, noun))));
    }
    wrapped("", &text)
}

fn early_endings(summary: &Summary) -> String {
    let early =
        summary.lease_endings.iter().filter(|(ending, _)| !["completed", "run-ended"].contains(&ending.as_str()));
    let counts = list(early.map(|(ending, leases)| format!("{leases} {ending}")));
    if counts.is_empty() { counts } else { format!("Leases that ended early: {counts}. ") }
}

fn losses(summary: &Summary) -> String {
    let losing = &summary.losing_leases;
    if losing.is_empty() {
        return "Every lease covered its seller's direct costs.".to_owned();
    }
    let worst = losing
        .iter()
        .take(LOSSES_NAMED)
        .map(|lease| format!("{} lost {} in auction {}", lease.seller, Money(lease.loss_micros), lease.auction));
    let total: Money = losing.iter().map(|lease| Money(lease.loss_micros)).sum();
    let rest = if losing.len() > LOSSES_NAMED { "; --json lists all" } else { "" };
    format!(
        "{} lost money, {total} in all: {}{rest}.",
        plural(losing.len(), "lease"),
        worst.collect::<Vec<_>>().join(", ")
    )
}

fn next_steps(run: &Run, file: Option<&str>) -> String {
    let Some(file) = file.map(shell_word) else { return String::new() };
    let journal = &run.journal;
    let largest =
        journal.awards.iter().min_by_key(|award| std::cmp::Reverse(award.payment_micros)).map(|award| award.auction);
    let command = super::command();
    let in_terminal = match largest.or(journal.auctions.first().map(|row| row.auction)) {
        Some(id) => format!("Look deeper:  {command} auctions {file}\n              {command} explain {file} {id}\n"),
        None if !journal.replica_moves.is_empty() => format!("Look deeper:  {command} export {file} replica_moves\n"),
        None => format!("Look deeper:  {command} export {file} traffic\n"),
    };
    format!("{in_terminal}              {command} ui {file}\n")
}
