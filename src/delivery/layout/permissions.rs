//! What policies let servers hold and serve outside any auction. None of it changes in a run.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::server::ServerLayout;
use crate::network::Network;
use crate::policy::{Action, Decision, Policies, Question};
use crate::traffic::Flow;
use crate::units::Name;

/// What tells two servers of one region apart.
const SERVER_ATTRIBUTES: [&str; 4] =
    ["principal", "context.site.owner", "context.site.services", "context.site.is_origin"];
const CLIENT_ATTRIBUTES: [&str; 2] = ["context.client_region", "context.client_country"];

/// A server's place in the layout.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ServerId {
    pub provider: usize,
    pub server: usize,
}

/// As much of a question about serving as the policies read.
#[derive(PartialEq, Eq, Hash)]
struct ServingKey {
    content: (Name, Name),
    server_region: Name,
    server: Option<(Name, Name)>,
    client_region: Option<Name>,
}

/// Asks the policies, and notes which of them decide.
pub(super) struct Permissions<'a> {
    policies: &'a Policies,
    network: &'a Network,
    reads_server: bool,
    reads_clients: bool,
    /// A large market has a million pairs of a flow and a server, and few of them differ to the policies.
    servings: FxHashMap<ServingKey, Decision>,
    deciding_policies: BTreeSet<Name>,
}

impl<'a> Permissions<'a> {
    pub fn new(policies: &'a Policies, network: &'a Network) -> Self {
        Self {
            policies,
            network,
            reads_server: policies.may_read(Action::Serve, &SERVER_ATTRIBUTES),
            reads_clients: policies.may_read(Action::Serve, &CLIENT_ATTRIBUTES),
            servings: FxHashMap::default(),
            deciding_policies: BTreeSet::new(),
        }
    }

    /// Whether a provider's surrogate may hold one of its own catalogues.
    pub fn may_hold(&mut self, provider: &Name, site: &Name, catalogue: &Name) -> bool {
        let decision = self.policies.decide(&Question::replicate(provider, site, provider, catalogue));
        self.deciding_policies.extend(decision.policies);
        decision.allowed
    }

    /// The decision on whether one of a provider's own servers may serve its flow.
    pub fn own_serving(&mut self, flow: &Flow, server: &ServerLayout) -> Decision {
        let decision = self.serving(flow, &flow.provider, server).clone();
        self.deciding_policies.extend(decision.policies.iter().cloned());
        decision
    }

    /// The servers within a flow's deadline that may not serve it. `servers` has each provider's.
    pub fn barred_servers(
        &mut self,
        flow: &Flow,
        deadline_ms: f64,
        servers: &[(&Name, &[ServerLayout])],
    ) -> Vec<ServerId> {
        let network = self.network;
        let mut delays_ms = FxHashMap::default();
        let mut barred = Vec::new();
        for (provider, (name, layouts)) in servers.iter().enumerate() {
            for (server, layout) in layouts.iter().enumerate() {
                let region = &layout.region;
                let delay_ms = *delays_ms.entry(region).or_insert_with(|| network.round_trip_ms(region, &flow.region));
                if delay_ms <= deadline_ms && !self.serving(flow, name, layout).allowed {
                    barred.push(ServerId { provider, server });
                }
            }
        }
        barred
    }

    pub fn into_deciding_policies(self) -> BTreeSet<Name> {
        self.deciding_policies
    }

    fn serving(&mut self, flow: &Flow, provider: &Name, server: &ServerLayout) -> &Decision {
        let key = ServingKey {
            content: (flow.provider.clone(), flow.catalogue.clone()),
            server_region: server.region.clone(),
            server: self.reads_server.then(|| (provider.clone(), server.name.clone())),
            client_region: self.reads_clients.then(|| flow.region.clone()),
        };
        self.servings.entry(key).or_insert_with(|| {
            let holding = Question::replicate(provider, &server.name, &flow.provider, &flow.catalogue);
            self.policies.decide(&holding.serve(self.network, &flow.region))
        })
    }
}
