//! A tick of access logs and redirects, as the reports that a simulated provider gets.

use std::collections::BTreeMap;

use super::objects::{OTHER, Objects};
use super::router::{Router, split};
use super::routes::{Lane, Target};
use super::tail::Line;
use crate::live::api::Lot;
use crate::live::epoch::unix_ms_now;
use crate::live::lock;
use crate::market::{FlowReport, FlowTick, KnownObjects, SiteReport};
use crate::scenario::Scenario;
use crate::traffic::{Batch, Request};
use crate::units::{GB, Name, ObjectId, Span};

/// One flow in the tick so far.
#[derive(Clone, Default)]
struct Tally {
    requests: Vec<Request>,
    report: FlowReport,
    /// The bytes that each own site served, and failed to.
    by_site: BTreeMap<usize, [u64; 2]>,
}

pub(super) struct Traffic {
    tick: Span,
    catalogues: BTreeMap<Name, Objects>,
    flows: Vec<Tally>,
    /// Each flow's mean request, which stands for one that failed before its size showed.
    request_bytes: Vec<u64>,
}

pub(super) type Reports = (Vec<(Name, KnownObjects)>, Vec<FlowTick>, Vec<SiteReport>);

impl Traffic {
    pub fn new(scenario: &Scenario, provider: &str) -> Self {
        let catalogues = scenario
            .agent(provider)
            .catalogues
            .iter()
            .map(|(name, content)| (name.clone(), Objects::new(content.objects)));
        Self {
            tick: scenario.spec.tick,
            catalogues: catalogues.collect(),
            flows: vec![Tally::default(); scenario.flows.len()],
            request_bytes: scenario.flows.iter().map(|flow| scenario.catalogue(flow).request_bytes()).collect(),
        }
    }

    pub fn objects(&self, catalogue: &str) -> &Objects {
        &self.catalogues[catalogue]
    }

    pub fn recall(&mut self, lot: &Lot) {
        if let Some(objects) = self.catalogues.get_mut(&lot.terms.catalogue) {
            lot.objects.iter().for_each(|object| objects.recall(object, unix_ms_now()));
        }
    }

    fn request(&self, unix_ms: u64, now_ms: u64, object: ObjectId, bytes: u64, weight: u32) -> Request {
        let offset_ms = (unix_ms + self.tick.0).saturating_sub(now_ms).min(self.tick.0 - 1) as u32;
        Request { offset_ms, object, weight, bytes, device: 0 }
    }

    /// A request is late if the cache refused it or failed. Lines from before the last tick are no longer load.
    pub fn count(&mut self, site: usize, line: &Line<'_>, router: &Router, now_ms: u64) {
        let has_failed = matches!(line.status(), 429 | 500..);
        let is_load = line.method == "GET" && (has_failed || matches!(line.status(), 200 | 206));
        let Some((catalogue, path)) = split(&line.uri).filter(|_| is_load && line.unix_ms() + 2 * self.tick.0 > now_ms)
        else {
            return;
        };
        let Some((flow, objects)) =
            router.flow_of(catalogue, line.client.parse().ok()).zip(self.catalogues.get_mut(catalogue))
        else {
            return;
        };
        let (object, usual) = (objects.see(path, line.size(), now_ms), self.request_bytes[flow]);
        let bytes = if has_failed {
            objects.size(object).map_or(usual, |size| size.min(usual.saturating_mul(4)))
        } else {
            line.body
        };
        let request = self.request(line.unix_ms(), now_ms, object, bytes, 1);
        let tally = &mut self.flows[flow];
        tally.requests.push(request);
        tally.by_site.entry(site).or_default()[usize::from(has_failed)] += bytes;
        tally.report.late_requests += u64::from(has_failed);
        *if has_failed { &mut tally.report.late_bytes } else { &mut tally.report.own_bytes } += bytes;
    }

