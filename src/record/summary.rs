//! What peering was worth. These types serialise to the JSON of `peerbid run --json`.
//!
//! Money is in millionths of a dollar.

use std::collections::BTreeMap;

use serde::Serialize;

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
    /// What peering changed in the buyer's profit. Only a simulation knows this.
    pub gain: Option<Gain>,
    /// The dollars per GB at which an overflow contract without limit, and no peering, would leave the buyer the profit
    /// that the market left it. Above that, peering is the better buy. None where it was short of nothing.
    pub break_even_per_gb: Option<f64>,
    /// What each buyer bought from each seller.
    pub purchases: Vec<Purchase>,
    /// The leases that cost their seller more to serve than they paid, from the worst.
    pub losing_leases: Vec<LosingLease>,
    /// What was assumed of real demand, and settings that have no effect.
    pub assumptions: Vec<String>,
    /// The policies that decided nothing in a simulation, the built-in ones included.
    pub idle_policies: Vec<String>,
    /// What a reader should know before trusting the figures.
    pub warnings: Vec<String>,
}

/// The buyer's profit with the market, less that without.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// The sum of the next three, less what it paid.
    pub total_micros: i64,
    /// For requests that would have been late.
    pub penalties_avoided_micros: i64,
    /// From requests that would have found no server.
    pub revenue_kept_micros: i64,
    /// On its own servers, transit and overflow.
    pub costs_saved_micros: i64,
    /// For leases, less what it earned from any.
    pub paid_micros: i64,
}

/// Counts of auctions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Auctions {
    /// The auctions that closed. A retry counts as one more.
    pub held: usize,
    /// The auctions with a winner.
    pub awarded: usize,
    /// The auctions with at least two bids.
    pub contested: usize,
}

/// Counts of virtual organisations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Vos {
    /// The organisations that signed a first lease.
    pub formed: usize,
    /// The organisations that broke up, as all do by the end of a run.
    pub disbanded: usize,
}

/// The moves of all providers' replicas by attraction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Moves {
    /// The moves that made one more replica.
    pub duplicated: usize,
    /// The moves that left none behind.
    pub migrated: usize,
    /// The moves that sent something and never arrived.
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

impl Results {
    /// One provider's results, by name.
    pub fn provider(&self, name: &str) -> Option<&ProviderResults> {
        self.providers.iter().find(|provider| provider.name == name)
    }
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
    /// Its bills for capacity.
    pub capacity_cost_micros: i64,
    /// Its bills for transit.
    pub transit_cost_micros: i64,
    /// Its bills for overflow.
    pub overflow_cost_micros: i64,
    /// What it sent to overflow. None of it was late.
    pub overflow_bytes: u64,
    /// The requests for its own content.
    pub requests: u64,
    /// Its requests that missed their deadline or found no server.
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
    /// What a maximum flow over all servers leaves, summed over ticks, less what went to overflow.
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
    /// The part of that which would have been late without the leases. Only a simulation knows this.
    pub prevented_bytes: Option<u64>,
    /// How many of the leases prevented no lateness at all. Only a simulation knows this.
    pub unneeded_leases: Option<usize>,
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
