//! The terms of the reserve.

use super::{Passage, Story, TextTable};
use crate::journal::{ReserveRow, Trigger};
use crate::terms::{Pricing, Rules};
use crate::units::Money;
use crate::units::format::{count, percent, plural};

/// A label, an amount and a note.
type Term = (&'static str, Money, String);

impl Story<'_> {
    pub(super) fn reserve(&self) -> Passage {
        let (called, closing, buyer) = (self.dossier.called_reserve, self.dossier.closing, &self.dossier.lot.buyer);
        let scenario = self.scenario;
        let Some(pricing) = scenario.spec.agents.contains_key(buyer).then(|| scenario.pricing(buyer)) else {
            return Passage::default();
        };
        let (mut terms, how) = match (self.dossier.reserve, scenario.spec.market.payoff()) {
            (None, _) => (Vec::new(), "as the buyer set it".to_owned()),
            (Some(row), _) if row.trigger == Trigger::CheaperSeller => challenge(row),
            (Some(row), Rules::Published) => published(row, &pricing),
            (Some(row), Rules::Corrected) => corrected(row, &pricing),
        };
        let is_capped = self.dossier.reserve.is_some_and(|row| row.capped_by_budget);
        terms.push(("reserve", called, if is_capped { "all that is left of the budget".to_owned() } else { how }));
        if closing.reserve_micros < called {
            terms.push(("lowered to", closing.reserve_micros, format!("by policy {}", self.policies_on_buying())));
        }
        let rows = terms.into_iter().map(|(label, amount, note)| [label.to_owned(), amount.to_string(), note]);
        let mut grid = TextTable::without_headings("<><");
        rows.for_each(|cells| grid.row(cells));
        grid.into()
    }
}

fn past_prices(row: &ReserveRow, pricing: &Pricing) -> Term {
    let note = format!(
        "with gamma = {}; their weight is {:.2} at lambda = {}",
        pricing.gamma, row.past_weight, pricing.lambda
    );
    ("past prices H", row.past_price_micros, note)
}

fn corrected(row: &ReserveRow, pricing: &Pricing) -> (Vec<Term>, String) {
    let prevented =
        format!("{} late requests prevented, at alpha = {}", count(row.prevented_requests as u64), pricing.alpha);
    let mut terms = vec![
        ("penalty avoided", row.penalty_avoided_micros, prevented),
        ("+ revenue kept", row.revenue_kept_micros, "on requests that would have found no server".to_owned()),
        ("+ own delivery saved", row.cost_saved_micros, String::new()),
        ("- fees", row.fees_micros, String::new()),
        ("= value V", row.value_micros, String::new()),
    ];
    if row.past_weight == 0.0 {
        return (terms, "V, since no past purchase is like this one".to_owned());
    }
    terms.push(past_prices(row, pricing));
    if row.past_price_micros >= row.value_micros {
        return (terms, "V, since H is no lower".to_owned());
    }
    let pull = pricing.beta * row.past_weight.min(1.0) * (1.0 - row.concession);
    let retry =
        if row.concession > 0.0 { format!(", less {} for retries", percent(row.concession)) } else { String::new() };
    (terms, format!("{} of the way from V to H (beta = {}{retry})", percent(pull), pricing.beta))
}

fn published(row: &ReserveRow, pricing: &Pricing) -> (Vec<Term>, String) {
    let history = pricing.beta * row.past_price_micros.dollars() * row.past_weight / row.past_purchases.max(1) as f64;
    let note =
        format!("beta = {} times H times its weight, over {}", pricing.beta, plural(row.past_purchases, "purchase"));
    let terms = vec![
        past_prices(row, pricing),
        ("history", Money::from_dollars(history), note),
        (
            "- overload",
            row.overload_charge_micros,
            format!("the penalty for a tick's unmet requests, at alpha = {}", pricing.alpha),
        ),
    ];
    (terms, format!("as published; the block's value to the buyer is {}", row.value_micros))
}

fn challenge(row: &ReserveRow) -> (Vec<Term>, String) {
    let terms = vec![
        ("refund of the old lease", row.cost_saved_micros, String::new()),
        ("- its break fee", row.fees_micros, String::new()),
        ("= value V", row.value_micros, String::new()),
    ];
    (terms, "a little under V, so that the change pays".to_owned())
}
