//! Filling in a [`SiteReport`]: what a seller learns of each of its surrogates after a tick.

use super::layout::{Layout, ProviderLayout, Route, mean_cost};
use super::provider::Provider;
use super::server::{MainFlow, Server};
use super::store::Store;
use crate::market::{FlowReport, SiteReport, StorageReport};
use crate::units::{GB, Time};

/// A report for each surrogate of the provider at `index`, on the tick that has ended at `now`.
pub(super) fn for_provider(
    layout: &Layout,
    index: usize,
    provider: &Provider,
    now: Time,
    flows: &[FlowReport],
) -> Vec<SiteReport> {
    let provider_layout = &layout.providers[index];
    let unserved = unserved(layout, provider_layout, &provider.servers, flows);
    let report = |site: usize| {
        let store = provider.servers[site].store.as_ref()?;
        Site { layout, provider_layout, provider, index: site, store, unserved: &unserved }.report(now)
    };
    (0..provider.servers.len()).filter_map(report).collect()
}

/// A surrogate's part in the traffic that its provider's own servers did not serve on time.
#[derive(Clone, Copy, Default)]
struct Unserved {
    /// What leases carried, which is its to serve if they are not renewed.
    leased_bytes: f64,
    /// What was late for want of room.
    turned_away_bytes: f64,
    /// One of the flows that it is from.
    flow: Option<MainFlow>,
}

/// By server. The surrogates in reach of a flow share it by their egress, whichever flows they served.
fn unserved(layout: &Layout, provider: &ProviderLayout, servers: &[Server], flows: &[FlowReport]) -> Vec<Unserved> {
    let mut by_server = vec![Unserved::default(); servers.len()];
    for index in provider.flows.clone() {
        let FlowReport { leased_bytes, late_bytes, late_for_misses_bytes, .. } = flows[index];
        let turned_away_bytes = late_bytes - late_for_misses_bytes;
        if leased_bytes == 0 && turned_away_bytes == 0 {
            continue;
        }
        let flow = &layout.flows[index];
        let sites =
            || flow.in_reach().iter().map(|route| route.server).filter(|site| provider.servers[*site].is_surrogate);
        let egress = |site: usize| servers[site].whole_egress.capacity as f64;
        let total = sites().map(egress).sum::<f64>().max(1.0);
        for site in sites() {
            let share = egress(site) / total;
            by_server[site].leased_bytes += leased_bytes as f64 * share;
            by_server[site].turned_away_bytes += turned_away_bytes as f64 * share;
            by_server[site].flow = Some(MainFlow { index, bytes_here: 0, mean_request_bytes: flow.mean_request_bytes });
        }
    }
    by_server
}

/// One surrogate, among its provider's other servers.
struct Site<'a> {
    layout: &'a Layout,
    provider_layout: &'a ProviderLayout,
    provider: &'a Provider,
    index: usize,
    store: &'a Store,
    unserved: &'a [Unserved],
}

impl Site<'_> {
    fn report(&self, now: Time) -> Option<SiteReport> {
        let is_down = !self.provider_layout.servers[self.index].is_up_at(now);
        let server = &self.provider.servers[self.index];
        let report = match server.main_flow.or(self.unserved[self.index].flow) {
            Some(main) => self.busy_report(is_down, main)?,
            None => SiteReport { is_down, storage: self.storage_report(0.0), ..SiteReport::default() },
        };
        let per_second = |bytes: u64| bytes as f64 / self.layout.tick.seconds();
        Some(SiteReport { sent: Some(per_second(server.egress.used)), sold: per_second(server.sold_bytes), ..report })
    }

    /// The report of a surrogate that served on time. Its main flow's prices and routes stand for all of its traffic.
    fn busy_report(&self, is_down: bool, main: MainFlow) -> Option<SiteReport> {
        let servers = &self.provider.servers;
        let seconds = self.layout.tick.seconds();
        let flow = &self.layout.flows[main.index];
        let here = flow.in_reach().iter().find(|route| route.server == self.index)?;

        let Unserved { leased_bytes, turned_away_bytes, .. } = self.unserved[self.index];
        let load = (servers[self.index].on_time_bytes as f64 + turned_away_bytes + leased_bytes) / seconds;

        let penalty_per_byte = flow.penalty_per_request / main.mean_request_bytes;
        let fetch_share = self.provider_layout.catalogues[flow.catalogue].fetch_share;
        let miss_cost = self.copy_cost() * fetch_share + penalty_per_byte * (1.0 - here.miss_share / here.hit_share);

        let others = flow.in_reach().iter().filter(|route| route.server != self.index);
        let room = |route: &Route| servers[route.server].egress.room(route.hit_share);
        let spare = |route: &Route| (room(route) as f64 - self.unserved[route.server].leased_bytes).max(0.0);
        let fallback_bytes: f64 = others.clone().map(spare).sum();

        let unlimited_overflow = self.provider_layout.overflow.as_ref().filter(|contract| contract.egress.is_none());
        let loss = match unlimited_overflow {
            Some(contract) => contract.price_per_gb / GB - here.cost,
            None => flow.price - here.cost + penalty_per_byte,
        };
        Some(SiteReport {
            is_down,
            load,
            turned_away: turned_away_bytes / seconds,
            on_time_share: here.hit_share,
            fallback_room: fallback_bytes / seconds,
            fallback_cost: (mean_cost(others, room) - here.cost).max(0.0),
            loss: loss.max(0.0),
            storage: self.storage_report(self.demand_for_coldest_byte(load) * miss_cost),
            ..SiteReport::default()
        })
    }

    /// How many times a second each of the cache's coldest bytes is wanted: about as often as those just outside it.
    fn demand_for_coldest_byte(&self, load: f64) -> f64 {
        let catalogue_bytes = self.provider_layout.catalogue_bytes;
        let uncached_bytes = catalogue_bytes - self.store.used() as f64;
        if uncached_bytes >= 1.0 {
            self.provider.servers[self.index].missed_bytes as f64 / self.layout.tick.seconds() / uncached_bytes
        } else {
            StorageReport::COLDEST_SHARE_OF_MEAN * load / catalogue_bytes
        }
    }

    /// Dollars to bring a byte here from the origin.
    fn copy_cost(&self) -> f64 {
        let servers = &self.provider_layout.servers;
        servers[self.index].copy_cost + servers[self.provider_layout.origin()].delivery_cost
    }

    fn storage_report(&self, cache_worth: f64) -> StorageReport {
        let room = self.provider_layout.room_for_placement(self.index, 0);
        let unused = self.store.free() + self.provider.servers[self.index].leased_storage;
        self.provider.manager.placement_at(self.index).report(room, unused, cache_worth, self.copy_cost())
    }
}
