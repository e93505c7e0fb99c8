//! The values that the page's controls show, and which controls would have no effect.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::journal::Journal;
use crate::record::{RunContext, RunSource};
use crate::scenario::PlacementStrategy;
use crate::terms::{MarketTerms, PredictorName, Pricing, PricingKeys, Rules};

const NO_PEERS: &str = "There is only one provider, so there is no auction.";

/// What the controls show.
#[derive(Serialize)]
pub(super) struct Tuning<'a> {
    /// As text, since a JavaScript number cannot hold every seed.
    seed: String,
    rules: Rules,
    predictor: PredictorName,
    placement: PlacementStrategy,
    opening_prices: &'a [f64],
    /// Why no control of the market can act, if none can.
    idle: Option<&'static str>,
    /// Whether beta, gamma and lambda must add up to 1.
    sums_to_one: bool,
    /// One for all providers, and then one for each.
    scopes: Vec<Scope<'a>>,
}

/// The coefficients of one provider, or those that all share.
#[derive(Serialize)]
struct Scope<'a> {
    provider: Option<&'a str>,
    values: Pricing,
    /// The coefficients that have no effect, each with the reason.
    idle: BTreeMap<&'static str, &'static str>,
}

/// The sides of the market that a provider can be on, and has been on.
#[derive(Clone, Copy)]
struct Roles {
    buys: bool,
    sells: bool,
    has_peers: bool,
    /// Whether it called an auction in this run, and whether anyone else did.
    has_called: bool,
    others_have_called: bool,
}

impl<'a> Tuning<'a> {
    pub fn of(context: &'a RunContext, journal: &Journal) -> Self {
        let terms = context.terms();
        let placement = match &context.source {
            RunSource::Simulation(scenario) => scenario.placement(&context.buyer).strategy,
            // An exchange does not know how its members place content, so the default stands in.
            RunSource::Exchange { .. } => PlacementStrategy::Adaptive,
        };
        Self {
            seed: context.config.seed.to_string(),
            rules: terms.rules,
            predictor: terms.predictor,
            placement,
            opening_prices: &terms.opening_prices,
            idle: (context.config.members.len() < 2).then_some(NO_PEERS),
            sums_to_one: terms.payoff() == Rules::Published,
            scopes: scopes(context, journal),
        }
    }
}

fn scopes<'a>(context: &'a RunContext, journal: &Journal) -> Vec<Scope<'a>> {
    let callers: BTreeSet<_> = journal.lots.iter().map(|lot| &lot.buyer).collect();
    let has_peers = context.config.members.len() > 1;
    let mut scopes = Vec::new();
    for (name, member) in &context.config.members {
        let values = pricing(context, Some(name));
        let roles = Roles {
            buys: context.flows.iter().any(|flow| flow.provider == *name),
            sells: !member.sites.is_empty(),
            has_peers,
            has_called: callers.contains(name),
            others_have_called: callers.iter().any(|caller| *caller != name),
        };
        let idle = idle_coefficients(context.terms(), &values, roles);
        scopes.push(Scope { provider: Some(name), values, idle });
    }

    let values = pricing(context, None);
    let has_called = !callers.is_empty();
    let roles = Roles { buys: true, sells: true, has_peers, has_called, others_have_called: has_called };
    let mut idle = idle_coefficients(context.terms(), &values, roles);
    // A provider with a coefficient of its own may still be moved by the other shared ones.
    idle.retain(|coefficient, _| scopes.iter().all(|scope| scope.idle.contains_key(coefficient)));
    scopes.insert(0, Scope { provider: None, values, idle });
    scopes
}

/// One provider's coefficients, or the shared ones. An exchange knows neither, so the defaults stand in.
fn pricing(context: &RunContext, provider: Option<&str>) -> Pricing {
    let no_keys = PricingKeys::default();
    let Some(scenario) = context.scenario() else { return no_keys.over(&no_keys) };
    match provider {
        Some(provider) => scenario.pricing(provider),
        None => no_keys.over(&scenario.spec.pricing),
    }
}

fn idle_coefficients(terms: &MarketTerms, values: &Pricing, roles: Roles) -> BTreeMap<&'static str, &'static str> {
    let mut idle = BTreeMap::new();
    // Of several reasons for one coefficient, the first is kept.
    let mut mark_idle = |coefficient, reason| {
        idle.entry(coefficient).or_insert(reason);
    };
    let predicts_as_published = terms.prediction() == Rules::Published;

    if !roles.has_peers {
        for coefficient in ["alpha", "beta", "gamma", "lambda", "rho", "mu", "psi"] {
            mark_idle(coefficient, NO_PEERS);
        }
    }
    if !roles.buys {
        for coefficient in ["alpha", "beta", "gamma", "lambda"] {
            mark_idle(coefficient, "This provider has no traffic of its own, so it never buys.");
        }
    }
    // These three only weigh past prices, so they cannot bring about a first auction.
    if !roles.has_called && terms.opening_prices.is_empty() && terms.payoff() == Rules::Corrected {
        for coefficient in ["beta", "gamma", "lambda"] {
            mark_idle(coefficient, "Nothing is bought, so there are no past prices.");
        }
    }
    if values.beta == 0.0 && terms.payoff() == Rules::Corrected {
        mark_idle("gamma", "Past prices have no pull, so a premium over them does nothing.");
    }
    if terms.predictor == PredictorName::Recent {
        mark_idle("rho", "The recent predictor has no model to weigh.");
    }
    if predicts_as_published && terms.predictor != PredictorName::Similarity {
        mark_idle("rho", "As published, only the similarity predictor blends a model with history.");
    }
    if terms.predictor != PredictorName::Zipf {
        mark_idle("mu", "Only the Zipf predictor uses it.");
    }
    if values.rho == 0.0 && !predicts_as_published {
        mark_idle("mu", "Trust in the model is zero, so its shape does not matter.");
    }
    if !roles.sells {
        mark_idle("psi", "This provider has no surrogate, so it never sells.");
    }
    if !roles.others_have_called {
        mark_idle("psi", "There is no auction to bid in.");
    }
    idle
}
