//! Holding a seller's logs against what its buyer saw for itself.

use std::ops::Range;

use super::discrepancy::Discrepancy;
use super::padding;
use super::purchase::Purchase;
use super::redirects::LogCoverage;
use super::service::{Evidence, LoggedService};
use crate::live::address::is_playlist;
use crate::live::agent::routing::{Outages, Sessions, Volume};
use crate::live::api::Claim;
use crate::live::cdni::logging::{LoggedGet, Outcome};
use crate::units::Span;

/// Two probes disagree by about this much over when an outage began and ended.
const PROBE_SLACK_MS: u64 = 3_000;
/// By the last log, each has had time to find all of one.
const PAST_OUTAGE_SLACK_MS: u64 = 500;

/// What a buyer has seen of a lease for itself.
pub(super) struct Observations<'a> {
    pub sent: Volume,
    /// The most that a second router may have sent, and not yet told of.
    pub untold_bytes: u64,
    pub outages: &'a Outages,
    pub sessions: &'a Sessions,
    /// The size of an object that an own site has served, by its path.
    pub size_of: &'a dyn Fn(&str) -> Option<u64>,
    /// The share by which the logs may differ.
    pub tolerance: f64,
}

impl Purchase {
    /// Adds one of the seller's logs to those before it, and checks that together they claim nothing false.
    pub(super) fn add_log(
        &mut self,
        (number, claim): (u32, &Claim),
        gets: &[LoggedGet<'_>],
        coverage: &mut LogCoverage,
        seen: &Observations<'_>,
    ) -> Result<(), Discrepancy> {
        let through_ms = claim.through_ms;
        let sent = if claim.last { seen.sent.requests } else { coverage.redirects.sent_by(through_ms) };
        let mut service = LoggedService { number, through_ms, sent, starts_ms: Vec::new(), steered: 0, failed: 0 };
        let counted = self.count_records(gets, &mut service, seen);

        let sizes = gets.iter().map(|get| get.bytes).chain(self.lot.objects.iter().map(|object| object.bytes));
        coverage.add_log(through_ms, gets.len() as u64, sizes.max().unwrap_or(0));
        let record = &mut self.record;
        record.service.add(service, record.logged.requests + record.failed, record.lease.terms.start_ms);
        counted?;
        self.check_padding(seen)?;
        self.check_downtime(claim, seen)
    }

    /// The number of the next log that can be accepted, if any can now.
    pub(super) fn accept_next(
        &mut self,
        coverage: &LogCoverage,
        is_final: bool,
        (outages, tolerance): (&Outages, f64),
    ) -> Result<Option<u32>, Discrepancy> {
        let mut service = std::mem::take(&mut self.record.service);
        let is_excused = |period_ms: &Range<u64>| self.is_excused(outages, period_ms);
        let max_lost_ms = self.record.lease.max_deduction_ms();
        let evidence =
            Evidence { tolerance, max_lost_ms, due_by_ms: coverage.due_by_ms(), is_final, is_excused: &is_excused };
        let accepted = service.accept_next(&evidence);
        self.record.service = service;
        accepted
    }

    fn count_records(
        &mut self,
        gets: &[LoggedGet<'_>],
        service: &mut LoggedService,
        seen: &Observations<'_>,
    ) -> Result<(), Discrepancy> {
        let lot = self.lot.clone();
        let listed = padding::listed_sizes(&lot);
        for get in gets {
            let path = lot.path_of(get.uri).filter(|path| listed.contains_key(path) || lot.pulls(path));
            let outcome = get.outcome();
            if outcome == Outcome::Delivered && path.is_none() {
                return Err(Discrepancy::ForeignContent);
            }
            let path = path.filter(|path| !is_playlist(path));
            let size =
                path.and_then(|path| (seen.size_of)(path).or(listed.get(path).copied())).filter(|size| *size > 0);
            let started_ms = get.started_ms().unwrap_or(service.through_ms);
            let period_ms = started_ms..get.ended_ms.unwrap_or(service.through_ms);
            let has_failed = has_failed(get, size) && !self.is_excused(seen.outages, &period_ms);
            service.failed += u64::from(has_failed);

            // A router's probes take a byte each, which no client was sent for.
            let bytes = if outcome == Outcome::Delivered && get.bytes > 1 { get.bytes } else { 0 };
            let record = &mut self.record;
            // Where no player can be steered, another seller's program may have sessions of its own.
            if let Some(session) =
                get.session.filter(|_| record.lease.signing_key.is_some() && lot.pull_through.is_some())
            {
                service.steered += 1;
                let left = Span(record.lease.end_ms.saturating_sub(started_ms.max(record.lease.terms.start_ms)));
                record.pull_claims.add_steered(session, bytes, seen.sessions, left)?;
                continue;
            }
            service.starts_ms.push(started_ms);
            if has_failed {
                record.failed += 1;
                continue;
            }
            record.logged = record.logged + Volume { requests: 1, bytes };
            if outcome == Outcome::Delivered && lot.pull_through.is_some() {
                record.pull_claims.add_redirected(get, size);
            }
        }
        Ok(())
    }

    /// Whether clients of a period could fail through the buyer's own origin, or before a probe found the lease down.
    fn is_excused(&self, outages: &Outages, period_ms: &Range<u64>) -> bool {
        let around = period_ms.start.saturating_sub(PROBE_SLACK_MS)..period_ms.end + PROBE_SLACK_MS;
        let mut parts = self.record.lease.parts.iter();
        outages.overlaps(&self.lot.origin, &around) || parts.any(|part| outages.begins_in(&part.url, &around))
    }

    fn check_padding(&self, seen: &Observations<'_>) -> Result<(), Discrepancy> {
        let record = &self.record;
        let uncounted_bytes = record.uncounted_bytes.saturating_add(seen.untold_bytes);
        if self.lot.pull_through.is_none() {
            return padding::check_pushed(
                record.logged,
                seen.sent.bytes.saturating_add(uncounted_bytes),
                seen.tolerance,
            );
        }
        let mean_bytes = record.logged.bytes as f64 / record.logged.requests.max(1) as f64;
        record.pull_claims.check(seen.sent.requests, uncounted_bytes as f64 / mean_bytes.max(1.0), seen.tolerance)
    }

    /// Less than this the exchange takes off by itself.
    fn check_downtime(&self, claim: &Claim, seen: &Observations<'_>) -> Result<(), Discrepancy> {
        let down_ms = self.record.downtime_ms(seen.outages, claim.through_ms);
        let slack_ms = if claim.last { PAST_OUTAGE_SLACK_MS } else { PROBE_SLACK_MS };
        if down_ms > claim.down_ms.saturating_add(self.record.lease.max_deduction_ms() + slack_ms) {
            return Err(Discrepancy::HiddenDowntime { seen: Span(down_ms), claimed: Span(claim.down_ms) });
        }
        Ok(())
    }
}

/// Whether a request got an error or nothing. `size` is its object's, if that is known to exist.
fn has_failed(get: &LoggedGet<'_>, size: Option<u64>) -> bool {
    match (get.outcome(), get.status) {
        (Outcome::Delivered, _) => get.bytes == 0 && size.is_some(),
        (Outcome::Excused, _) => false,
        // The origin's own answer, such as to a path that it forbids. A seller makes only 502 and 504 of a fetch.
        (Outcome::Failed, 300..429 | 451 | 500 | 501 | 503) if get.was_looked_up => false,
        (Outcome::Failed, 404 | 410) => size.is_some(),
        // No router holds steered players to the lease's rate, so the gate must.
        (Outcome::Failed, 403) => get.session.is_none(),
        (Outcome::Failed, _) => true,
    }
}
