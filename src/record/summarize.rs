//! Computing a run's [`Summary`] from its journal.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::context::RunContext;
use super::gain::{break_even_per_gb, gain};
use super::lease::LeaseRecord;
use super::rows::{group_by, saturating_sum};
use super::summary::{Auctions, Floor, LosingLease, Moves, ProviderResults, Purchase, Results, Summary, Vos};
use super::warnings::warnings;
use crate::journal::{Journal, MoveOutcome, ResultRow, VoChange, World};
use crate::replication::MoveKind;
use crate::units::{Bytes, LeaseId, Money};

pub(super) fn summarize(context: &RunContext, assumptions: &[String], journal: &Journal, digest: &str) -> Summary {
    let market = results(journal, World::Market);
    let no_peering = results(journal, World::NoPeering);
    let beyond_all_servers = saturating_sum(journal.floor.iter().map(|row| row.late_bytes));
    let overflow = saturating_sum(market.providers.iter().map(|provider| provider.overflow_bytes));
    let floor = Floor { late_bytes: beyond_all_servers.saturating_sub(overflow) };
    let leases = LeaseRecord::all(journal);
    Summary {
        scenario: context.config.name.clone(),
        seed: context.config.seed,
        digest: digest.to_owned(),
        buyer: context.buyer.to_string(),
        duration_ms: context.end.0,
        requests: saturating_sum(journal.traffic.iter().map(|row| row.requests)),
        bytes: saturating_sum(journal.traffic.iter().map(|row| row.bytes)),
        demand_events: saturating_sum(journal.floor.iter().map(|row| row.demand_events)),
        auctions: auctions(journal),
        vos: vos(journal),
        lease_endings: lease_endings(journal),
        moves: moves(journal),
        avoidable_lateness_removed: avoidable_lateness_removed(&market, &no_peering, &floor),
        market,
        no_peering,
        floor,
        gain: gain(journal, &context.buyer),
        break_even_per_gb: break_even_per_gb(journal, &context.buyer),
        purchases: purchases(&leases),
        losing_leases: losing_leases(&leases),
        assumptions: assumptions.to_vec(),
        idle_policies: journal.idle_policies.iter().map(|row| row.policy.to_string()).collect(),
        warnings: context.scenario().map(|scenario| warnings(scenario, journal)).unwrap_or_default(),
    }
}

fn auctions(journal: &Journal) -> Auctions {
    let bids_by_auction = group_by(&journal.bids, |bid| bid.auction);
    Auctions {
        held: journal.auctions.len(),
        awarded: group_by(&journal.awards, |award| award.auction).len(),
        contested: bids_by_auction.values().filter(|bids| bids.len() > 1).count(),
    }
}

fn vos(journal: &Journal) -> Vos {
    let count = |change| journal.vos.iter().filter(|row| row.change == change).count();
    Vos { formed: count(VoChange::Formed), disbanded: count(VoChange::Disbanded) }
}

fn lease_endings(journal: &Journal) -> BTreeMap<String, usize> {
    let by_ending = group_by(&journal.settlements, |row| row.ending.to_string());
    by_ending.into_iter().map(|(ending, rows)| (ending, rows.len())).collect()
}

fn moves(journal: &Journal) -> Moves {
    let moves = &journal.replica_moves;
    let stays = &journal.replica_stays;
    let arrived = |kind| moves.iter().filter(|row| row.outcome == MoveOutcome::Arrived && row.kind == kind).count();
    Moves {
        duplicated: arrived(MoveKind::Duplicate),
        migrated: arrived(MoveKind::Migrate),
        unfinished: moves.iter().filter(|row| row.outcome != MoveOutcome::Arrived).count(),
        unused: stays.iter().filter(|row| row.requests == 0).count(),
        bytes: saturating_sum(moves.iter().map(|row| row.sent_bytes.0)),
        cost_micros: Money::from_dollars(moves.iter().map(|row| row.cost_dollars).sum()).0,
        served_bytes: saturating_sum(stays.iter().map(|row| row.served_bytes.0)),
    }
}

fn avoidable_lateness_removed(market: &Results, no_peering: &Results, floor: &Floor) -> Option<f64> {
    let avoidable = no_peering.late_bytes.saturating_sub(floor.late_bytes);
    let removed = no_peering.late_bytes as f64 - market.late_bytes as f64;
    (avoidable > 0).then(|| removed / avoidable as f64)
}

