//! Measuring a provider's own traffic, tick by tick.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::objects::{ObjectTable, Size, UNKNOWN_OBJECT};
use super::steered::{SteeredLoad, SteeredRequest};
use super::tally::FlowTally;
use crate::live::address::is_playlist;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::logs::LogLine;
use crate::live::agent::routing::{
    Destination, Diverted, FlowMeasures, FlowRoutes, Router, RouterLoad, Routes, Target, parse_catalogue_uri,
};
use crate::live::api::{Lot, LotObject};
use crate::live::cdni::logging::{LoggedGet, Outcome};
use crate::live::epoch::unix_ms_now;
use crate::market::{self, FlowTick, KnownObjects, SiteReport, StorageReport};
use crate::traffic::Request;
use crate::units::{GB, Name, Span};

/// What was asked for within this time is what an own cache would be sorry to lose.
const WORKING_SET_MS: u64 = 3_600_000;
/// A log line that is this many ticks old is no longer load.
const MAX_LINE_AGE_TICKS: u64 = 2;
/// A failed request may have been for a part of its object, so it counts for at most this many mean requests.
const MAX_FAILED_SIZE_RATIO: u64 = 4;

/// What the participants are told of a tick.
pub(in crate::live::agent) struct TickReports {
    /// For the buyer, by catalogue.
    pub objects: Vec<(Name, KnownObjects)>,
    /// For the buyer.
    pub flows: Vec<FlowTick>,
    /// For the seller.
    pub sites: Vec<SiteReport>,
}

/// What is measured of one flow.
struct FlowMeter {
    tally: FlowTally,
    /// The mean size of its recent requests, which stands for one that failed before its size showed.
    request_bytes: u64,
    /// The bytes a second of its last tick.
    load: f64,
    steered: SteeredLoad,
    /// What those took in the last tick.
    steered_bytes: f64,
}

impl FlowMeter {
    /// Counts the tick's steered players at peers, as requests like those in the latest logs, or else like its others.
    fn count_steered(&mut self, peak_bytes: f64, tick: Span, now_ms: u64) {
        let bytes = self.steered.close_tick(peak_bytes, now_ms.saturating_sub(tick.0)..now_ms);
        self.steered_bytes = bytes;
        let mut sample = self.steered.sample().to_vec();
        if sample.is_empty() {
            sample.extend(
                self.tally.requests().iter().map(|&Request { object, bytes, .. }| SteeredRequest { object, bytes }),
            );
        }
        let sample_bytes: f64 = sample.iter().map(|request| request.bytes as f64).sum();
        let weight_each = bytes / sample_bytes.max(1.0);
        // Weights are whole, so each request carries what the rounding of those before it has left.
        let mut owed = 0.5;
        for (index, SteeredRequest { object, bytes }) in sample.iter().copied().enumerate() {
            owed += weight_each;
            let weight = owed as u32;
            owed -= f64::from(weight);
            if weight > 0 {
                let offset_ms = (tick.0 * index as u64 / sample.len() as u64) as u32;
                self.tally.add_pulled(Request { offset_ms, object, weight, bytes, device: 0, parts: 1 });
            }
        }
    }

    /// What the routers are to go by in the next tick.
    fn measure(&mut self, tally: &FlowTally, router: RouterLoad, seconds: f64) -> FlowMeasures {
        // Players that have just moved may be counted a tick late, so a fall is believed by halves. A rise may go on.
        let load = tally.total_bytes() as f64 / seconds;
        let earlier = std::mem::replace(&mut self.load, load);
        let demand = if load < earlier { earlier.midpoint(load) } else { load + (load - earlier) };
        let requests = tally.total_bytes() as f64 / self.request_bytes.max(1) as f64;
        let redirected_share = if router.polls == 0 { 1.0 } else { router.redirects as f64 / requests.max(1.0) };
        // Players that found no room at a peer may come by redirect too, and must not be given the same room again.
        let steered_share = self.steered_bytes / tally.pulling_capacity_bytes().max(1) as f64;
        let redirected_share = redirected_share.min(1.0 - steered_share).max(0.0);
        FlowMeasures { request_bytes: self.request_bytes as f64, demand, redirected_share }
    }
}

