//! The first sentences of a run's summary: what peering was worth, what that is made of, and how far to trust it.

use crate::record::summary::{Gain, Summary};
use crate::render::wrapped;
use crate::scenario::Scenario;
use crate::units::Money;
use crate::units::format::{percent, rounded_dollars, some_of};

/// Another seed moves a gain by a few percent, so a third digit would be noise.
const DIGITS: i32 = 2;

pub(super) fn of(scenario: Option<&Scenario>, summary: &Summary) -> String {
    let effect = effect_on_shortage(summary);
    let Some(gain) = summary.gain.as_ref().filter(|gain| gain.total_micros != 0) else { return format!("{effect}.\n") };
    let direction = if gain.total_micros > 0 { "better" } else { "worse" };
    let total = dollars(gain.total_micros.saturating_abs());
    let caveats = [parts(gain), break_even(summary), trust(scenario)].join(" ");
    format!("{effect}, and {} is about {total} {direction} off.\n{}", summary.buyer, wrapped("  ", &caveats))
}

fn dollars(micros: i64) -> String {
    rounded_dollars(Money(micros).dollars(), DIGITS)
}

fn effect_on_shortage(summary: &Summary) -> String {
    let [alone, market] = [&summary.no_peering, &summary.market]
        .map(|results| results.provider(&summary.buyer).map_or(0, |buyer| buyer.overflow_bytes));
    match summary.avoidable_lateness_removed {
        _ if alone > summary.no_peering.late_bytes && market <= alone => {
            format!("Peering took over {} of the overflow", percent((alone - market) as f64 / alone as f64))
        }
        Some(share) if share < 0.0 => format!("Peering added {} to the avoidable late bytes", percent(-share)),
        Some(share) => format!("Peering removed {} of the avoidable late bytes", percent(share)),
        None if summary.no_peering.late_bytes == 0 && alone == 0 => {
            "There was no lateness that peering could avoid, since nothing was short".to_owned()
        }
        None => "There was no lateness that peering could avoid".to_owned(),
    }
}

fn parts(gain: &Gain) -> String {
    format!(
        "That is {} of penalties avoided, {} of revenue kept and {} of costs saved, less {} paid.",
        dollars(gain.penalties_avoided_micros),
        dollars(gain.revenue_kept_micros),
        dollars(gain.costs_saved_micros),
        dollars(gain.paid_micros)
    )
}

fn break_even(summary: &Summary) -> String {
    match summary.break_even_per_gb {
        Some(price) if price > 0.0 => {
            format!("Peering beats an overflow contract that costs over {} a GB.", rounded_dollars(price, DIGITS))
        }
        Some(_) => "Peering beats an overflow contract at any price.".to_owned(),
        None => String::new(),
    }
}

fn trust(scenario: Option<&Scenario>) -> String {
    let seeds = "This is one seed; `sweep` gives an interval.";
    let Some(scenario) = scenario else { return seeds.to_owned() };
    match scenario.fictional_providers() {
        none if none.is_empty() => seeds.to_owned(),
        all if all.len() == scenario.spec.agents.len() => {
            format!("The providers and their prices are fictional. {seeds}")
        }
        some => format!("The prices of {} are fictional. {seeds}", some_of(some)),
    }
}
