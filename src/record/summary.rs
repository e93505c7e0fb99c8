//! What peering was worth. These types serialise to the JSON of `peerbid run --json`.
//!
//! Money is in millionths of a dollar.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Run;
use super::auction::{LeaseRecord, group};
use crate::journal::{Journal, MoveOutcome, ResultRow, VoChange, World};
use crate::replication::MoveKind;
use crate::units::{Bytes, Money};

/// The results of one run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The scenario's name.
    pub scenario: String,
    /// The seed of every random stream.
    pub seed: u64,
    /// A hash of every event.
    pub digest: String,
    /// The provider that the scenario is about.
    pub buyer: String,
    /// The length of the run.
    pub duration_ms: u64,
    /// All providers' requests, counting weights.
    pub requests: u64,
    /// The bytes of those requests.
    pub bytes: u64,
    /// The records simulated.
    pub demand_events: u64,
    /// How the auctions went.
    pub auctions: Auctions,
    /// The virtual organisations.
    pub vos: Vos,
    /// How many leases ended in each way, such as `completed` or `breached`.
    pub lease_endings: BTreeMap<String, usize>,
    /// The replicas that demand attracted, with the market.
    pub moves: Moves,
    /// The results with peering.
    pub market: Results,
    /// The results on the same demand without it.
    pub no_peering: Results,
    /// What all providers together could not have served on time.
    pub floor: Floor,
    /// (no peering − market) / (no peering − floor), in late bytes. None where there were none to avoid.
    pub avoidable_lateness_removed: Option<f64>,
    /// What each buyer bought from each seller.
    pub purchases: Vec<Purchase>,
    /// The leases that cost their seller more to serve than they paid, from the worst.
    pub losing_leases: Vec<LosingLease>,
    /// What was assumed of real demand, and settings that have no effect.
    pub assumptions: Vec<String>,
    /// What a reader should know before trusting the figures.
    pub warnings: Vec<String>,
}

/// Counts of auctions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Auctions {
    /// All that closed. A retry counts as one more.
    pub held: usize,
    /// Those with a winner.
    pub awarded: usize,
    /// Those with at least two bids.
    pub contested: usize,
}

/// Counts of virtual organisations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Vos {
    /// Those that signed a first lease.
    pub formed: usize,
    /// Those that broke up, as all do by the end of a run.
    pub disbanded: usize,
}

/// The moves of all providers' replicas by attraction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Moves {
    /// Those that made one more replica.
    pub duplicated: usize,
    /// Those that left none behind.
    pub migrated: usize,
    /// Those that sent something and never arrived.
    pub unfinished: usize,
    /// The replicas that left without having served a request.
    pub unused: usize,
    /// What the moves sent.
    pub bytes: u64,
    /// What that cost.
    pub cost_micros: i64,
    /// What the replicas then served.
    pub served_bytes: u64,
}

impl Moves {
    fn of(journal: &Journal) -> Self {
        let moves = &journal.replica_moves;
        let arrived = |kind| moves.iter().filter(|row| row.outcome == MoveOutcome::Arrived && row.kind == kind).count();
        Self {
            duplicated: arrived(MoveKind::Duplicate),
            migrated: arrived(MoveKind::Migrate),
            unfinished: moves.iter().filter(|row| row.outcome != MoveOutcome::Arrived).count(),
            unused: journal.replica_stays.iter().filter(|row| row.requests == 0).count(),
            bytes: total(moves.iter().map(|row| row.sent_bytes.0)),
            cost_micros: Money::from_dollars(moves.iter().map(|row| row.cost_dollars).sum()).0,
            served_bytes: total(journal.replica_stays.iter().map(|row| row.served_bytes.0)),
        }
    }
}

/// The results of all providers, with the market or without it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// Requests that missed their deadline or found no server.
    pub late_requests: u64,
    /// The bytes of those requests.
    pub late_bytes: u64,
    /// In order of name.
    pub providers: Vec<ProviderResults>,
}

/// One provider's results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProviderResults {
    /// The provider's name.
    pub name: String,
    /// Revenue, less costs and penalties, plus trading.
    pub profit_micros: i64,
    /// What it earned from leases, less what it paid for them.
    pub trading_micros: i64,
    /// The contract's penalty for its late requests.
    pub penalty_micros: i64,
    /// The requests for its own content.
    pub requests: u64,
    /// Those that missed their deadline or found no server.
    pub late_requests: u64,
    /// The bytes of the late requests.
    pub late_bytes: u64,
    /// The late requests that found no server.
    pub dropped_requests: u64,
    /// The requests for which a surrogate had to fetch from the origin.
    pub missed_requests: u64,
    /// The requests for which a surrogate transcoded.
    pub adapted_requests: u64,
    /// The mean over delivered bytes, where 1 is the best representation that each device can use.
    pub delivered_quality: Option<f64>,
    /// What its own servers sent each other: for misses, placement and moves.
    pub copied_bytes: u64,
    /// The mean delay of the requests that were delivered.
    pub delay_mean_ms: Option<f64>,
    /// Their median.
    pub delay_p50_ms: Option<u32>,
    /// Their 95th percentile.
    pub delay_p95_ms: Option<u32>,
    /// Their 99th percentile.
    pub delay_p99_ms: Option<u32>,
}

/// The lateness that no market could remove.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Floor {
    /// What a maximum flow over all servers leaves, summed over ticks.
    pub late_bytes: u64,
}

