//! The scenario as dense arrays: everything about delivery that does not change in a run.
//!
//! Prices and costs are in dollars per byte.

mod attraction;
mod catalogue;
mod flow;
mod permissions;
mod provider;
mod route;
mod server;
mod supply;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

pub(super) use attraction::{AttractionLayout, DistanceTerm, MetricSource};
pub(super) use catalogue::CatalogueLayout;
pub(super) use flow::FlowLayout;
pub(super) use permissions::ServerId;
pub(super) use provider::ProviderLayout;
pub(super) use route::{DeliveryPath, Route, mean_cost};
pub(super) use server::ServerLayout;
pub(super) use supply::Supply;

use crate::demand::Demand;
use crate::network::Network;
use crate::policy::{Decision, Policies};
use crate::traffic::Flow;
use crate::units::{Name, Span};
use permissions::Permissions;

/// Every provider and flow of a run.
pub(crate) struct Layout {
    pub(super) tick: Span,
    /// The moments at which the run starts and ends.
    pub(super) period_unix_ms: (i64, i64),
    pub(super) network: Arc<Network>,
    /// In order of name.
    pub(super) providers: Vec<ProviderLayout>,
    /// In the scenario's order, which keeps each provider's flows together, and each catalogue's.
    pub(super) flows: Vec<FlowLayout>,
    /// By flow, the servers of any provider that are within its deadline, and that policy does not let serve it.
    pub(super) barred_servers: Vec<Vec<ServerId>>,
    /// The policies that decided what providers' own servers hold and serve.
    pub deciding_policies: BTreeSet<Name>,
}

/// A flow that policy keeps some of its provider's own servers from serving.
pub(crate) struct RestrictedFlow<'a> {
    pub flow: &'a Flow,
    pub origin_denial: Option<&'a Decision>,
    /// Set if policy bars every surrogate that may hold the content, and there is one.
    pub surrogates_denial: Option<&'a Decision>,
    pub has_server: bool,
}

impl Layout {
    pub fn new(demand: &Demand, policies: &Policies) -> Self {
        let scenario = &demand.scenario;
        let mut permissions = Permissions::new(policies, &scenario.network);
        let mut providers = Vec::new();
        let mut flows = Vec::new();
        for (index, name) in scenario.spec.agents.keys().enumerate() {
            let provider = ProviderLayout::new(demand, &mut permissions, name);
            for (catalogue_index, catalogue) in provider.catalogues.iter().enumerate() {
                for flow in &scenario.flows[catalogue.flows.clone()] {
                    flows.push(FlowLayout::new(demand, &mut permissions, flow, &provider, index, catalogue_index));
                }
            }
            providers.push(provider);
        }
        let servers: Vec<_> = providers.iter().map(|provider| (&provider.name, provider.servers.as_slice())).collect();
        let barred_servers =
            flows.iter().map(|flow| permissions.barred_servers(&flow.flow, flow.deadline_ms, &servers)).collect();
        Self {
            tick: scenario.spec.tick,
            period_unix_ms: scenario.period_unix_ms(),
            network: scenario.network.clone(),
            barred_servers,
            deciding_policies: permissions.into_deciding_policies(),
            providers,
            flows,
        }
    }

    /// The flows whose content none of its provider's surrogates may hold, although it has some.
    pub fn origin_only_flows(&self) -> impl Iterator<Item = &Flow> {
        let is_origin_only = |flow: &&FlowLayout| {
            let provider = &self.providers[flow.provider];
            let by_surrogate = &provider.catalogues[flow.catalogue].may_hold[..provider.origin()];
            !by_surrogate.is_empty() && !by_surrogate.contains(&true)
        };
        self.flows.iter().filter(is_origin_only).map(|flow| &flow.flow)
    }

    pub fn restricted_flows(&self) -> impl Iterator<Item = RestrictedFlow<'_>> {
        self.flows.iter().filter(|flow| !flow.denials.is_empty()).map(|flow| {
            let origin = self.providers[flow.provider].origin();
            let denial_at = |is_origin: bool| {
                flow.denials.iter().find(|(server, _)| (*server == origin) == is_origin).map(|(_, denial)| denial)
            };
            let has_surrogate = flow.routes.iter().any(|route| route.server != origin);
            RestrictedFlow {
                flow: &flow.flow,
                origin_denial: denial_at(true),
                surrogates_denial: denial_at(false).filter(|_| !has_surrogate),
                has_server: !flow.routes.is_empty(),
            }
        })
    }

    /// The flows that are late from every server that may serve them, however empty it is.
    pub fn unreached_flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.iter().filter(|flow| flow.in_reach().is_empty() && !flow.routes.is_empty()).map(|flow| &flow.flow)
    }

    /// The indices of one provider's flows.
    pub fn flows_of(&self, provider: usize) -> Range<usize> {
        self.providers[provider].flows.clone()
    }

    pub(super) fn provider_index(&self, name: &Name) -> Option<usize> {
        self.providers.binary_search_by(|provider| provider.name.cmp(name)).ok()
    }

    pub(super) fn flow_index(&self, flow: &Flow) -> Option<usize> {
        self.flows.binary_search_by(|other| other.flow.cmp(flow)).ok()
    }
}
