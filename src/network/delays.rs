//! A table of delays between regions.

use std::collections::BTreeMap;

use crate::units::Name;

/// Milliseconds between pairs of regions, each pair under one of its two ends.
pub(crate) type Delays = BTreeMap<Name, BTreeMap<Name, f64>>;

/// The delay between two regions, whichever of them it is listed under.
pub(crate) fn between(delays: &Delays, one: &str, other: &str) -> Option<f64> {
    let listed = |first: &str, second: &str| delays.get(first)?.get(second).copied();
    listed(one, other).or_else(|| listed(other, one))
}
