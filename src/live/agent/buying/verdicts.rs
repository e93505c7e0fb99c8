//! The buyer's word on each of its sellers' logs, and on their downtime.

use std::collections::BTreeMap;
use std::sync::Arc;

use tracing::warn;

use super::discrepancy::Discrepancy;
use super::purchase::Purchase;
use super::reconcile::Observations;
use super::redirects::LogCoverage;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::context::Context;
use crate::live::agent::exchange_client::Request;
use crate::live::agent::gate::DRAIN_MS;
use crate::live::agent::routing::{Outages, Router};
use crate::live::agent::traffic::TrafficMeter;
use crate::live::api::{Claim, Outage, Verdict};
use crate::live::cdni::logging;
use crate::live::epoch::unix_ms_now;
use crate::units::{LeaseId, Span};

/// A seller whose last log has not come this many ticks after its lease has drained is taken to have gone.
const SILENT_TICKS: u64 = 4;
/// Less downtime than this is one lost probe, and is not reported.
const MIN_REPORTED_MS: u64 = 100;

/// One of a seller's logs.
pub(in crate::live::agent) struct SellerLog<'a> {
    pub lease: LeaseId,
    pub number: u32,
    pub claim: Claim,
    pub file: &'a str,
}

/// Judges the logs of all of a buyer's leases.
pub(super) struct Judge {
    config: Arc<AgentConfig>,
    router: Arc<Router>,
    coverage: BTreeMap<LeaseId, LogCoverage>,
    /// How far behind a second router's counts may be.
    pub second_router_lag: Span,
}

impl Judge {
    pub fn new(config: Arc<AgentConfig>, router: Arc<Router>) -> Self {
        Self { config, router, coverage: BTreeMap::new(), second_router_lag: Span::ZERO }
    }

    /// Notes how many clients each of these leases has been sent by now.
    pub fn count_redirects(&mut self, leases: impl Iterator<Item = LeaseId>) {
        let routes = self.router.routes();
        // The time is read under the lock, so that no count includes a later client.
        let now_ms = unix_ms_now();
        for id in leases {
            self.coverage.entry(id).or_default().redirects.record(now_ms, routes.sent_to(id).requests);
        }
    }

    pub fn forget(&mut self, lease: LeaseId) {
        self.coverage.remove(&lease);
    }

    /// Takes in a log, and sends each verdict that can be given now.
    pub fn judge(
        &mut self,
        purchase: Option<&mut Purchase>,
        log: &SellerLog<'_>,
        traffic: &mut TrafficMeter,
        context: &mut Context,
    ) {
        let Some(purchase) = purchase else {
            return self.reject(log.lease, &[log.number], &Discrepancy::UnknownLease, context);
        };
        let Ok(gets) = logging::read(log.file) else {
            let numbers = [purchase.record.service.take_held(), vec![log.number]].concat();
            return self.reject(log.lease, &numbers, &Discrepancy::Unreadable, context);
        };

        // Clients must not wait for the routing table while a long log is read.
        let routes = self.router.routes();
        let (sent, outages) = (routes.sent_to(log.lease), routes.outages.clone());
        drop(routes);
        let lot = purchase.lot.clone();
        let seen = Observations {
            sent,
            untold_bytes: purchase.record.rate().bytes_in(self.second_router_lag),
            outages: &outages,
            sessions: &self.router.sessions,
            size_of: &|path| traffic.size_at_home(&lot.terms.catalogue, path),
            tolerance: self.config.live.tolerance,
        };
        let coverage = self.coverage.entry(log.lease).or_default();
        match purchase.add_log((log.number, &log.claim), &gets, coverage, &seen) {
            Ok(()) => self.send_verdicts(purchase, log.claim.last, &outages, context),
            Err(discrepancy) => self.reject(log.lease, &purchase.record.service.take_held(), &discrepancy, context),
        }
        traffic.count_seller_log(&lot, log.claim.through_ms, &gets, context.now_ms());
    }

    /// Reports a lease's downtime, and stops waiting for the logs of a seller that has gone.
    pub fn tick(&mut self, purchase: &mut Purchase, outages: &Outages, context: &mut Context) {
        let silent_from_ms =
            purchase.record.lease.end_ms + DRAIN_MS + SILENT_TICKS * self.config.provider.public.tick.0;
        self.send_verdicts(purchase, context.now_ms() > silent_from_ms, outages, context);
    }

    /// The exchange hears of downtime before the verdicts that would pay for it.
    fn send_verdicts(&mut self, purchase: &mut Purchase, is_final: bool, outages: &Outages, context: &mut Context) {
        let id = purchase.record.lease.id;
        let coverage = self.coverage.entry(id).or_default();
        let mut accepted = Vec::new();
        let discrepancy = loop {
            match purchase.accept_next(coverage, is_final, (outages, self.config.live.tolerance)) {
                Ok(Some(number)) => accepted.push(number),
                Ok(None) => break None,
                Err(discrepancy) => break Some(discrepancy),
            }
        };

        report_downtime(purchase, outages, context);
        let redirects = self.router.routes().sent_to(id).requests;
        for number in accepted {
            context.requests.send_after_save(Request::verdict(
                id,
                number,
                &Verdict { accepted: true, redirects, reason: None },
            ));
        }
        if let Some(discrepancy) = discrepancy {
            self.reject(id, &purchase.record.service.take_held(), &discrepancy, context);
        }
    }

    fn reject(&self, lease: LeaseId, numbers: &[u32], discrepancy: &Discrepancy, context: &mut Context) {
        let reason = discrepancy.to_string();
        warn!(lease, log = numbers.first(), reason, "disputing a log");
        let redirects = self.router.routes().sent_to(lease).requests;
        let verdict = Verdict { accepted: false, redirects, reason: Some(reason.into()) };
        for number in numbers {
            context.requests.send_after_save(Request::verdict(lease, *number, &verdict));
        }
    }
}

/// A seller that goes down just after its lease's end is reported too, since its last log will not come.
fn report_downtime(purchase: &mut Purchase, outages: &Outages, context: &mut Context) {
    let record = &mut purchase.record;
    let down_ms = record.downtime_ms(outages, context.now_ms());
    let after_end = record.lease.end_ms..u64::MAX;
    let is_news = match record.reported_down_ms {
        Some(reported_ms) => down_ms >= reported_ms + MIN_REPORTED_MS,
        None => {
            down_ms >= MIN_REPORTED_MS || record.lease.parts.iter().any(|part| outages.overlaps(&part.url, &after_end))
        }
    };
    if is_news {
        record.reported_down_ms = Some(down_ms);
        context.requests.send_after_save(Request::outage(record.lease.id, &Outage { down_ms }));
    }
}
