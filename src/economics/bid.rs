//! The bid function B: what a seller asks, from its storage cost S, its utility UF and its margin ψ.

use super::costs::Costs;
use super::utility::utility;
use crate::terms::Rules;

/// B, never under zero. As published, a seller bids only where UF > 0.
pub(crate) fn ask(costs: &Costs, rules: Rules, psi: f64) -> Option<f64> {
    if rules == Rules::Corrected || utility(costs) > 0.0 { Some(raw_ask(costs, rules, psi).max(0.0)) } else { None }
}

/// B before the clamp at zero: S − UF + ψ, or as published S + UF + ψ. A least price may raise it.
pub(crate) fn raw_ask(costs: &Costs, rules: Rules, psi: f64) -> f64 {
    let signed_utility = match rules {
        Rules::Corrected => -utility(costs),
        Rules::Published => utility(costs),
    };
    let ask = costs.storage + costs.copy + signed_utility + margin(costs, psi);
    if costs.min_income > 0.0 { ask.max(costs.min_income - costs.fees) } else { ask }
}

/// S − UF: the price at which the seller expects neither gain nor loss.
pub(crate) fn break_even(costs: &Costs) -> f64 {
    costs.storage + costs.copy - utility(costs)
}

/// ψ in money.
pub(crate) fn margin(costs: &Costs, psi: f64) -> f64 {
    psi * (costs.storage + costs.copy + costs.serving)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ask_is_the_break_even_price_and_a_margin_on_the_whole_cost() {
        let costs = Costs {
            storage: 1.0,
            copy: 2.0,
            serving: 7.0,
            fees: 3.0,
            displaced_content: 0.5,
            displaced_egress: 1.0,
            risk: 0.5,
            min_income: 0.0,
        };
        // S = 3, UF = (3 − 7) − 2 = −6, and the whole cost is 10.
        assert_eq!([0.0, 0.2, -1.0].map(|psi| ask(&costs, Rules::Corrected, psi)), [9.0, 11.0, 0.0].map(Some));
        assert_eq!(ask(&Costs { min_income: 20.0, ..costs }, Rules::Corrected, 0.0), Some(20.0 - 3.0));
        assert_eq!(ask(&costs, Rules::Published, 0.0), None);
        assert_eq!(ask(&Costs { fees: 13.0, ..costs }, Rules::Published, 0.2), Some(3.0 + 4.0 + 2.0));
    }
}
