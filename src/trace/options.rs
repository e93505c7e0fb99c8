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
    /// An nginx or Apache format string, in place of detection.
    pub log_format: Option<String>,
    pub date_order: Option<DateOrder>,
    /// Whether one unreadable line is an error.
    pub strict: bool,
    pub cache_key: CacheKeyRule,
}

impl Options {
    /// Whether the user has given fields, and all of them by their column's number.
    pub(super) fn has_numbered_fields(&self) -> bool {
        !self.fields.is_empty() && self.fields.values().all(|name| name.parse::<usize>().is_ok())
    }
}
