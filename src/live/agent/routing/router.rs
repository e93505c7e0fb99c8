//! The request router: it answers `/{catalogue}{path}` with a redirect to a surrogate, or with a steered playlist.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard};

use actix_web::http::StatusCode;

use super::origin_client::OriginClient;
use super::outages::Outages;
use super::routes::Routes;
use super::steering::Sessions;
use crate::live::address::is_object_path;
use crate::live::agent::config::AgentConfig;
use crate::live::cdni::acl::{Acl, Metadata};
use crate::live::epoch::unix_ms_now;
use crate::live::lock;
use crate::network::Place;
use crate::trace::Locator;
use crate::traffic::cache_key::CacheKeyRule;
use crate::units::Name;

/// One catalogue's flows, and the clients that may have it.
struct RoutedCatalogue {
    /// Each flow's index and place, from the busiest.
    flows: Vec<(usize, Place)>,
    acl: Acl,
}

impl RoutedCatalogue {
    fn new(config: &AgentConfig, name: &Name) -> Self {
        let mut flows: Vec<_> = config.flows.iter().enumerate().filter(|(_, flow)| flow.catalogue == *name).collect();
        flows.sort_by_key(|(_, flow)| Reverse(config.catalogue(flow).traffic.get(&flow.region)));
        let flows = flows.into_iter().map(|(index, flow)| (index, config.network().place(&flow.region).clone()));

        let live = &config.live.catalogues[name];
        let locations = Metadata::locations(&live.deny, &live.allow);
        Self { flows: flows.collect(), acl: Acl::new(locations.as_slice(), true).unwrap_or_default() }
    }
}

/// A request for content that its client may have, as far as the router itself can tell.
#[derive(Clone, Copy)]
pub(super) struct Admitted<'a> {
    /// The index of its flow.
    pub flow: usize,
    pub catalogue: &'a str,
    /// From a slash, with its query.
    pub path: &'a str,
}

/// What a router is started with, beside the profile.
pub(in crate::live::agent) struct RouterSetup<'a> {
    pub locator: Option<Arc<Locator>>,
    /// Those from before a restart.
    pub outages: Outages,
    pub signing_secret: &'a str,
    /// The client for the origins.
    pub http: ureq::Agent,
    /// Where clients reach it, if that is known.
    pub url: Option<String>,
}

/// All that answers a provider's clients. The loop and the probes share its [`Routes`].
pub(in crate::live::agent) struct Router {
    pub(super) config: Arc<AgentConfig>,
    pub(super) origins: OriginClient,
    pub(super) url: Option<String>,
    pub sessions: Sessions,
    pub cache_keys: CacheKeyRule,
    routes: Mutex<Routes>,
    catalogues: HashMap<String, RoutedCatalogue>,
    locator: Option<Arc<Locator>>,
}

impl Router {
    pub fn new(config: Arc<AgentConfig>, setup: RouterSetup<'_>) -> Self {
        let names = config.live.catalogues.keys();
        Self {
            catalogues: names.map(|name| (name.to_string(), RoutedCatalogue::new(&config, name))).collect(),
            routes: Mutex::new(Routes::new(&config, setup.outages)),
            origins: OriginClient::new(setup.http),
            url: config.live.url.as_ref().map(ToString::to_string).or(setup.url),
            sessions: Sessions::new(setup.signing_secret),
            cache_keys: config.live.cache_key_rule(),
            locator: setup.locator,
            config,
        }
    }

    /// Locks the routing table. Every client waits while it is held.
    pub fn routes(&self) -> MutexGuard<'_, Routes> {
        lock(&self.routes)
    }

    /// The index of the catalogue's flow that is nearest to the client, or else of its busiest.
    pub fn flow_of(&self, catalogue: &str, client: Option<IpAddr>) -> Option<usize> {
        let flows = &self.catalogues.get(catalogue)?.flows;
        if flows.len() > 1
            && let Some(client) = client
            && let Some(locator) = &self.locator
            && let Some(place) = locator.place_of(client)
            && let Some((nearest, _)) = place.nearest(flows.iter().map(|(index, place)| (*index, place)))
        {
            return Some(nearest);
        }
        flows.first().map(|(busiest, _)| *busiest)
    }

    /// Takes `/{catalogue}{path}` apart, unless it is not this client's to have.
    pub(super) fn admit<'a>(&self, uri: &'a str, client: Option<IpAddr>) -> Result<Admitted<'a>, StatusCode> {
        let (name, path) = parse_catalogue_uri(uri).ok_or(StatusCode::NOT_FOUND)?;
        let catalogue = self.catalogues.get(name).ok_or(StatusCode::NOT_FOUND)?;
        let flow = self.flow_of(name, client).ok_or(StatusCode::NOT_FOUND)?;
        if !is_object_path(path) {
            return Err(StatusCode::BAD_REQUEST);
        }
        let client = client.ok_or(StatusCode::FORBIDDEN)?;
        let country = self.locator.as_ref().and_then(|locator| locator.country_of(client));
        if !catalogue.acl.allows(client, country, unix_ms_now() / 1_000) {
            return Err(StatusCode::FORBIDDEN);
        }
        Ok(Admitted { flow, catalogue: name, path })
    }
}

/// Splits `/{catalogue}{path}`. The path keeps its slash.
pub(in crate::live::agent) fn parse_catalogue_uri(uri: &str) -> Option<(&str, &str)> {
    let rest = uri.strip_prefix('/')?;
    Some(rest.split_at(rest.find('/')?))
}
