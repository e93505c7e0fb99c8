//! Searching for one provider's best coefficients, and confirming them on seeds that the search never saw.

mod coefficients;
mod request;
mod search;
mod trials;
mod tuned;
mod tuner;
mod verdict;

pub(crate) use request::{Goal, TuneRequest};
pub(crate) use tuned::Tuned;
pub(crate) use tuner::tune;
