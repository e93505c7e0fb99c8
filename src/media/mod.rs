//! Representations as media features, what a client accepts, and how well each one suits it.

mod matching;
mod predicate;
mod quality;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use predicate::Predicate;
pub(crate) use quality::{Dimensions, DownloadTime, Preferences};
pub(crate) use value::Features;

/// Sets of representations are bit masks, and a surrogate's choice among their subsets must stay small.
pub(crate) const MAX_REPRESENTATIONS: usize = 32;
