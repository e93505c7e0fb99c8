//! The pathways that a playlist declares: the router, each own site, and each peer that might win a lease.

use super::priority::{ROUTER_PATHWAY, peer_pathway, site_pathway};
use super::session::Session;
use crate::live::agent::leased_url::{self, Player};
use crate::live::agent::routing::router::Router;
use crate::live::agent::routing::routes::Routes;
use crate::live::api::PeerSite;

/// Each one repeats all of an HLS playlist's variants.
const MAX_PEER_PATHWAYS: usize = 8;
/// A player's URLs at peers hold for about this many hours. After that it falls back to an own site.
const GRANT_HOURS: u64 = 6;
const HOUR_MS: u64 = 3_600_000;

/// One way to a stream.
pub(super) struct Pathway {
    pub id: String,
    /// What a path of the catalogue is added to.
    pub base: String,
}

/// What a playlist is given, so that its player can be steered.
pub(super) struct Steering {
    /// The router's is first, since a player that cannot be steered takes that.
    pub pathways: Vec<Pathway>,
    /// Their ids, from the one to start with.
    pub priority: Vec<String>,
    pub server_url: String,
    /// The playlist's own folder in the catalogue, with both slashes.
    pub folder: String,
}

/// `scope` is the folder that all the player's paths are in. `router_url` may be empty, for a URL from the root.
pub(super) fn declare(
    router: &Router,
    routes: &Routes,
    flow: usize,
    session: &Session,
    (router_url, scope): (&str, &str),
    now_ms: u64,
) -> Vec<Pathway> {
    let config = &router.config;
    let catalogue = &config.flows[flow].catalogue;
    let mut pathways = vec![Pathway { id: ROUTER_PATHWAY.to_owned(), base: format!("{router_url}/{catalogue}") }];
    for (index, (name, site)) in config.live.surrogates.iter().enumerate() {
        if routes.flows[flow].may_use_site(index) {
            pathways.push(Pathway { id: site_pathway(name), base: format!("{}/{catalogue}", site.url) });
        }
    }
    if !session.may_use_peers() {
        return pathways;
    }

    let player = Player { buyer: config.name(), catalogue, session: &session.id };
    // A whole hour, so that a manifest that is read again has the same URLs.
    let expires_ms = (now_ms / HOUR_MS + 1 + GRANT_HOURS) * HOUR_MS;
    for peer in likely_peers(router, routes, flow) {
        let key = router.sessions.key_for(&peer.provider);
        let base = leased_url::for_player(&peer.url, player, scope, &key, expires_ms);
        pathways.push(Pathway { id: peer_pathway(&peer.provider, &peer.site), base });
    }
    pathways
}

/// Those that have a lease already, and then the nearest.
fn likely_peers<'a>(router: &Router, routes: &'a Routes, flow: usize) -> Vec<&'a PeerSite> {
    let config = &router.config;
    let clients = &config.flows[flow];
    let is_leased = |peer: &PeerSite| routes.flows[flow].leased_targets().any(|target| target.url == peer.url);
    let round_trip_ms = |peer: &PeerSite| config.network().round_trip_ms(&peer.region, &clients.region);

    let usable = routes.peers.iter().filter(|peer| peer.checks_signatures && config.could_lease(clients, peer));
    let mut peers: Vec<_> = usable.collect();
    peers.sort_by(|one, other| {
        is_leased(other).cmp(&is_leased(one)).then(round_trip_ms(one).total_cmp(&round_trip_ms(other)))
    });
    peers.truncate(MAX_PEER_PATHWAYS);
    peers
}