/// All the leases between one buyer and one seller.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Purchase {
    /// Who paid.
    pub buyer: String,
    /// Who served.
    pub seller: String,
    /// The seller's sites that served.
    pub sites: Vec<String>,
    /// How many leases were signed.
    pub leases: usize,
    /// What they delivered.
    pub delivered_bytes: u64,
    /// All that went from the buyer to the seller, less credits and break fees that came back.
    pub paid_micros: i64,
    /// Dollars paid per GB delivered.
    pub price_per_gb: Option<f64>,
}

/// A lease that lost its seller money.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LosingLease {
    /// The lease's number.
    pub lease: u32,
    /// The auction that it came from.
    pub auction: u32,
    /// Who lost.
    pub seller: String,
    /// Delivery, storage and the copy, less all that it was paid.
    pub loss_micros: i64,
}

impl Summary {
    pub(super) fn of(run: &Run) -> Self {
        let (journal, spec) = (&run.journal, &run.scenario.spec);
        let (market, no_peering) = (Results::of(journal, World::Market), Results::of(journal, World::NoPeering));
        let floor = Floor { late_bytes: total(journal.floor.iter().map(|row| row.late_bytes)) };
        let avoidable = no_peering.late_bytes.saturating_sub(floor.late_bytes);
        let leases = LeaseRecord::all(journal);
        let vos = |change| journal.vos.iter().filter(|row| row.change == change).count();
        Self {
            scenario: run.scenario.name.clone(),
            seed: spec.seed,
            digest: run.digest.clone(),
            buyer: spec.buyer.to_string(),
            duration_ms: run.scenario.end().0,
            requests: total(journal.traffic.iter().map(|row| row.requests)),
            bytes: total(journal.traffic.iter().map(|row| row.bytes)),
            demand_events: total(journal.floor.iter().map(|row| row.demand_events)),
            auctions: Auctions {
                held: journal.auctions.len(),
                awarded: group(&journal.awards, |award| award.auction).len(),
                contested: group(&journal.bids, |bid| bid.auction).values().filter(|bids| bids.len() > 1).count(),
            },
            vos: Vos { formed: vos(VoChange::Formed), disbanded: vos(VoChange::Disbanded) },
            avoidable_lateness_removed: (avoidable > 0)
                .then(|| (no_peering.late_bytes as f64 - market.late_bytes as f64) / avoidable as f64),
            lease_endings: group(&journal.settlements, |row| row.ending.to_string())
                .into_iter()
                .map(|(ending, rows)| (ending, rows.len()))
                .collect(),
            moves: Moves::of(journal),
            purchases: purchases(leases.values()),
            losing_leases: losing_leases(leases.values()),
            assumptions: run.assumptions.clone(),
            warnings: super::warnings::of(run),
            market,
            no_peering,
            floor,
        }
    }
}

/// A file may have been edited, so no sum of its values is trusted to fit.
pub(crate) fn total(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, u64::saturating_add)
}

impl Results {
    fn of(journal: &Journal, world: World) -> Self {
        let rows = || journal.results.iter().filter(move |row| row.world == world).map(|entry| &entry.row);
        let provider = |row: &ResultRow| ProviderResults {
            name: row.provider.to_string(),
            profit_micros: row.profit_micros.0,
            trading_micros: row.trading_micros.0,
            penalty_micros: row.penalty_micros.0,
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
        };
        Self {
            late_requests: total(rows().map(|row| row.late_requests)),
            late_bytes: total(rows().map(|row| row.late_bytes)),
            providers: rows().map(provider).collect(),
        }
    }

    /// One provider's results, by name.
    pub fn provider(&self, name: &str) -> Option<&ProviderResults> {
        self.providers.iter().find(|provider| provider.name == name)
    }
}

fn purchases<'a>(leases: impl Iterator<Item = &'a LeaseRecord<'a>>) -> Vec<Purchase> {
    let mut by_parties = BTreeMap::<_, Vec<_>>::new();
    for lease in leases.filter(|lease| !lease.sites.is_empty()) {
        by_parties.entry((lease.offer.buyer.to_string(), lease.offer.seller.to_string())).or_default().push(lease);
    }
    let purchase = |((buyer, seller), leases): (_, Vec<&LeaseRecord<'_>>)| {
        let sites: std::collections::BTreeSet<_> =
            leases.iter().flat_map(|lease| &lease.sites).map(|row| row.site.to_string()).collect();
        let delivered = Bytes(total(leases.iter().map(|lease| lease.delivered().0)));
        let paid: Money = leases.iter().map(|lease| lease.income()).sum();
        Purchase {
            buyer,
            seller,
            sites: sites.into_iter().collect(),
            leases: leases.len(),
            delivered_bytes: delivered.0,
            paid_micros: paid.0,
            price_per_gb: (delivered.0 > 0).then(|| paid.dollars() / delivered.gb()),
        }
    };
    by_parties.into_iter().map(purchase).collect()
}

fn losing_leases<'a>(leases: impl Iterator<Item = &'a LeaseRecord<'a>>) -> Vec<LosingLease> {
    let loss = |lease: &LeaseRecord<'_>| LosingLease {
        lease: lease.offer.lease,
        auction: lease.offer.auction,
        seller: lease.offer.seller.to_string(),
        loss_micros: (lease.direct_cost() - lease.income()).0,
    };
    let mut losing: Vec<_> = leases
        .filter(|lease| lease.costs.is_some() || lease.logs.is_empty())
        .map(loss)
        .filter(|lease| lease.loss_micros > 0)
        .collect();
    losing.sort_by_key(|lease| std::cmp::Reverse(lease.loss_micros));
    losing
}
