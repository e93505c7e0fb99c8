//! Did the policies allow every lease and replica? They are evaluated again, and the logged answers are not trusted.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::commitments::{commitments_by_site, peak_egress};
use super::faults::{Checker, FaultList};
use super::input::AuditInput;
use crate::input::Result;
use crate::journal::Journal;
use crate::policy::{Decision, ORIGIN, Policies, Question};
use crate::terms::MemberSite;
use crate::traffic::Flow;
use crate::units::{AuctionId, Name};

/// A site that is oversold by more than this is asked about as if it were this.
const MAX_SHARE_PERCENT: u128 = 1_000;

pub(super) fn check(input: &AuditInput<'_>, faults: &mut FaultList) -> Result<()> {
    let mut by_era = Vec::new();
    for era in input.eras {
        by_era.push(CachedPolicies { policies: Policies::load(&era.config)?, decisions: HashMap::new() });
    }
    check_purchases(input, &mut by_era, faults);
    // Only a simulation logs what providers hold for themselves, and it has one era.
    check_own_content(input, &mut by_era[0], faults);
    check_origins(input, &mut by_era[0], faults);
    check_sales(input, &mut by_era, faults);
    Ok(())
}

/// One era's policies, with the decisions that they have made so far.
struct CachedPolicies {
    policies: Policies,
    decisions: HashMap<Question, Decision>,
}

impl CachedPolicies {
    fn require_allowed(&mut self, question: Question, check: &mut Checker<'_>) {
        let action = question.action;
        let decision = self.decisions.entry(question).or_insert_with_key(|question| self.policies.decide(question));
        if !decision.allowed {
            check.fail(format!("`{action}` is denied: {}", decision.reason()));
        }
    }
}

fn check_purchases(input: &AuditInput<'_>, by_era: &mut [CachedPolicies], faults: &mut FaultList) {
    let network = &input.config.public.network;
    for (id, record) in &input.auctions {
        let lot = record.lot;
        if record.awards.is_empty() || !network.places.contains_key(&lot.region) {
            continue;
        }
        // A millionth less, so that rounding cannot put a reserve that is at a policy's ceiling over it.
        let reserve_per_gb_micros = (record.reserve_per_gb() * 1e6 * (1.0 - 1e-6)) as i64;
        let policies = &mut by_era[input.era_of(*id)];
        let lease = policies.policies.lease_shape(lot.term, lot.end_ms - lot.start_ms);
        let flow = Flow { provider: lot.buyer.clone(), catalogue: lot.catalogue.clone(), region: lot.region.clone() };
        let question = Question::buy(&flow, network, lease, reserve_per_gb_micros);
        policies.require_allowed(question, &mut faults.about(format!("auction {id}")));
    }
}

fn check_own_content(input: &AuditInput<'_>, policies: &mut CachedPolicies, faults: &mut FaultList) {
    let journal = input.journal;
    let network = &input.config.public.network;

    for row in journal.site_traffic.iter().filter(|row| network.places.contains_key(&row.region)) {
        let mut check = faults.about(format!("site {}/{}, for its own `{}`", row.provider, row.site, row.catalogue));
        let replicate = Question::replicate(&row.provider, &row.site, &row.provider, &row.catalogue);
        policies.require_allowed(replicate.serve(network, &row.region), &mut check);
        policies.require_allowed(replicate, &mut check);
    }
    for row in &journal.placements {
        let subject = format!("site {}/{}, where `{}` is placed", row.provider, row.site, row.catalogue);
        let replicate = Question::replicate(&row.provider, &row.site, &row.provider, &row.catalogue);
        policies.require_allowed(replicate, &mut faults.about(subject));
    }
    for row in &journal.replica_moves {
        let subject = format!("site {}/{}, where `{}` is attracted", row.provider, row.to_site, row.catalogue);
        let replicate = Question::replicate(&row.provider, &row.to_site, &row.provider, &row.catalogue);
        policies.require_allowed(replicate, &mut faults.about(subject));
    }
}

fn check_origins(input: &AuditInput<'_>, policies: &mut CachedPolicies, faults: &mut FaultList) {
    let journal = input.journal;
    let network = &input.config.public.network;

    let logged = journal.origin_traffic.iter().map(|row| (&row.provider, &row.catalogue, &row.region));
    // A file of format 1 tells only of what an origin served on time.
    let on_time = journal.traffic.iter().filter(|row| row.origin_bytes > 0);
    let flows: BTreeSet<_> = logged.chain(on_time.map(|row| (&row.provider, &row.catalogue, &row.region))).collect();
    for (provider, catalogue, region) in flows.into_iter().filter(|(.., region)| network.places.contains_key(*region)) {
        let mut check = faults.about(format!("the origin of {provider}/{catalogue}, for clients in {region}"));
        let at_origin = Question::replicate(provider, &ORIGIN.into(), provider, catalogue);
        policies.require_allowed(at_origin.serve(network, region), &mut check);
    }
}

fn check_sales(input: &AuditInput<'_>, by_era: &mut [CachedPolicies], faults: &mut FaultList) {
    let public = &input.config.public;
    let reputations = known_reputations(input.journal);

    for ((seller, site), commitments) in commitments_by_site(input) {
        for commitment in &commitments {
            let auction = commitment.auction;
            let Some(lot) = input.auctions.get(&auction).map(|record| record.lot) else { continue };
            let Some(site_terms) = input.site_at(auction, seller, site) else { continue };
            if !public.network.places.contains_key(&lot.region) {
                continue;
            }

            let policies = &mut by_era[input.era_of(auction)];
            let mut check = faults.about(format!("auction {auction}, site {seller}/{site}"));
            let replicate = Question::replicate(seller, site, &lot.buyer, &lot.catalogue);
            policies.require_allowed(Question::list(seller, site), &mut check);
            policies.require_allowed(replicate.clone(), &mut check);
            policies.require_allowed(replicate.serve(&public.network, &lot.region), &mut check);

            let reputation = reputations.get(&(seller, auction)).copied().unwrap_or(0);
            let sold_bps = peak_egress(&commitment.with_rivals(&commitments));
            let share_percent = percent_of_egress(sold_bps, site_terms);
            let lease = policies.policies.lease_shape(lot.term, lot.end_ms - lot.start_ms);
            for hour in public.hours_touched(commitment.period) {
                policies.require_allowed(replicate.bid(lease, hour, reputation.into(), share_percent), &mut check);
            }
        }
    }
}

/// Each seller's reputation in each auction, as the decision point knew it.
///
/// A change takes a message to reach the decision point, so that is the one that counts.
fn known_reputations(journal: &Journal) -> BTreeMap<(&Name, AuctionId), u32> {
    let allowed = journal.decisions.iter().filter(|row| row.allowed);
    allowed.filter_map(|row| Some(((&row.provider, row.auction?), row.reputation?))).collect()
}

/// The share of a site's egress that is sold, in whole percent and rounded up.
fn percent_of_egress(sold_bps: i128, site: &MemberSite) -> i64 {
    let egress_bps = u128::from(site.egress.0.max(1));
    (sold_bps.unsigned_abs() * 100).div_ceil(egress_bps).min(MAX_SHARE_PERCENT) as i64
}