    /// `sold` is the bytes a second that each site owes to others.
    pub fn close_tick(&mut self, scenario: &Scenario, router: &Router, sold: &[f64], now_ms: u64) -> Reports {
        let surrogates = Vec::from_iter(scenario.agent(&scenario.spec.buyer).surrogates.values());
        let mut guard = lock(&router.routes);
        let routes = &mut *guard;
        for ((site, surrogate), sold) in routes.sites.iter_mut().zip(&surrogates).zip(sold) {
            site.capacity = (surrogate.egress.bytes_per_second() - sold).max(1.0);
        }
        let mut sites = Vec::from_iter(
            routes.sites.iter().map(|site| SiteReport { is_down: !site.is_up, ..SiteReport::default() }),
        );
        let (mut tallies, seconds) = (Vec::new(), self.tick.seconds());
        for (index, (flow, lane)) in scenario.flows.iter().zip(&mut routes.lanes).enumerate() {
            let (mut tally, content) = (std::mem::take(&mut self.flows[index]), scenario.catalogue(flow));
            self.add_diverted(&mut tally, &flow.catalogue, lane, now_ms);
            let cost = |site: usize| surrogates[site].cost_per_gb / GB;
            note_capacity(&mut tally.report, lane, &routes.sites, &sites, cost, seconds);
            tally.report.leased_capacity_bytes = (lane.leased_capacity(now_ms) * seconds) as u64;
            let worth =
                content.price_per_gb / GB + content.penalty_per_request / self.request_bytes[index].max(1) as f64;
            for (&site, [served, failed]) in &tally.by_site {
                let (report, load) = (&mut sites[site], (served + failed) as f64 / seconds);
                report.loss =
                    (report.loss * report.load + (worth - cost(site)).max(0.0) * load) / (report.load + load).max(1e-9);
                (report.load, report.turned_away) = (report.load + load, report.turned_away + *failed as f64 / seconds);
            }
            let served = tally.requests.len() as u64 - tally.report.late_requests.min(tally.requests.len() as u64);
            if let Some(mean) = (tally.report.own_bytes + tally.report.leased_bytes).checked_div(served) {
                (self.request_bytes[index], lane.request_bytes) = (mean.max(1), mean.max(1) as f64);
            }
            tallies.push(tally);
        }
        drop(guard);
        let flows = tallies.into_iter().map(|Tally { mut requests, report, .. }| {
            requests.sort_by_key(|request| request.offset_ms);
            FlowTick { batch: Batch::new(&requests), report }
        });
        let forgotten_ms = now_ms.saturating_sub(self.tick.times(u64::from(scenario.spec.market.history_ticks) + 1).0);
        self.catalogues.values_mut().for_each(|objects| objects.make_room(forgotten_ms));
        (
            self.catalogues.iter().map(|(name, objects)| (name.clone(), objects.known())).collect(),
            flows.collect(),
            sites,
        )
    }

    fn add_diverted(&mut self, tally: &mut Tally, catalogue: &str, lane: &mut Lane, now_ms: u64) {
        for diverted in std::mem::take(&mut lane.diverted) {
            let Some(objects) = self.catalogues.get_mut(catalogue) else { return };
            let object = diverted.object.filter(|object| objects.size(*object).is_some()).unwrap_or(OTHER);
            objects.touch(object, now_ms);
            let request = self.request(diverted.unix_ms, now_ms, object, diverted.bytes, diverted.weight);
            if diverted.object.is_some() {
                tally.report.leased_bytes += request.total_bytes();
            } else {
                tally.report.late_bytes += request.total_bytes();
                tally.report.late_requests += u64::from(request.weight);
            }
            tally.requests.push(request);
        }
    }
}

/// `so_far` has the load of the flows that went before.
fn note_capacity(
    report: &mut FlowReport,
    lane: &Lane,
    sites: &[Target],
    so_far: &[SiteReport],
    cost: impl Fn(usize) -> f64,
    seconds: f64,
) {
    let up = lane.near.iter().filter(|(site, _)| sites[*site].is_up);
    report.own_capacity_bytes = up
        .map(|&(site, share)| (sites[site].capacity * share - so_far[site].load).max(0.0) * seconds)
        .sum::<f64>() as u64;
    let weighed = |amount: &dyn Fn(usize) -> f64| {
        lane.near.iter().map(|(site, _)| amount(*site) * sites[*site].capacity).sum::<f64>()
    };
    report.own_cost = weighed(&cost) / weighed(&|_| 1.0).max(1.0);
}
