//! What both models come down to: store replicas in limited space, so that each request gains from its best one.
//!
//! Sizes are whole numbers held in `f64`, so sums of them are exact.

mod arithmetic;
mod bound;
mod knapsack;
mod ranking;
mod repack;
mod repair;
mod search;
mod solution;
mod table;
#[cfg(test)]
mod tests;

pub(super) use arithmetic::{at_least, sum_in_lanes};
pub(super) use bound::object_bound;
pub(super) use ranking::{Ranked, greedy, plain};
pub(super) use search::improve;
pub(crate) use search::{Effort, polish};
pub(crate) use solution::Solution;
pub(crate) use table::{Replica, Table};