fn results(journal: &Journal, world: World) -> Results {
    let rows = journal.results.iter().filter(|row| row.world == world);
    let providers: Vec<_> = rows.map(|row| provider_results(journal, row)).collect();
    Results {
        late_requests: saturating_sum(providers.iter().map(|provider| provider.late_requests)),
        late_bytes: saturating_sum(providers.iter().map(|provider| provider.late_bytes)),
        providers,
    }
}

fn provider_results(journal: &Journal, row: &ResultRow) -> ProviderResults {
    let sites = journal.site_bills.iter().filter(|bill| bill.world == row.world && bill.provider == row.provider);
    let overflow =
        journal.overflow_bills.iter().filter(|bill| bill.world == row.world && bill.provider == row.provider);
    ProviderResults {
        name: row.provider.to_string(),
        profit_micros: row.profit_micros.0,
        trading_micros: row.trading_micros.0,
        penalty_micros: row.penalty_micros.0,
        capacity_cost_micros: sites.clone().map(|bill| bill.capacity_micros).sum::<Money>().0,
        transit_cost_micros: sites.map(|bill| bill.transit_micros).sum::<Money>().0,
        overflow_cost_micros: overflow.clone().map(|bill| bill.cost_micros).sum::<Money>().0,
        overflow_bytes: saturating_sum(overflow.map(|bill| bill.bytes.0)),
        requests: row.requests,
        late_requests: row.late_requests,
        late_bytes: row.late_bytes,
        dropped_requests: row.dropped_requests,
        missed_requests: row.missed_requests,
        adapted_requests: row.adapted_requests,
        delivered_quality: row.delivered_quality,
        copied_bytes: row.copied_bytes,
        delay_mean_ms: row.delay_mean_ms,
        delay_p50_ms: row.delay_p50_ms,
        delay_p95_ms: row.delay_p95_ms,
        delay_p99_ms: row.delay_p99_ms,
    }
}

fn purchases(leases: &BTreeMap<LeaseId, LeaseRecord<'_>>) -> Vec<Purchase> {
    let mut by_parties = BTreeMap::<_, Vec<_>>::new();
    for lease in leases.values().filter(|lease| lease.is_signed()) {
        by_parties.entry((&lease.offer.buyer, &lease.offer.seller)).or_default().push(lease);
    }
    by_parties.into_iter().map(|((buyer, seller), leases)| purchase(buyer, seller, &leases)).collect()
}

fn purchase(buyer: &str, seller: &str, leases: &[&LeaseRecord<'_>]) -> Purchase {
    let sites: BTreeSet<_> = leases.iter().flat_map(|lease| &lease.sites).map(|row| row.site.to_string()).collect();
    let delivered = Bytes(saturating_sum(leases.iter().map(|lease| lease.delivered().0)));
    let paid: Money = leases.iter().map(|lease| lease.income()).sum();
    let effects: Vec<_> = leases.iter().filter_map(|lease| lease.effect).map(|row| row.prevented_bytes.0).collect();
    let is_known = !effects.is_empty();
    Purchase {
        buyer: buyer.to_owned(),
        seller: seller.to_owned(),
        sites: sites.into_iter().collect(),
        leases: leases.len(),
        delivered_bytes: delivered.0,
        prevented_bytes: is_known.then(|| saturating_sum(effects.iter().copied())),
        unneeded_leases: is_known.then(|| effects.iter().filter(|bytes| **bytes == 0).count()),
        paid_micros: paid.0,
        price_per_gb: (delivered.0 > 0).then(|| paid.dollars() / delivered.gb()),
    }
}

fn losing_leases(leases: &BTreeMap<LeaseId, LeaseRecord<'_>>) -> Vec<LosingLease> {
    let mut losing = Vec::new();
    for lease in leases.values() {
        // An exchange sees that a lease was served, but not what that cost.
        let is_cost_unknown = lease.costs.is_none() && !lease.logs.is_empty();
        let loss = lease.direct_cost() - lease.income();
        if !is_cost_unknown && loss > Money::ZERO {
            losing.push(LosingLease {
                lease: lease.offer.lease,
                auction: lease.offer.auction,
                seller: lease.offer.seller.to_string(),
                loss_micros: loss.0,
            });
        }
    }
    losing.sort_by_key(|lease| Reverse(lease.loss_micros));
    losing
}
