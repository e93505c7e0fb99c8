//! Measuring a provider's own traffic, tick by tick.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::objects::{ObjectTable, UNKNOWN_OBJECT};
use super::tally::FlowTally;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::logs::LogLine;
use crate::live::agent::routing::{Diverted, FlowRoutes, Router, Target, parse_catalogue_uri};
use crate::live::api::{Lot, LotObject};
use crate::live::epoch::unix_ms_now;
use crate::market::{self, FlowTick, KnownObjects, SiteReport};
use crate::traffic::Request;
use crate::units::{GB, Name, ObjectId, Span};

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
}

/// Counts a provider's own traffic, from its caches' logs and its router's redirects.
pub(in crate::live::agent) struct TrafficMeter {
    config: Arc<AgentConfig>,
    router: Arc<Router>,
    /// By catalogue.
    objects: BTreeMap<Name, ObjectTable>,
    /// In the order of [`AgentConfig::flows`].
    flows: Vec<FlowMeter>,
    /// Dollars to serve a byte from each own site.
    byte_costs: Vec<f64>,
}

impl TrafficMeter {
    pub fn new(config: Arc<AgentConfig>, router: Arc<Router>) -> Self {
        let profile = &config.provider.profile;
        let objects =
            profile.catalogues.iter().map(|(name, catalogue)| (name.clone(), ObjectTable::new(catalogue.objects)));
        let flows = config.flows.iter().map(|flow| FlowMeter {
            tally: FlowTally::default(),
            request_bytes: config.catalogue(flow).request_bytes(),
        });
        Self {
            objects: objects.collect(),
            flows: flows.collect(),
            byte_costs: profile.surrogates.values().map(|surrogate| surrogate.cost_per_gb / GB).collect(),
            config,
            router,
        }
    }

    /// The content of one of the buyer's lots, with its paths.
    pub fn lot_objects(&self, lot: &market::Lot) -> Vec<LotObject> {
        self.objects[&lot.flow.catalogue].lot_objects(&lot.content)
    }

    /// Gives the objects of a lot from before a restart the ids that they have in it.
    pub fn restore_objects(&mut self, lot: &Lot) {
        let Some(objects) = self.objects.get_mut(&lot.terms.catalogue) else { return };
        for object in &lot.objects {
            objects.insert(object, unix_ms_now());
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
        let Some((catalogue, path)) = parse_catalogue_uri(&line.uri) else { return };
        let Some(flow) = self.router.flow_of(catalogue, line.client.parse().ok()) else { return };
        let Some(objects) = self.objects.get_mut(catalogue) else { return };

        let flow = &mut self.flows[flow];
        let object = objects.observe(path, line.object_size(), now_ms);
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
        let mut tallies = Vec::new();
        for (index, flow_routes) in routes.flows.iter_mut().enumerate() {
            self.count_diverted(index, flow_routes.take_diverted(), now_ms);
            tallies.push(self.close_flow(index, flow_routes, &routes.sites, &mut site_reports, now_ms));
        }
        // Clients need not wait while the requests are sorted.
        drop(guard);

        self.reclaim_object_ids(now_ms);
        TickReports {
            objects: self.objects.iter().map(|(name, objects)| (name.clone(), objects.known_objects())).collect(),
            flows: tallies.into_iter().map(FlowTally::into_tick).collect(),
            sites: site_reports,
        }
    }

    /// Counts the requests of a flow that only the router saw.
    fn count_diverted(&mut self, flow: usize, requests: Vec<Diverted>, now_ms: u64) {
        let tick = self.config.provider.public.tick;
        let Some(objects) = self.objects.get_mut(&self.config.flows[flow].catalogue) else { return };
        let tally = &mut self.flows[flow].tally;
        for diverted in requests {
            let is_known = |object: &ObjectId| objects.size(*object).is_some();
            let object = diverted.object.filter(is_known).unwrap_or(UNKNOWN_OBJECT);
            objects.touch(object, now_ms);

            let offset_ms = offset_in_tick(diverted.unix_ms, now_ms, tick);
            let request =
                Request { offset_ms, object, weight: diverted.weight, bytes: diverted.bytes, device: 0, parts: 1 };
            if diverted.object.is_some() {
                tally.add_leased(request);
            } else {
                tally.add_late(request);
            }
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

        if let Some(mean) = tally.mean_request_bytes() {
            flow.request_bytes = mean;
            routes.request_bytes = mean as f64;
        }
        tally
    }

    /// An object's id may be given to another once it has left the buyer's history.
    fn reclaim_object_ids(&mut self, now_ms: u64) {
        let public = &self.config.provider.public;
        let history = public.tick.times(public.history_ticks() as u64 + 1);
        for objects in self.objects.values_mut() {
            objects.reclaim_ids(now_ms.saturating_sub(history.0));
        }
    }
}

/// How far a time is into the tick that ends at `now_ms`. A time outside that tick counts as its nearest end.
fn offset_in_tick(unix_ms: u64, now_ms: u64, tick: Span) -> u32 {
    (unix_ms + tick.0).saturating_sub(now_ms).min(tick.0 - 1) as u32
}
