//! What both models come down to: store replicas in limited space, so that each request gains from its best one.
//!
//! A [`Table`] states the problem and a [`Solution`] answers it. Ranking gives a first solution, local search improves
//! it, and the Lagrangian relaxation bounds what any could gain.
//!
//! Sizes are whole numbers held in `f64`, so sums of them are exact.

mod arithmetic;
mod effort;
mod greedy_ranking;
mod knapsack;
mod lagrangian;
mod local_search;
mod object_bound;
mod plain_ranking;
mod ranking;
mod repack;
mod repair;
mod solution;
mod table;
#[cfg(test)]
mod tests;

pub(super) use arithmetic::{at_least, sum_in_lanes};
pub(crate) use effort::Effort;
pub(super) use greedy_ranking::greedy_ranking;
pub(super) use lagrangian::Relaxation;
pub(super) use local_search::improve;
pub(crate) use local_search::polish;
pub(super) use object_bound::object_bound;
pub(super) use plain_ranking::plain_ranking;
pub(super) use ranking::Rankable;
pub(crate) use solution::Solution;
pub(crate) use table::{Replica, Table};
