//! What a user asks of tuning.

use crate::units::keywords;

keywords! {
    /// What tuning aims at: the most profit, or the fewest late requests.
    Goal { Profit = "profit", Lateness = "lateness" }
}

/// Whose coefficients to tune, for what, and with how many runs.
pub(crate) struct TuneRequest<'a> {
    /// By default the buyer.
    pub provider: Option<&'a str>,
    pub goal: Goal,
    /// The most dollars that the provider may pay for leases in a mean run.
    pub budget: Option<f64>,
    /// The coefficients to search, as `--search` takes them. By default, those of the provider's that have an effect.
    pub coefficients: &'a [String],
    /// About how many candidates to try.
    pub points: Option<usize>,
    /// The number of seeds that each candidate is run with.
    pub replications: u64,
    /// The number of fresh seeds that the best candidate is confirmed with.
    pub confirmations: u64,
    pub threads: usize,
}

impl TuneRequest<'_> {
    pub const DEFAULT_REPLICATIONS: u64 = 4;
    pub const DEFAULT_CONFIRMATIONS: u64 = 10;
}
