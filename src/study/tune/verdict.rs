//! Judging the best candidate by the runs that confirm it.

use serde::Serialize;

use super::coefficients::{Change, pricing_table};
use super::request::{Goal, TuneRequest};
use crate::study::Estimate;
use crate::study::metrics::{Outcome, Unit};
use crate::units::format::plural;
use crate::units::keywords;

keywords! {
    /// How the tuned coefficients did against the scenario's own, on fresh seeds.
    Verdict {
        Better = "better",
        WithinNoise = "within-noise",
        Worse = "worse",
        /// Nothing that was tried beat the scenario's own values.
        Unchanged = "unchanged",
        OverBudget = "over-budget",
    }
}

/// One metric with the scenario's own coefficients, and with the tuned ones.
#[derive(Serialize)]
pub(crate) struct Comparison {
    pub before: Estimate,
    pub after: Estimate,
    /// After less before, paired seed by seed.
    pub difference: Estimate,
}

impl Comparison {
    /// Compares one provider's metric between two lists of outcomes, which are by seed.
    fn new(metric: &str, provider: &str, before: &[Outcome], after: &[Outcome]) -> Self {
        let value = |outcome: &Outcome| outcome.of_provider(metric, provider);
        let differences = after.iter().zip(before).map(|(after, before)| value(after) - value(before));
        Self {
            before: Estimate::of(before.iter().map(value)).unwrap_or_default(),
            after: Estimate::of(after.iter().map(value)).unwrap_or_default(),
            difference: Estimate::of(differences).unwrap_or_default(),
        }
    }
}

/// What the confirmation runs showed for the tuned provider.
pub(super) struct Confirmation<'a> {
    provider: &'a str,
    seeds: usize,
    pub profit: Comparison,
    pub late_requests: Comparison,
    pub paid: Comparison,
}

impl<'a> Confirmation<'a> {
    pub fn new(provider: &'a str, before: &[Outcome], after: &[Outcome]) -> Self {
        Self {
            provider,
            seeds: before.len(),
            profit: Comparison::new("profit", provider, before, after),
            late_requests: Comparison::new("late_requests", provider, before, after),
            paid: Comparison::new("paid", provider, before, after),
        }
    }

    /// The verdict on some changes, and the sentences that explain it.
    pub fn judge(&self, request: &TuneRequest<'_>, changes: &[Change]) -> (Verdict, String) {
        let (verdict, mut conclusion) = self.verdict(request, changes);
        let own_table = pricing_table(self.provider);
        if changes.iter().any(|change| !change.key.starts_with(&own_table)) {
            conclusion += " This replaces other providers' coefficients too, which it cannot do alone.";
        }
        (verdict, conclusion)
    }

    fn verdict(&self, request: &TuneRequest<'_>, changes: &[Change]) -> (Verdict, String) {
        let provider = self.provider;
        let is_over_budget = |paid: &Estimate| request.budget.is_some_and(|budget| paid.mean > budget);
        let paid = Unit::Dollars.show(self.paid.after.mean);
        if is_over_budget(&self.paid.after) {
            let conclusion = format!(
                "The best that was found pays {paid} on fresh seeds, which is over the budget. \
                 To cap spending outright, set `agents.{provider}.budget`."
            );
            return (Verdict::OverBudget, conclusion);
        }
        if changes.is_empty() {
            return (Verdict::Unchanged, "Nothing that was tried beat the scenario's own coefficients.".to_owned());
        }

        let change = self.change_in(request.goal);
        let finding = self.describe_change(request.goal);
        let pays_less = self.paid.difference.mean < 0.0 && !self.paid.difference.is_within_noise();
        let is_improvement = match request.goal {
            Goal::Profit => change.mean > 0.0,
            Goal::Lateness => change.mean < 0.0,
        };
        if request.goal == Goal::Lateness && change.mean == 0.0 && pays_less {
            let saved = Unit::Dollars.show(-self.paid.difference.mean);
            (Verdict::Better, format!("On fresh seeds {provider} is as late as before, and pays {saved} less."))
        } else if is_over_budget(&self.paid.before) && pays_less {
            (Verdict::Better, format!("{finding}. It now keeps to the budget, at {paid}, which it did not before."))
        } else if change.is_within_noise() {
            (Verdict::WithinNoise, format!("{finding}. That is within noise, so it is no reason to change."))
        } else if is_improvement {
            (Verdict::Better, format!("{finding}."))
        } else {
            let advice = "keep the old values, or raise --replications";
            (Verdict::Worse, format!("{finding}. The search fitted the noise of its own seeds: {advice}."))
        }
    }

    /// The change in the metric that a goal is about.
    fn change_in(&self, goal: Goal) -> Estimate {
        match goal {
            Goal::Profit => self.profit.difference,
            Goal::Lateness => self.late_requests.difference,
        }
    }

    fn describe_change(&self, goal: Goal) -> String {
        let change = self.change_in(goal);
        let (metric, unit) = match goal {
            Goal::Profit => ("profit", Unit::Dollars),
            Goal::Lateness => ("late requests", Unit::Count),
        };
        format!(
            "On {} that the search never saw, {}'s {metric} {} by {} ± {}",
            plural(self.seeds, "seed"),
            self.provider,
            if change.mean < 0.0 { "fell" } else { "rose" },
            unit.show(change.mean.abs()),
            unit.show(change.margin.unwrap_or_default())
        )
    }
}
