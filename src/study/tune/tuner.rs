//! The steps of tuning: choose the coefficients, search them, and confirm the best.

use super::coefficients::{Change, Coefficient, Coefficients};
use super::request::{Goal, TuneRequest};
use super::search::{self, Candidate, Minimum, Score};
use super::trials::Trials;
use super::tuned::Tuned;
use super::verdict::Confirmation;
use crate::Simulation;
use crate::demand::Demand;
use crate::input::{Error, Result, position};
use crate::study::Source;
use crate::study::metrics::Outcome;
use crate::study::runner::Runner;
use crate::units::seed;

/// By default a search tries this many points for each coefficient, and as many again.
const DEFAULT_POINTS_PER_COEFFICIENT: usize = 20;
const BUYER_COEFFICIENTS: [&str; 5] = ["alpha", "beta", "gamma", "lambda", "rho"];
const SELLER_COEFFICIENTS: [&str; 1] = ["psi"];

/// Tunes one provider's coefficients.
///
/// `on_progress` gets the runs done, and an estimate of all once there is one. It may stop the work with an error.
pub(crate) fn tune(
    source: &Source,
    request: &TuneRequest<'_>,
    on_progress: impl FnMut(u64, Option<u64>) -> Result<()>,
) -> Result<Tuned> {
    let provider = request.provider.unwrap_or(&source.base.spec.buyer);
    position("provider", provider, source.base.spec.providers.iter()).map_err(|error| error.at("--provider"))?;
    let requested = Coefficients::parse(request.coefficients, source, provider)?;
    let Demand { scenario: fitted, assumptions, .. } = Simulation::new(&source.base)?.demand;

    let search_seeds = source.seeds(0, request.replications);
    let confirmation_seeds = source.seeds(request.replications, request.confirmations);
    let mut tuner = Tuner { source, request, provider, trials: Trials::new(source, on_progress) };

    let (coefficients, minimum) = tuner.search(requested, &search_seeds)?;
    let changes = coefficients.changes(&minimum.candidate);
    let confirmation = tuner.confirm(&changes, &confirmation_seeds)?;
    let (verdict, conclusion) = confirmation.judge(request, &changes);

    Ok(Tuned {
        provider: provider.to_owned(),
        goal: request.goal,
        budget: request.budget,
        searched: coefficients.all.iter().map(Coefficient::key).collect(),
        points_tried: minimum.tried,
        search_seeds,
        confirmation_seeds,
        changes,
        profit: confirmation.profit,
        late_requests: confirmation.late_requests,
        paid: confirmation.paid,
        verdict,
        conclusion,
        assumptions,
        fitted,
    })
}

/// One tuning under way.
struct Tuner<'a, P> {
    source: &'a Source,
    request: &'a TuneRequest<'a>,
    provider: &'a str,
    trials: Trials<'a, P>,
}

impl<'a, P: FnMut(u64, Option<u64>) -> Result<()>> Tuner<'a, P> {
    /// Searches the given coefficients, or the default ones if none are given. Returns those, and their best values.
    fn search(&mut self, mut coefficients: Coefficients, seeds: &[u64]) -> Result<(Coefficients, Minimum)> {
        let mut runner = Runner::with_cache(self.source, self.request.threads);
        if coefficients.all.is_empty() {
            let unchanged = self.trials.run(&mut runner, &[Vec::new()], seeds)?;
            coefficients = self.default_coefficients(&unchanged[0])?;
        }
        coefficients.check_bounds(self.source)?;

        let bounds = coefficients.bounds();
        let points = self.request.points.unwrap_or(DEFAULT_POINTS_PER_COEFFICIENT * (bounds.len() + 1));
        self.trials.expect_more(points as u64 * self.request.replications + self.confirmation_runs());

        let mut random = seed::stream(seeds[0], &["tune"]);
        let minimum = search::minimise(&bounds, points, &mut random, |candidates: &[Candidate]| {
            let variants: Vec<_> = candidates.iter().map(|candidate| coefficients.changes(candidate)).collect();
            let by_variant = self.trials.run(&mut runner, &variants, seeds)?;
            Ok(by_variant.iter().map(|outcomes| self.score(outcomes)).collect())
        })?;
        Ok((coefficients, minimum))
    }

    /// The coefficients of the parts that the provider plays in these runs: buyer, seller or both.
    fn default_coefficients(&self, outcomes: &[Outcome]) -> Result<Coefficients> {
        let provider = self.provider;
        let has_any = |metric| outcomes.iter().any(|outcome| outcome.of_provider(metric, provider) != 0.0);

        let mut names = Vec::new();
        if has_any("paid") || has_any("late_requests") {
            names.extend(BUYER_COEFFICIENTS);
        }
        if has_any("bids") {
            names.extend(SELLER_COEFFICIENTS);
        }
        if names.is_empty() {
            let fault =
                format!("`{provider}` is never late, buys nothing and makes no bid, so its coefficients do nothing");
            let fix = "choose one that trades, or name coefficients with --search";
            return Err(Error::new(fault).at("--provider").fix(fix));
        }
        Coefficients::parse(&names, self.source, provider)
    }

    /// The score of one candidate's runs.
    fn score(&self, outcomes: &[Outcome]) -> Score {
        let mean = |metric| {
            let total: f64 = outcomes.iter().map(|outcome| outcome.of_provider(metric, self.provider)).sum();
            total / outcomes.len() as f64
        };
        let violation = self.request.budget.map_or(0.0, |budget| (mean("paid") - budget).max(0.0));
        match self.request.goal {
            Goal::Profit => Score { violation, objective: -mean("profit"), tie_break: 0.0 },
            Goal::Lateness => Score { violation, objective: mean("late_requests"), tie_break: mean("paid") },
        }
    }

    /// Runs fresh seeds without the changes and with them.
    fn confirm(&mut self, changes: &[Change], seeds: &[u64]) -> Result<Confirmation<'a>> {
        self.trials.expect_more(self.confirmation_runs());
        let mut runner = Runner::new(self.source, self.request.threads);
        let by_variant = self.trials.run(&mut runner, &[Vec::new(), changes.to_vec()], seeds)?;
        Ok(Confirmation::new(self.provider, &by_variant[0], &by_variant[1]))
    }

    fn confirmation_runs(&self) -> u64 {
        2 * self.request.confirmations
    }
}
