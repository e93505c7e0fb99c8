//! The part of a profile that runs live, and what the exchange is told of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::live::LiveConfig;
use crate::input::{Error, Result, position};
use crate::live::api;
use crate::live::epoch::Epoch;
use crate::market::PlannedEvent;
use crate::network::Network;
use crate::policy::{self, Policies, Question};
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
    /// The provider's own, which also bind its own sites.
    policies: Policies,
}

/// The part of a public profile that changes while an agent runs.
#[derive(Clone, PartialEq)]
pub(in crate::live::agent) struct Offer {
    pub is_selling: bool,
    /// The sites whose nginx can host pull-through lots.
    pub pulling_sites: BTreeSet<Name>,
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
        let policies = provider.own_policies()?;
        Ok(Self { live, provider, flows, policies })
    }

    /// Whether the provider's policies let one of its own sites hold a flow's content, and serve it.
    pub fn may_serve(&self, site: &Name, flow: &Flow) -> bool {
        let holding = Question::replicate(self.name(), site, self.name(), &flow.catalogue);
        let serving = holding.serve(self.network(), &flow.region);
        self.policies.decide(&holding).allowed && self.policies.decide(&serving).allowed
    }

    /// Whether a flow's content may be kept in a region.
    pub fn meets_residency(&self, flow: &Flow, region: &Name) -> bool {
        let residency = &self.catalogue(flow).residency;
        residency.is_empty() || residency.contains(&self.network().place(region).country)
    }

    /// Whether a peer's site is one that a flow's clients could be sent to.
    pub fn could_lease(&self, flow: &Flow, peer: &api::PeerSite) -> bool {
        let deadline_ms = self.catalogue(flow).deadline.0 as f64;
        self.network().places.contains_key(&peer.region)
            && self.network().on_time_share(&peer.region, &flow.region, deadline_ms) > 0.0
            && self.meets_residency(flow, &peer.region)
            && (peer.url.is_https() || !self.live.needs_https())
    }

    /// The index of the flow that a lot is for, if the profile still has it.
    pub fn flow_of_lot(&self, terms: &api::Terms) -> Option<usize> {
        self.flows.iter().position(|flow| flow.catalogue == terms.catalogue && flow.region == terms.region)
    }

    pub fn planned_events(&self, flow: &Flow) -> Vec<PlannedEvent> {
        let events = self.live.events.values();
        events.filter_map(|event| event.planned_for(flow, self.catalogue(flow), self.epoch())).collect()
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
    pub fn public_profile(&self, offer: &Offer, signing_secret: &str) -> api::Profile {
        let profile = &self.provider.profile;
        let sites = profile.sites().map(|(name, region, surrogate)| {
            let mut services = surrogate.services.clone();
            services.retain(|service| **service != *api::PullThrough::SERVICE);
            if offer.pulling_sites.contains(name) {
                services.push(api::PullThrough::SERVICE.into());
            }
            let site = api::Site {
                region: region.clone(),
                egress_bps: surrogate.egress.0,
                storage_bytes: surrogate.storage.0,
                url: self.live.surrogates[name].url.clone(),
                services,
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
            sites: if offer.is_selling { sites.collect() } else { Default::default() },
            catalogues: catalogues.collect(),
            origin_region: Some(profile.origin.region.clone()),
            policies: policies.collect(),
            signing_secret: Some(signing_secret.to_owned()),
            checks_signatures: true,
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
    for (name, event) in &live.events {
        position("catalogue under `live`", &event.catalogue, live.catalogues.keys())
            .map_err(|error| live.locate(&["events", name, "catalogue"], error))?;
        position("region", &event.region, provider.public.network.places.keys())
            .map_err(|error| live.locate(&["events", name, "region"], error))?;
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
    for event in live.events.values() {
        if let Some(catalogue) = profile.catalogues.get_mut(&event.catalogue) {
            catalogue.traffic.entry(event.region.clone()).or_insert(Rate(0));
        }
    }

    if let Some(budget) = &mut profile.budget {
        *budget = (*budget - spent.dollars()).max(0.0);
    }
}
