//! The limits that several of the API's types share.

/// The most bytes of a lot, a log, a trigger or a profile, compressed or not.
pub(in crate::live) const MAX_FILE_BYTES: usize = 4_000_000;
/// The most objects in a lot.
pub(super) const MAX_OBJECTS: usize = 10_000;
/// The most objects in a catalogue. Every object's id is below this.
pub(super) const MAX_CATALOGUE_OBJECTS: u32 = 1_000_000;