/// What is known of one catalogue's objects.
struct CatalogueMeter {
    objects: ObjectTable,
    /// Whether its origin serves no seller what viewers get with tokens.
    needs_tokens: bool,
    /// The last paths that an own site served in this tick: any, and one for a token.
    served_path: Option<String>,
    path_with_token: Option<String>,
}

/// Counts a provider's own traffic, from its caches' logs, its router's redirects and its sellers' logs.
///
/// Playlists are left out: they are small, and no lot may list one.
pub(in crate::live::agent) struct TrafficMeter {
    config: Arc<AgentConfig>,
    router: Arc<Router>,
    catalogues: BTreeMap<Name, CatalogueMeter>,
    /// In the order of [`AgentConfig::flows`].
    flows: Vec<FlowMeter>,
    /// Dollars to serve a byte from each own site.
    byte_costs: Vec<f64>,
}

impl TrafficMeter {
    pub fn new(config: Arc<AgentConfig>, router: Arc<Router>) -> Self {
        let profile = &config.provider.profile;
        let catalogues = profile.catalogues.iter().map(|(name, catalogue)| {
            let objects = ObjectTable::new(catalogue);
            (name.clone(), CatalogueMeter { objects, needs_tokens: false, served_path: None, path_with_token: None })
        });
        let flows = config.flows.iter().map(|flow| FlowMeter {
            tally: FlowTally::default(),
            request_bytes: config.catalogue(flow).request_bytes(),
            load: 0.0,
            steered: SteeredLoad::default(),
            steered_bytes: 0.0,
        });
        Self {
            catalogues: catalogues.collect(),
            flows: flows.collect(),
            byte_costs: profile.surrogates.values().map(|surrogate| surrogate.cost_per_gb / GB).collect(),
            config,
            router,
        }
    }

    /// The content of one of the buyer's lots, with its paths.
    pub fn lot_objects(&self, lot: &market::Lot) -> Vec<LotObject> {
        self.catalogues[&lot.flow.catalogue].objects.lot_objects(&lot.content)
    }

    /// Gives the objects of a lot from before a restart the ids that they have in it.
    pub fn restore_objects(&mut self, lot: &Lot) {
        let Some(CatalogueMeter { objects, .. }) = self.catalogues.get_mut(&lot.terms.catalogue) else { return };
        for object in &lot.objects {
            objects.insert(object, unix_ms_now());
        }
    }

    /// The size of an object that an own site has served.
    pub fn size_at_home(&self, catalogue: &Name, path: &str) -> Option<u64> {
        self.catalogues.get(catalogue)?.objects.size_at_home(path)
    }

