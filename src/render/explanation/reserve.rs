//! How the buyer arrived at its reserve, line by line.

use super::policies::policies_on_buying;
use crate::journal::{Journal, ReserveRow, Trigger};
use crate::record::RunContext;
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::table::TextTable;
use crate::render::text::price_per_gb;
use crate::scenario::Overflow;
use crate::terms::{Pricing, Rules};
use crate::units::Money;
use crate::units::format::{count, percent, plural};

/// One line of a calculation.
struct Line {
    label: &'static str,
    amount: Money,
    note: String,
}

impl Line {
    fn new(label: &'static str, amount: Money) -> Self {
        Self { label, amount, note: String::new() }
    }

    fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }
}

/// The amounts that went into a reserve.
struct Calculation {
    lines: Vec<Line>,
    /// How the reserve follows from them.
    rule: String,
}

pub(super) fn reserve(context: &RunContext, journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    if !context.config.members.contains_key(&record.lot.buyer) {
        return Document::default();
    }

    let Calculation { mut lines, rule } = calculation(context, record);
    let is_capped = record.reserve.is_some_and(|row| row.capped_by_budget);
    let note = if is_capped { "all that is left of the budget" } else { &rule };
    lines.push(Line::new("reserve", record.called_reserve).note(note));
    if record.closing.reserve_micros < record.called_reserve {
        let note = format!("by policy {}", policies_on_buying(journal, record));
        lines.push(Line::new("lowered to", record.closing.reserve_micros).note(note));
    }

    let mut table = TextTable::without_headings("<><");
    for line in lines {
        table.row([line.label.to_owned(), line.amount.to_string(), line.note]);
    }
    Document::table(table)
}

fn calculation(context: &RunContext, record: &AuctionRecord<'_>) -> Calculation {
    // An exchange knows neither the amounts nor the buyer's coefficients.
    let Some((row, scenario)) = record.reserve.zip(context.scenario()) else {
        return Calculation { lines: Vec::new(), rule: "as the buyer set it".to_owned() };
    };
    if row.trigger == Trigger::CheaperSeller {
        return change_of_seller(row);
    }
    let pricing = scenario.pricing(&record.lot.buyer);
    match context.terms().payoff() {
        Rules::Corrected => corrected_payoff(row, &pricing, scenario.agent(&record.lot.buyer).overflow.as_ref()),
        Rules::Published => published_payoff(row, &pricing),
    }
}

fn corrected_payoff(row: &ReserveRow, pricing: &Pricing, overflow: Option<&Overflow>) -> Calculation {
    let cost_saved = match overflow {
        Some(Overflow { price_per_gb: price, .. }) => Line::new("+ delivery and overflow saved", row.cost_saved_micros)
            .note(format!("overflow costs {} a GB, and no byte is worth more", price_per_gb(*price))),
        None => Line::new("+ own delivery saved", row.cost_saved_micros),
    };
    let prevented =
        format!("{} late requests prevented, at alpha = {}", count(row.prevented_requests as u64), pricing.alpha);
    let mut lines = vec![
        Line::new("penalty avoided", row.penalty_avoided_micros).note(prevented),
        Line::new("+ revenue kept", row.revenue_kept_micros).note("on requests that would have found no server"),
        cost_saved,
        Line::new("- fees", row.fees_micros),
        Line::new("= value V", row.value_micros),
    ];
    if row.past_weight == 0.0 {
        return Calculation { lines, rule: "V, since no past purchase is like this one".to_owned() };
    }

    lines.push(past_prices(row, pricing));
    if row.past_price_micros >= row.value_micros {
        return Calculation { lines, rule: "V, since H is no lower".to_owned() };
    }

    let pull = pricing.beta * row.past_weight.min(1.0) * (1.0 - row.concession);
    let retries =
        if row.concession > 0.0 { format!(", less {} for retries", percent(row.concession)) } else { String::new() };
    Calculation { lines, rule: format!("{} of the way from V to H (beta = {}{retries})", percent(pull), pricing.beta) }
}

fn published_payoff(row: &ReserveRow, pricing: &Pricing) -> Calculation {
    let history = pricing.beta * row.past_price_micros.dollars() * row.past_weight / row.past_purchases.max(1) as f64;
    let history_note =
        format!("beta = {} times H times its weight, over {}", pricing.beta, plural(row.past_purchases, "purchase"));
    let overload_note = format!("the penalty for a tick's unmet requests, at alpha = {}", pricing.alpha);
    Calculation {
        lines: vec![
            past_prices(row, pricing),
            Line::new("history", Money::from_dollars(history)).note(history_note),
            Line::new("- overload", row.overload_charge_micros).note(overload_note),
        ],
        rule: format!("as published; the block's value to the buyer is {}", row.value_micros),
    }
}

fn past_prices(row: &ReserveRow, pricing: &Pricing) -> Line {
    Line::new("past prices H", row.past_price_micros).note(format!(
        "with gamma = {}; their weight is {:.2} at lambda = {}",
        pricing.gamma, row.past_weight, pricing.lambda
    ))
}

fn change_of_seller(row: &ReserveRow) -> Calculation {
    Calculation {
        lines: vec![
            Line::new("refund of the old lease", row.cost_saved_micros),
            Line::new("- its break fee", row.fees_micros),
            Line::new("= value V", row.value_micros),
        ],
        rule: "a little under V, so that the change pays".to_owned(),
    }
}
