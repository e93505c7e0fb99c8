//! The scenario as dense arrays: everything about delivery that does not change in a run.
//!
//! Prices and costs are in dollars per byte.

mod attraction;
mod catalogue;
mod flow;
mod provider;
mod route;
mod server;
mod supply;

use std::ops::Range;
use std::sync::Arc;

pub(super) use attraction::{AttractionLayout, DistanceTerm, MetricSource};
pub(super) use catalogue::CatalogueLayout;
pub(super) use flow::FlowLayout;
pub(super) use provider::ProviderLayout;
pub(super) use route::{DeliveryPath, Route, mean_cost};
pub(super) use server::ServerLayout;
pub(super) use supply::Supply;

use crate::demand::Demand;
use crate::network::Network;
use crate::policy::Policies;
use crate::traffic::Flow;
use crate::units::{Name, Span};

/// Every provider and flow of a run.
pub(crate) struct Layout {
    pub(super) tick: Span,
    pub(super) network: Arc<Network>,
    /// In order of name.
    pub(super) providers: Vec<ProviderLayout>,
    /// In the scenario's order, which keeps each provider's flows together, and each catalogue's.
    pub(super) flows: Vec<FlowLayout>,
}

impl Layout {
    pub fn new(demand: &Demand, policies: &Policies) -> Self {
        let scenario = &demand.scenario;
        let mut providers = Vec::new();
        let mut flows = Vec::new();
        for (index, name) in scenario.spec.agents.keys().enumerate() {
            let provider = ProviderLayout::new(demand, policies, name);
            for (catalogue_index, catalogue) in provider.catalogues.iter().enumerate() {
                for flow in &scenario.flows[catalogue.flows.clone()] {
                    flows.push(FlowLayout::new(demand, policies, flow, &provider, index, catalogue_index));
                }
            }
            providers.push(provider);
        }
        Self { tick: scenario.spec.tick, network: scenario.network.clone(), providers, flows }
    }

    /// The flows that none of their provider's surrogates may serve, although it has some.
    pub fn origin_only_flows(&self) -> impl Iterator<Item = &Flow> {
        let is_origin_only =
            |flow: &&FlowLayout| flow.routes.len() == 1 && self.providers[flow.provider].servers.len() > 1;
        self.flows.iter().filter(is_origin_only).map(|flow| &flow.flow)
    }

    /// The flows that are late from every server of their provider, however empty it is.
    pub fn unreached_flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.iter().filter(|flow| flow.in_reach().is_empty()).map(|flow| &flow.flow)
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