    /// Learns sizes from a pull-through lease's log, and keeps its steered players' requests for the next tick.
    pub fn count_seller_log(&mut self, lot: &Lot, through_ms: u64, gets: &[LoggedGet<'_>], now_ms: u64) {
        let Some(flow) = self.config.flow_of_lot(&lot.terms) else { return };
        let Some(CatalogueMeter { objects, .. }) = self.catalogues.get_mut(&lot.terms.catalogue) else { return };
        let mut requests = Vec::new();
        for get in gets.iter().filter(|get| get.outcome() == Outcome::Delivered) {
            let is_leasable =
                |path: &&str| lot.pulls(path) && !is_playlist(path) && !self.router.cache_keys.has_token(path);
            let Some(path) = lot.path_of(get.uri).filter(is_leasable) else { continue };
            let object = objects.observe(path, (get.status == 200).then_some(Size::AtSeller(get.bytes)), now_ms);
            // A request for one byte is a router's probe.
            if get.session.is_some() && get.bytes > 1 {
                requests.push(SteeredRequest { object, bytes: get.bytes });
            }
        }
        if !requests.is_empty() && through_ms + MAX_LINE_AGE_TICKS * self.config.provider.public.tick.0 > now_ms {
            self.flows[flow].steered.add_log(through_ms, requests);
        }
    }

    /// Counts a line of an own site's log, if it is of a recent GET for one of the provider's catalogues.
    pub fn count_line(&mut self, site: usize, line: &LogLine<'_>, now_ms: u64) {
        let tick = self.config.provider.public.tick;
        let has_failed = matches!(line.status(), 429 | 500..);
        let is_load = line.method == "GET" && (has_failed || matches!(line.status(), 200 | 206));
        let is_recent = line.unix_ms() + MAX_LINE_AGE_TICKS * tick.0 > now_ms;
        if !is_load || !is_recent {
            return;
        }
        let Some((name, path)) = parse_catalogue_uri(&line.uri).filter(|(_, path)| !is_playlist(path)) else { return };
        let Some(flow) = self.router.flow_of(name, line.client.parse().ok()) else { return };
        let Some(catalogue) = self.catalogues.get_mut(name) else { return };

        let mut buffer = String::new();
        let key = self.router.cache_keys.key(path, None, &mut buffer);
        let live = &self.config.live.catalogues[name];
        let had_token = line.had_token() || self.router.cache_keys.has_token(path) || live.is_guarded();
        if !has_failed && live.may_lease(key) {
            key.clone_into(catalogue.served_path.get_or_insert_default());
            if had_token {
                key.clone_into(catalogue.path_with_token.get_or_insert_default());
            }
        }
        let objects = &mut catalogue.objects;
        let object = if live.may_lease(key) && !(had_token && catalogue.needs_tokens) {
            objects.observe(key, line.object_size().map(Size::AtHome), now_ms)
        } else {
            UNKNOWN_OBJECT
        };

        let flow = &mut self.flows[flow];
        let request = |bytes| Request {
            offset_ms: offset_in_tick(line.unix_ms(), now_ms, tick),
            object,
            weight: 1,
            bytes,
            device: 0,
            parts: 1,
        };
        if has_failed {
            let max_bytes = flow.request_bytes.saturating_mul(MAX_FAILED_SIZE_RATIO);
            let bytes = objects.size(object).map_or(flow.request_bytes, |size| size.min(max_bytes));
            flow.tally.add_failed(site, request(bytes));
        } else {
            flow.tally.add_served(site, request(line.body_bytes));
        }
    }

    /// Ends the tick. `sold` has the bytes a second that each own site owes to other providers.
    pub fn close_tick(&mut self, sold: &[f64], now_ms: u64) -> TickReports {
        let router = self.router.clone();
        let mut guard = router.routes();
        let routes = &mut *guard;

        let mut site_reports = Vec::new();
        for (index, surrogate) in self.config.provider.profile.surrogates.values().enumerate() {
            let site = &mut routes.sites[index];
            site.set_capacity(surrogate.egress.bytes_per_second() - sold[index]);
            site_reports.push(SiteReport { is_down: !site.is_up, ..SiteReport::default() });
        }
        self.trade_notes_on_origins(routes);
        let mut tallies = Vec::new();
        for (index, flow_routes) in routes.flows.iter_mut().enumerate() {
            self.count_diverted(index, flow_routes.take_diverted(), now_ms);
            self.flows[index].count_steered(
                flow_routes.load.peak_bytes_at_peers,
                self.config.provider.public.tick,
                now_ms,
            );
            tallies.push(self.close_flow(index, flow_routes, &routes.sites, &mut site_reports, now_ms));
        }
        // Clients need not wait while the requests are sorted.
        drop(guard);

        self.report_storage(&mut site_reports, now_ms);
        self.reclaim_object_ids(now_ms);
        let objects = self.catalogues.iter().map(|(name, catalogue)| (name.clone(), catalogue.objects.known_objects()));
        TickReports {
            objects: objects.collect(),
            flows: tallies.into_iter().map(FlowTally::into_tick).collect(),
            sites: site_reports,
        }
    }

    /// Gives the origins' watch some paths to try, and learns what it has found.
    fn trade_notes_on_origins(&mut self, routes: &mut Routes) {
        for (catalogue, origin) in self.catalogues.values_mut().zip(routes.origins.values_mut()) {
            origin.recent_path = catalogue.served_path.take().or(origin.recent_path.take());
            origin.path_with_token = catalogue.path_with_token.take();
            catalogue.needs_tokens = origin.needs_tokens;
        }
    }

    /// Counts the requests of a flow that only the router saw.
    fn count_diverted(&mut self, flow: usize, requests: Vec<Diverted>, now_ms: u64) {
        let tick = self.config.provider.public.tick;
        let name = &self.config.flows[flow].catalogue;
        let Some(CatalogueMeter { objects, .. }) = self.catalogues.get_mut(name) else { return };
        let FlowMeter { tally, request_bytes, .. } = &mut self.flows[flow];
        for Diverted { unix_ms, key, to, bytes, weight } in
            requests.into_iter().filter(|request| !is_playlist(&request.key))
        {
            let may_lease = self.config.live.catalogues[name].may_lease(&key);
            let object = if may_lease { objects.observe(&key, None, now_ms) } else { UNKNOWN_OBJECT };
            let bytes = bytes.or(objects.size(object)).unwrap_or(*request_bytes);
            let request = Request {
                offset_ms: offset_in_tick(unix_ms, now_ms, tick),
                object,
                weight,
                bytes,
                device: 0,
                parts: 1,
            };
            match to {
                Destination::Nowhere => tally.add_late(request),
                Destination::PushedLease => tally.add_leased(request),
                Destination::PullThroughLease => tally.add_pulled(request),
            }
        }
    }

    /// Tells the seller what a lease's content would push out of each site, were that to hold all that is wanted.
    fn report_storage(&self, reports: &mut [SiteReport], now_ms: u64) {
        let since_ms = now_ms.saturating_sub(WORKING_SET_MS);
        let wanted = self.catalogues.values().map(|catalogue| catalogue.objects.bytes_wanted_since(since_ms));
        let wanted = wanted.fold(0, u64::saturating_add);
        let profile = &self.config.provider.profile;
        for (report, surrogate) in reports.iter_mut().zip(profile.surrogates.values()) {
            let copy_cost = (surrogate.copy_cost_per_gb + profile.origin.cost_per_gb) / GB;
            let demand_for_coldest_byte = StorageReport::COLDEST_SHARE_OF_MEAN * report.load / wanted.max(1) as f64;
            report.storage = StorageReport {
                unplanned: surrogate.storage.0,
                unused: surrogate.storage.0.saturating_sub(wanted),
                cache_worth: demand_for_coldest_byte * copy_cost,
                copy_cost,
                ..StorageReport::default()
            };
        }
    }

    /// Completes a flow's tally, adds its load to `site_reports`, and starts its next tally.
    fn close_flow(
        &mut self,
        index: usize,
        routes: &mut FlowRoutes,
        sites: &[Target],
        site_reports: &mut [SiteReport],
        now_ms: u64,
    ) -> FlowTally {
        let seconds = self.config.provider.public.tick.seconds();
        let catalogue = self.config.catalogue(&self.config.flows[index]);
        let flow = &mut self.flows[index];
        let mut tally = std::mem::take(&mut flow.tally);

        tally.set_capacities(routes, sites, site_reports, seconds, now_ms);
        tally.set_own_cost(routes, sites, &self.byte_costs);
        let byte_worth = catalogue.price_per_gb / GB + catalogue.penalty_per_request / flow.request_bytes.max(1) as f64;
        tally.add_to_sites(site_reports, byte_worth, &self.byte_costs, seconds);

        flow.request_bytes = tally.mean_request_bytes().unwrap_or(flow.request_bytes);
        let router_load = std::mem::take(&mut routes.load);
        routes.set_measures(flow.measure(&tally, router_load, seconds));
        tally
    }

    /// An object's id may be given to another once it has left the buyer's history.
    fn reclaim_object_ids(&mut self, now_ms: u64) {
        let public = &self.config.provider.public;
        let history = public.tick.times(public.history_ticks() as u64 + 1);
        for CatalogueMeter { objects, .. } in self.catalogues.values_mut() {
            objects.reclaim_ids(now_ms.saturating_sub(history.0));
        }
    }
}

/// How far a time is into the tick that ends at `now_ms`. A time outside that tick counts as its nearest end.
fn offset_in_tick(unix_ms: u64, now_ms: u64, tick: Span) -> u32 {
    (unix_ms + tick.0).saturating_sub(now_ms).min(tick.0 - 1) as u32
}
