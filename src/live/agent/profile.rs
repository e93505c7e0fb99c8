//! The part of a profile that is wired up, and what the exchange is told of it.

use std::path::Path;

use super::wiring::Wiring;
use crate::input::{Error, Result, position};
use crate::live::api::{self, Market, PolicyText};
use crate::policy;
use crate::scenario::{Key, Overrides, Scenario, StrategyName};
use crate::units::{Money, Rate};

/// `spent` is what its earlier leases have taken from its budget.
pub(super) fn scenario(
    wiring: &Wiring,
    market: &Market,
    path: &Path,
    overrides: &Overrides,
    spent: Money,
) -> Result<Scenario> {
    let whole = Scenario::of_agent(&market.terms_toml, path, overrides)?;
    let (name, agent) = (&wiring.name, whole.agent(&wiring.name));
    policy::check_files(&whole.policies)?;
    if matches!(agent.strategy, StrategyName::Ring | StrategyName::FreeRider) {
        let error = Error::new(format!("the `{}` strategy is only for simulations", agent.strategy))
            .fix("use truthful, markup, learner or holdout");
        return Err(whole.locate(&Key::of(["agents", name, "strategy"]), error));
    }
    for site in wiring.surrogates.keys() {
        position("surrogate", site, agent.surrogates.keys())
            .map_err(|error| wiring.locate(&["surrogates", site], error))?;
    }
    for catalogue in wiring.catalogues.keys() {
        position("catalogue", catalogue, agent.catalogues.keys())
            .map_err(|error| wiring.locate(&["catalogues", catalogue], error))?;
    }
    whole.amended(|spec| {
        spec.market.hot_set = spec.market.hot_set.min(api::Lot::MAX_OBJECTS as u32);
        for agent in spec.agents.values_mut() {
            agent.surrogates.retain(|site, _| wiring.surrogates.contains_key(site));
            agent.surrogates.values_mut().for_each(|surrogate| surrogate.parent = None);
            agent.catalogues.retain(|catalogue, _| wiring.catalogues.contains_key(catalogue));
            for catalogue in agent.catalogues.values_mut().filter(|catalogue| catalogue.traffic.is_empty()) {
                catalogue.traffic.insert(agent.origin.region.clone(), Rate(0));
            }
            agent.budget = agent.budget.map(|budget| (budget - spent.dollars()).max(0.0));
        }
    })
}

/// It holds no cost, price or load.
pub(super) fn public(wiring: &Wiring, scenario: &Scenario, is_selling: bool) -> api::Profile {
    let agent = scenario.agent(&wiring.name);
    let sites = agent.sites().filter(|_| is_selling).map(|(name, region, surrogate)| {
        let site = api::Site {
            region: region.clone(),
            egress_bps: surrogate.egress.0,
            storage_bytes: surrogate.storage.0,
            url: wiring.surrogates[name].url.clone(),
            services: surrogate.services.clone(),
        };
        (name.to_string(), site)
    });
    let catalogues = agent.catalogues.iter().map(|(name, content)| {
        (name.to_string(), api::Catalogue { labels: content.labels.clone(), residency: content.residency.clone() })
    });
    let policies = (1..)
        .zip(&scenario.policies)
        .map(|(number, file): (u32, _)| PolicyText { name: number.to_string(), text: file.source.text.clone() });
    api::Profile {
        sites: sites.collect(),
        catalogues: catalogues.collect(),
        origin_region: Some(agent.origin.region.clone()),
        policies: policies.collect(),
    }
}
