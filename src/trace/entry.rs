//! One request of a log, and the limits that let it pack into 16 bytes.

use std::ops::Range;

use super::LocationId;
use crate::units::ObjectId;

/// The times that a request may have: the years 1970 to 2500.
pub(super) const VALID_UNIX_MS: Range<i64> = 0..16_725_225_600_000;
/// A terabyte. Anything above is a misread field.
pub(super) const MAX_RESPONSE_BYTES: u64 = 1_000_000_000_000;
pub(super) const MAX_OBJECTS: usize = 100_000_000;

/// One request of a log. Nothing in it names a client or a URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub unix_ms: i64,
    pub bytes: u64,
    /// Objects are numbered in order of first appearance.
    pub object: ObjectId,
    /// Where the client is.
    pub location: LocationId,
}
