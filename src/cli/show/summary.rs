//! The one screen that `peerbid run` prints.

use std::cmp::Reverse;

use super::{chart, command, headline};
use crate::journal::Journal;
use crate::record::Run;
use crate::record::summary::{ProviderResults, Purchase, Summary};
use crate::render::{TextTable, price_per_gb, wrapped};
use crate::scenario::Scenario;
use crate::units::format::{count, list, percent, plural, shell_word};
use crate::units::{Bytes, Money, Span};

const MAX_ROWS: usize = 12;
const MAX_NAMED_LOSSES: usize = 3;

/// `file` is where the run was saved, if it was.
pub(crate) fn summary(run: &Run, summary: &Summary, file: Option<&str>) -> String {
    let scenario = run.context.scenario();
    let mut sections = vec![
        heading(scenario, summary),
        headline::of(scenario, summary) + &lateness(summary),
        profits(summary),
        purchases(summary),
        scenario.map(|scenario| moves(scenario, summary)).unwrap_or_default(),
        chart::load(run),
        warnings(summary),
        file.map(|file| next_steps(&run.journal, file)).unwrap_or_default(),
    ];
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn heading(scenario: Option<&Scenario>, summary: &Summary) -> String {
    let name = scenario.map_or_else(|| summary.scenario.clone(), Scenario::source_name);
    let assumptions: String = summary.assumptions.iter().map(|line| wrapped("  ", line)).collect();
    format!(
        "{name}, seed {}: {} to {} in {} ({})\n{assumptions}",
        summary.seed,
        plural(summary.requests, "request"),
        plural(summary.market.providers.len(), "provider"),
        Span(summary.duration_ms),
        plural(summary.demand_events, "demand event")
    )
}

fn lateness(summary: &Summary) -> String {
    let buyer = &summary.buyer;
    let buyer_row = |label: &str, cell: fn(&ProviderResults) -> Option<String>| {
        let [no_peering, market] = [&summary.no_peering, &summary.market]
            .map(|results| results.provider(buyer).and_then(cell).unwrap_or_else(|| "-".to_owned()));
        [format!("{buyer}'s {label}"), no_peering, market]
    };

    let mut table = TextTable::new("<>>>", ["", "no peering", "market", "floor"]);
    table.row(buyer_row("late requests", |own| Some(format!("{} ({})", count(own.late_requests), late_share(own)))));
    table.row([
        "late bytes, all providers".to_owned(),
        Bytes(summary.no_peering.late_bytes).to_string(),
        Bytes(summary.market.late_bytes).to_string(),
        Bytes(summary.floor.late_bytes).to_string(),
    ]);
    if summary.no_peering.provider(buyer).is_some_and(|own| own.overflow_bytes > 0) {
        table.row(buyer_row("overflow", |own| {
            Some(format!("{} for {}", Bytes(own.overflow_bytes), Money(own.overflow_cost_micros)))
        }));
    }
    if summary.no_peering.provider(buyer).is_some_and(|own| own.transit_cost_micros > 0) {
        table.row(buyer_row("transit", |own| Some(Money(own.transit_cost_micros).to_string())));
    }
    table.row(buyer_row("delay, p50 / p95 / p99", delay_percentiles));
    table.row(buyer_row("delivered quality", |own| own.delivered_quality.map(percent)));
    table.to_string()
}

fn late_share(provider: &ProviderResults) -> String {
    percent(provider.late_requests as f64 / provider.requests.max(1) as f64)
}

fn delay_percentiles(provider: &ProviderResults) -> Option<String> {
    Some(format!("{} / {} / {} ms", provider.delay_p50_ms?, provider.delay_p95_ms?, provider.delay_p99_ms?))
}

fn profit_change(no_peering: &ProviderResults, market: &ProviderResults) -> Money {
    Money(market.profit_micros) - Money(no_peering.profit_micros)
}

/// The buyer comes first, and then the providers whose profit changed most.
fn profits(summary: &Summary) -> String {
    let mut providers: Vec<_> = summary.no_peering.providers.iter().zip(&summary.market.providers).collect();
    providers.sort_by_key(|(no_peering, market)| {
        let size_of_change = profit_change(no_peering, market).0.unsigned_abs();
        (no_peering.name != summary.buyer, Reverse(size_of_change))
    });

    let mut table = TextTable::new("<>>>>", ["profit", "no peering", "market", "change", "late requests"]);
    for (no_peering, market) in providers.iter().take(MAX_ROWS) {
        table.row([
            market.name.clone(),
            Money(no_peering.profit_micros).to_string(),
            Money(market.profit_micros).to_string(),
            profit_change(no_peering, market).signed(),
            format!("{} to {}", late_share(no_peering), late_share(market)),
        ]);
    }
    format!("{table}{}", left_out(providers.len(), "provider"))
}

/// A line on the rows that a table had no room for, if there are any.
fn left_out(rows: usize, noun: &str) -> String {
    if rows > MAX_ROWS {
        format!("  and {}; --json lists all\n", plural(rows - MAX_ROWS, &format!("more {noun}")))
    } else {
        String::new()
    }
}

fn purchases(summary: &Summary) -> String {
    let auctions = &summary.auctions;
    if auctions.held == 0 {
        return String::new();
    }
    let mut text = format!(
        "{}: {} awarded, {} with rival bids. {} formed, {} disbanded.\n",
        plural(auctions.held, "auction"),
        count(auctions.awarded as u64),
        count(auctions.contested as u64),
        plural(summary.vos.formed, "virtual organisation"),
        summary.vos.disbanded
    );
    if !summary.purchases.is_empty() {
        text += &purchases_table(summary).to_string();
        text += &left_out(summary.purchases.len(), "pair");
        text += &wrapped("  ", &[unneeded_leases(summary), early_endings(summary), losses(summary)].join(" "));
    }
    text
}

fn purchases_table(summary: &Summary) -> TextTable {
    let mut purchases: Vec<_> = summary.purchases.iter().collect();
    purchases.sort_by_key(|purchase| Reverse(purchase.delivered_bytes));

    let mut table =
        TextTable::new("<<>>>>><", ["buyer", "seller", "leases", "delivered", "needed", "net paid", "per GB", "at"]);
    for purchase in purchases.iter().take(MAX_ROWS) {
        table.row([
            purchase.buyer.clone(),
            purchase.seller.clone(),
            purchase.leases.to_string(),
            Bytes(purchase.delivered_bytes).to_string(),
            needed_share(purchase),
            Money(purchase.paid_micros).to_string(),
            purchase.price_per_gb.map_or_else(|| "-".to_owned(), price_per_gb),
            purchase.sites.join(", "),
        ]);
    }
    table
}

/// The share of what was delivered that would have been late without the leases.
fn needed_share(purchase: &Purchase) -> String {
    let prevented = purchase.prevented_bytes.filter(|_| purchase.delivered_bytes > 0);
    prevented.map_or_else(|| "-".to_owned(), |bytes| percent(bytes as f64 / purchase.delivered_bytes as f64))
}

fn unneeded_leases(summary: &Summary) -> String {
    let leases: usize = summary.purchases.iter().map(|purchase| purchase.leases).sum();
    let unneeded: usize = summary.purchases.iter().filter_map(|purchase| purchase.unneeded_leases).sum();
    if summary.purchases.iter().all(|purchase| purchase.prevented_bytes.is_none()) {
        return String::new();
    }
    let needed = "Needed is the share that would have been late without the leases.";
    if unneeded == 0 {
        needed.to_owned()
    } else {
        format!("{needed} {unneeded} of {} prevented no lateness.", plural(leases, "lease"))
    }
}

fn early_endings(summary: &Summary) -> String {
    let is_early = |ending: &str| !matches!(ending, "completed" | "run-ended");
    let early = summary.lease_endings.iter().filter(|(ending, _)| is_early(ending));
    let counts = list(early.map(|(ending, leases)| format!("{leases} {ending}")));
    if counts.is_empty() { String::new() } else { format!("Leases that ended early: {counts}.") }
}

fn losses(summary: &Summary) -> String {
    let losing = &summary.losing_leases;
    if losing.is_empty() {
        return "Every lease covered its seller's direct costs.".to_owned();
    }
    let total: Money = losing.iter().map(|lease| Money(lease.loss_micros)).sum();
    let worst: Vec<_> = losing
        .iter()
        .take(MAX_NAMED_LOSSES)
        .map(|lease| format!("{} lost {} in auction {}", lease.seller, Money(lease.loss_micros), lease.auction))
        .collect();
    let rest = if losing.len() > MAX_NAMED_LOSSES { "; --json lists all" } else { "" };
    format!("{} lost money, {total} in all: {}{rest}.", plural(losing.len(), "lease"), worst.join(", "))
}

/// What attraction did, if any provider uses it.
fn moves(scenario: &Scenario, summary: &Summary) -> String {
    if scenario.spec.agents.keys().all(|name| scenario.placement(name).attraction.is_none()) {
        return String::new();
    }

    let moves = &summary.moves;
    let mut text = format!(
        "Attraction duplicated {} and migrated {}. That sent {} for {}, and they served {}.",
        plural(moves.duplicated, "replica"),
        count(moves.migrated as u64),
        Bytes(moves.bytes),
        Money(moves.cost_micros),
        Bytes(moves.served_bytes)
    );
    if moves.unused > 0 {
        text += &format!(" {} served nothing.", plural(moves.unused, "replica"));
    }
    if moves.unfinished > 0 {
        text += &format!(" {} broke off.", plural(moves.unfinished, "move"));
    }
    let outages = scenario.spec.faults.monitor_outages.len();
    if outages > 0 {
        text += &format!(" {} stopped controlled copies meanwhile.", plural(outages, "monitor outage"));
    }
    wrapped("", &text)
}

fn warnings(summary: &Summary) -> String {
    summary.warnings.iter().map(|warning| wrapped("", &format!("Warning: {warning}"))).collect()
}

/// The commands that are worth trying on the run file.
fn next_steps(journal: &Journal, file: &str) -> String {
    let file = shell_word(file);
    let largest_award = journal.awards.iter().min_by_key(|award| Reverse(award.payment_micros));
    let first_auction = journal.auctions.first().map(|row| row.auction);
    let mut steps = match largest_award.map(|award| award.auction).or(first_auction) {
        Some(id) => vec![format!("auctions {file}"), format!("explain {file} {id}")],
        None if !journal.replica_moves.is_empty() => vec![format!("export {file} replica_moves")],
        None => vec![format!("export {file} traffic")],
    };
    steps.push(format!("ui {file}"));

    let mut table = TextTable::without_headings("<<").without_indent();
    for (index, step) in steps.iter().enumerate() {
        let label = if index == 0 { "Look deeper:" } else { "" };
        table.row([label, &format!("{} {step}", command())]);
    }
    table.to_string()
}
