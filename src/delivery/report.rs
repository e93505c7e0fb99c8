//! What a provider learns of its own delivery in one tick.

use super::Provider;
use super::layout::{FlowLayout, Layout, Route};
use super::leases::Slice;
use super::server::Server;
use crate::market::{FlowReport, SiteReport};
use crate::units::{Span, Time};

pub(super) fn note_capacity(report: &mut FlowReport, flow: &FlowLayout, servers: &[Server], slices: &[Slice]) {
    let room = |route: &Route| servers[route.server].pipe.room(route.hit_share);
    report.own_capacity_bytes = flow.in_reach().iter().map(room).fold(0, u64::saturating_add);
    report.leased_capacity_bytes = slices.iter().map(Slice::on_time_room).fold(0, u64::saturating_add);
    let used = if flow.in_reach().is_empty() { &flow.routes } else { flow.in_reach() };
    report.own_cost = mean_cost(used.iter(), |route| servers[route.server].pipe.capacity);
}

pub(super) fn note_late_room(report: &mut FlowReport, flow: &FlowLayout, servers: &[Server]) {
    let room = |route: &Route| servers[route.server].pipe.room(1.0) - servers[route.server].pipe.room(route.hit_share);
    report.late_room_bytes = flow.routes.iter().map(room).fold(0, u64::saturating_add);
}

fn mean_cost<'a>(routes: impl Iterator<Item = &'a Route> + Clone, weight: impl Fn(&Route) -> u64) -> f64 {
    let total: f64 = routes.clone().map(|route| weight(route) as f64).sum();
    routes.map(|route| route.cost * weight(route) as f64).sum::<f64>() / total.max(1.0)
}

pub(super) fn sites(
    layout: &Layout,
    provider: usize,
    Provider { servers, manager, .. }: &Provider,
    now: Time,
    flows: &[FlowReport],
) -> Vec<SiteReport> {
    let (own_layout, seconds) = (&layout.providers[provider], layout.tick.seconds());
    let origin_cost = own_layout.servers[own_layout.servers.len() - 1].delivery_cost;
    let site = |(index, server): (usize, &Server)| {
        let store = server.store.as_ref()?;
        let copy_cost = own_layout.servers[index].copy_cost + origin_cost;
        let storage = |cache_worth| {
            manager.shelves[index].report(
                own_layout.room_for_placement(index, 0),
                store.free() + server.pinned,
                cache_worth,
                copy_cost,
            )
        };
        let is_down = own_layout.servers[index].uptime((now - Span(1), now)) < 1.0;
        let idle = SiteReport { is_down, storage: storage(0.0), ..SiteReport::default() };
        let Some(main) = server.main_flow else { return Some(idle) };
        let flow = &layout.flows[main.index];
        let here = flow.in_reach().iter().find(|route| route.server == index)?;
        let others = flow.in_reach().iter().filter(|route| route.server != index);
        let room = |route: &Route| servers[route.server].pipe.room(route.hit_share);
        let penalty = flow.penalty_per_request / main.request_bytes;
        let fetched = own_layout.catalogues[flow.catalogue].fetch_share;
        let miss_cost = copy_cost * fetched + penalty * (1.0 - here.miss_share / here.hit_share);
        let report = &flows[main.index];
        let part_of_flow = main.bytes_here as f64 / (report.own_bytes + report.origin_bytes) as f64;
        let turned_away = (report.late_bytes - report.late_for_misses_bytes) as f64 * part_of_flow;
        let load = (server.on_time_bytes as f64 + turned_away) / seconds;
        // The coldest bytes in a cache are about as wanted as those just outside. With none outside, a tenth of the mean.
        let uncached = own_layout.catalogue_bytes - store.used() as f64;
        let demand_per_byte = if uncached >= 1.0 {
            server.missed_bytes as f64 / seconds / uncached
        } else {
            0.1 * load / own_layout.catalogue_bytes
        };
        Some(SiteReport {
            load,
            turned_away: turned_away / seconds,
            on_time_share: here.hit_share,
            fallback_room: others.clone().map(|route| room(route) as f64).sum::<f64>() / seconds,
            fallback_cost: (mean_cost(others, room) - here.cost).max(0.0),
            loss: (flow.price - here.cost + penalty).max(0.0),
            storage: storage(demand_per_byte * miss_cost),
            ..idle
        })
    };
    servers.iter().enumerate().filter_map(site).collect()
}
