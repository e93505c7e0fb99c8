//! Did each pull-through lease have its cache, and was what it fetched sent and paid for?

use super::faults::FaultList;
use super::input::AuditInput;
use crate::journal::World;
use crate::record::lease::LeaseRecord;
use crate::record::rows::saturating_sum;
use crate::scenario::Scenario;
use crate::terms::Rules;
use crate::units::{GB, Money, Name};

/// The checks that hold at an exchange too.
pub(super) fn check_caches(input: &AuditInput<'_>, faults: &mut FaultList) {
    for (id, auction) in &input.auctions {
        let Some(cache) = auction.cache else { continue };
        let mut check = faults.about(format!("auction {id}"));
        check.require(cache.cache_bytes.0 > 0, "its lot is for a cache of no size");
        check.require((0.0..=1.0).contains(&cache.hit_ratio), "its lot's hit ratio is not a share");
        check.require(
            input.config.public.market.rules != Rules::Published,
            "the published rules allow only pushed lots",
        );
    }

    for (id, lease) in &input.leases {
        let Some(auction) = input.auctions.get(&lease.offer.auction) else { continue };
        let mut check = faults.about(format!("lease {id}"));
        let sites_with_caches = if auction.cache.is_some() { lease.sites.len() } else { 0 };
        check.compare("the number of its caches", lease.caches.len(), sites_with_caches);
        let stated = auction.cache.map(|cache| cache.cache_bytes);
        let is_as_stated = lease.caches.iter().all(|cache| Some(cache.cache_bytes) <= stated);
        check.require(is_as_stated, "a cache is larger than its lot states");
        check.require(auction.cache.is_some() || lease.fetches.is_none(), "it is pushed, and yet it fetched");
    }
}

pub(super) fn check_fetches(input: &AuditInput<'_>, scenario: &Scenario, faults: &mut FaultList) {
    for lease in input.leases.values() {
        check_lease_fetches(lease, scenario, faults);
    }

    for result in input.journal.results.iter().filter(|result| result.world == World::Market) {
        let bought = input.leases.values().filter(|lease| lease.offer.buyer == result.provider);
        let fetched = saturating_sum(bought.map(fetched_bytes));
        let is_sent = fetched <= result.copied_bytes;
        faults.about(&*result.provider).require(is_sent, "its leases fetched more than its servers sent");
    }
}

fn check_lease_fetches(lease: &LeaseRecord<'_>, scenario: &Scenario, faults: &mut FaultList) {
    let agents = &scenario.spec.agents;
    let Some((fetches, costs)) = lease.fetches.zip(lease.costs) else { return };
    let Some((buyer, seller)) = agents.get(&lease.offer.buyer).zip(agents.get(&lease.offer.seller)) else { return };
    let mut check = faults.about(format!("lease {}", lease.offer.lease));

    // A lease that serves in any part of a tick may use the origin's egress for all of it.
    let time_to_fetch = (lease.offer.end_ms - lease.offer.start_ms) + scenario.spec.tick.times(2);
    let is_within_egress = fetches.origin_bytes.0 <= buyer.origin.egress.bytes_in(time_to_fetch);
    check.require(is_within_egress, "it fetched more than the origin can send");

    let copy_cost = |site: &Name| Some(seller.surrogates.get(site)?.copy_cost_per_gb);
    let cheapest = lease.sites.iter().filter_map(|part| copy_cost(&part.site)).reduce(f64::min).unwrap_or(0.0);
    // The logged cost is a rounded sum over ticks.
    let least = Money::from_dollars(fetched_bytes(lease) as f64 / GB * cheapest * (1.0 - 1e-9)) - Money(1);
    check.require(costs.copy_micros >= least, "its seller paid for less than it fetched");
}

fn fetched_bytes(lease: &LeaseRecord<'_>) -> u64 {
    lease.fetches.map_or(0, |fetches| fetches.origin_bytes.0.saturating_add(fetches.surrogate_bytes.0))
}
