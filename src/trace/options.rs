//! The user's settings for reading logs.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::Field;
use crate::input::dates::DateOrder;
use crate::traffic::cache_key::CacheKeyRule;

/// The factors that a log may be multiplied by.
pub(crate) const SCALES: RangeInclusive<f64> = 0.000_001..=1e9;

/// What a user may say about how to read logs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The key, heading or column number of each field that is not to be recognised by its name.
    pub fields: BTreeMap<Field, String>,
    pub date_order: Option<DateOrder>,
    /// Whether one unreadable line is an error.
    pub strict: bool,
    pub cache_key: CacheKeyRule,
}
