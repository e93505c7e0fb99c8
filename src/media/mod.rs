//! Representations as media features, what a client accepts, and how well each one suits it.

mod feature;
mod filter;
mod fraction;
mod matching;
mod parser;
mod predicate;
mod quality;
#[cfg(test)]
mod tests;

pub(crate) use feature::Features;
pub(crate) use predicate::Predicate;
pub(crate) use quality::{Dimensions, DownloadTime, Preferences};

/// Sets of representations are bit masks, and a surrogate's choice among their subsets must stay small.
pub(crate) const MAX_REPRESENTATIONS: usize = 32;
