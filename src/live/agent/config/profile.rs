//! The part of a profile that runs live, and what the exchange is told of it.

use std::sync::Arc;

use super::live::LiveConfig;
use crate::input::{Error, Result, position};
use crate::live::api;
use crate::live::epoch::Epoch;
use crate::network::Network;
use crate::policy;
use crate::scenario::{Catalogue, Key, ProviderConfig, StrategyName};
use crate::trace::Locator;
use crate::traffic::Flow;
use crate::units::{Money, Name, Rate};

/// All that an agent runs by. None of it changes while it runs.
pub(in crate::live::agent) struct AgentConfig {
    pub live: LiveConfig,
    /// The profile under the exchange's terms, with only the sites and catalogues that `live` names.
    pub provider: ProviderConfig,
    /// Sorted. The buyer, the router and the traffic meter all know a flow by its index here.
    pub flows: Vec<Flow>,
}

impl AgentConfig {
    /// `spent` is what earlier leases have taken from the provider's budget.
    pub fn new(live: LiveConfig, mut provider: ProviderConfig, spent: Money) -> Result<Self> {
        check(&live, &provider)?;
        narrow(&mut provider, &live, spent);

        let mut flows = Vec::new();
        for (name, catalogue) in &provider.profile.catalogues {
            for region in catalogue.traffic.keys() {
                flows.push(Flow { provider: live.name.clone(), catalogue: name.clone(), region: region.clone() });
            }
        }
        Ok(Self { live, provider, flows })
    }

    pub fn name(&self) -> &Name {
        &self.live.name
    }

    pub fn epoch(&self) -> Epoch {
        Epoch(self.provider.public.start.0.cast_unsigned())
    }

    pub fn network(&self) -> &Network {
        &self.provider.public.network
    }

    pub fn catalogue(&self, flow: &Flow) -> &Catalogue {
        &self.provider.profile.catalogues[&flow.catalogue]
    }

    /// Opens the files of `live.clients`, if it names any.
    pub fn open_locator(&self) -> Result<Option<Arc<Locator>>> {
        if !self.live.can_locate_clients() {
            return Ok(None);
        }
        let locator = Locator::new(&self.network().places).with_directories(&self.live.clients)?;
        Ok(Some(Arc::new(locator)))
    }

    /// What the exchange is told of the provider. It has no cost, price or load.
    pub fn public_profile(&self, is_selling: bool) -> api::Profile {
        let profile = &self.provider.profile;
        let sites = profile.sites().map(|(name, region, surrogate)| {
            let site = api::Site {
                region: region.clone(),
                egress_bps: surrogate.egress.0,
                storage_bytes: surrogate.storage.0,
                url: self.live.surrogates[name].url.clone(),
                services: surrogate.services.clone(),
            };
            (name.to_string(), site)
        });
        let catalogues = profile.catalogues.iter().map(|(name, catalogue)| {
            let public = api::Catalogue { labels: catalogue.labels.clone(), residency: catalogue.residency.clone() };
            (name.to_string(), public)
        });
        let policies = (1_u32..)
            .zip(&self.provider.policies)
            .map(|(number, file)| api::PolicyText { name: number.to_string(), text: file.source.text.clone() });
        api::Profile {
            sites: if is_selling { sites.collect() } else { Default::default() },
            catalogues: catalogues.collect(),
            origin_region: Some(profile.origin.region.clone()),
            policies: policies.collect(),
        }
    }
}

/// Refuses a profile that cannot run live, and a `[live]` table that names what the profile lacks.
fn check(live: &LiveConfig, provider: &ProviderConfig) -> Result<()> {
    let profile = &provider.profile;
    policy::check_files(&provider.policies)?;
    if matches!(profile.strategy, StrategyName::Ring | StrategyName::FreeRider) {
        let error = Error::new(format!("the `{}` strategy is only for simulations", profile.strategy))
            .fix("use truthful, markup, learner or holdout");
        return Err(provider.locate(&Key::of(["agents", &provider.name, "strategy"]), error));
    }
    for site in live.surrogates.keys() {
        position("surrogate", site, profile.surrogates.keys())
            .map_err(|error| live.locate(&["surrogates", site], error))?;
    }
    for catalogue in live.catalogues.keys() {
        position("catalogue", catalogue, profile.catalogues.keys())
            .map_err(|error| live.locate(&["catalogues", catalogue], error))?;
    }
    Ok(())
}

/// Cuts a profile down to what the `[live]` table names, what the API can carry, and what is left of its budget.
fn narrow(provider: &mut ProviderConfig, live: &LiveConfig, spent: Money) {
    let market = &mut provider.public.market;
    market.hot_set = market.hot_set.min(api::Lot::MAX_OBJECTS as u32);

    let profile = &mut provider.profile;
    profile.surrogates.retain(|site, _| live.surrogates.contains_key(site));
    for surrogate in profile.surrogates.values_mut() {
        surrogate.parent = None;
    }

    profile.catalogues.retain(|catalogue, _| live.catalogues.contains_key(catalogue));
    for catalogue in profile.catalogues.values_mut() {
        // Its clients need a flow to count for.
        if catalogue.traffic.is_empty() {
            catalogue.traffic.insert(profile.origin.region.clone(), Rate(0));
        }
    }

    if let Some(budget) = &mut profile.budget {
        *budget = (*budget - spent.dollars()).max(0.0);
    }
}
