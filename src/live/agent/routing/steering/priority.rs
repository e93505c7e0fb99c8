//! Sharing players out among pathways, as redirects share out other clients.

use std::collections::BTreeMap;

use super::session::Session;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::routing::routes::Routes;
use crate::units::Name;

/// The most of a lease that players are given, since they are shared out by a demand that was measured a tick ago.
const MAX_FILL: f64 = 0.95;
/// The pathway on which each request is redirected, as for a client that cannot be steered.
pub(super) const ROUTER_PATHWAY: &str = "router";

pub(super) fn site_pathway(site: &Name) -> String {
    format!("site-{site}")
}

pub(super) fn peer_pathway(provider: &Name, site: &Name) -> String {
    format!("peer-{provider}.{site}")
}

pub(super) fn is_peer_pathway(id: &str) -> bool {
    id.starts_with("peer-")
}

/// What a player asks to be steered for.
pub(super) struct Poll<'a> {
    pub flow: usize,
    /// What all of its paths start with.
    pub folder: &'a str,
    pub session: &'a Session,
    pub now_ms: u64,
}

/// A player's pathways, from the one to use to the last resort.
pub(super) fn priority(config: &AgentConfig, routes: &Routes, poll: &Poll<'_>) -> Vec<String> {
    let flow = &routes.flows[poll.flow];
    let sites = own_capacities(config, routes, poll.flow);
    let peers = peer_capacities(routes, poll, poll.now_ms);
    let own_capacity: f64 = sites.iter().map(|(_, capacity)| capacity).sum();
    let peer_capacity: f64 = peers.values().sum();

    // A lease must get no more than its capacity, so what is beyond all capacity stays at home.
    let shared_capacity = if flow.prefers_leases { peer_capacity } else { peer_capacity + own_capacity };
    let total = (flow.measures().demand / MAX_FILL).max(shared_capacity).max(1.0);
    let point = poll.session.position * total;
    let peer = pick(peers.iter(), point);
    let share_of_home = if peer.is_some() { 0.0 } else { (point - peer_capacity) / (total - peer_capacity) };
    let site = pick(sites.iter().map(|(id, capacity)| (id, capacity)), share_of_home * own_capacity);

    // Only a redirect can use a list, or a lease that this player may not be steered to.
    let needs_redirects = flow
        .running_leases(poll.now_ms)
        .any(|lease| lease.capacity() > 0.0 && !(poll.session.may_use_peers() && lease.takes_players(poll.folder)));
    let router = ROUTER_PATHWAY.to_owned();
    let first = peer.into_iter().chain(needs_redirects.then_some(&router)).chain(site);
    let fallbacks = sites.iter().map(|(id, _)| id).chain(peers.keys()).chain([&router]);

    let mut pathways = Vec::new();
    for pathway in first.chain(fallbacks) {
        if !pathways.contains(pathway) {
            pathways.push(pathway.clone());
        }
    }
    pathways
}

/// The pathway at a point, when all are laid end to end by their capacities.
fn pick<'a>(pathways: impl Iterator<Item = (&'a String, &'a f64)>, mut point: f64) -> Option<&'a String> {
    for (id, capacity) in pathways {
        if point < *capacity {
            return Some(id);
        }
        point -= capacity;
    }
    None
}

/// The own sites that are up, each with its bytes a second on time. A far one has none, and is only a fallback.
fn own_capacities(config: &AgentConfig, routes: &Routes, flow: usize) -> Vec<(String, f64)> {
    let flow = &routes.flows[flow];
    let names: Vec<_> = config.live.surrogates.keys().collect();
    let near = flow.near_sites.iter().map(|near| (near.index, near.on_time_share));
    let up =
        near.chain(flow.far_sites.iter().map(|index| (*index, 0.0))).filter(|(index, _)| routes.sites[*index].is_up);
    up.map(|(index, share)| (site_pathway(names[index]), share * routes.sites[index].capacity())).collect()
}

/// How long a pathway keeps all the capacity that it has now, if a lease's end is to take any.
pub(super) fn time_left_ms(routes: &Routes, poll: &Poll<'_>, pathway: &str) -> Option<u64> {
    let capacity_at = |time_ms| peer_capacities(routes, poll, time_ms).get(pathway).copied().unwrap_or(0.0);
    let capacity = capacity_at(poll.now_ms);
    let ends = routes.flows[poll.flow].leases.values().map(|route| route.period_ms.end);
    let first_fall_ms = ends.filter(|end_ms| *end_ms > poll.now_ms && capacity_at(*end_ms) < capacity).min()?;
    Some(first_fall_ms - poll.now_ms)
}

/// The bytes a second that each peer's site can take of a player's kind at a time.
fn peer_capacities(routes: &Routes, poll: &Poll<'_>, time_ms: u64) -> BTreeMap<String, f64> {
    let mut capacities = BTreeMap::new();
    let running = routes.flows[poll.flow].running_leases(time_ms);
    for route in running.filter(|route| poll.session.may_use_peers() && route.takes_players(poll.folder)) {
        for part in route.parts.iter().filter(|part| part.target.is_up) {
            *capacities.entry(peer_pathway(&route.lease.seller, &part.site)).or_default() += part.target.capacity();
        }
    }
    capacities
}
