//! Access logs of every format, read as a stream. Memory follows the objects in them, and never the lines.

mod binary;
mod clients;
pub(crate) mod crowds;
mod fields;
mod lines;
mod numbers;
mod objects;
mod parse;
pub(crate) mod popularity;
mod reader;
mod report;
mod spool;
pub(crate) mod stats;
mod tally;
mod text_log;
mod timeline;

use std::collections::BTreeMap;

pub(crate) use clients::{Cidr, Locator, Spot};
pub(crate) use fields::Field;
pub(crate) use objects::Objects;
pub(crate) use reader::Reader;
pub(crate) use report::FileReport;
pub(crate) use spool::{InOrder, Spool, Spooled};
pub(crate) use tally::Tally;
pub(crate) use timeline::Timeline;

use crate::input::dates::DateOrder;
use crate::units::{ObjectId, keywords};

/// 1970 to 2500. With the limits on a response and on objects, it lets an entry pack into 16 bytes.
const TIMES: std::ops::Range<i64> = 0..16_725_225_600_000;
/// A terabyte. Anything above is a misread field.
const LARGEST_RESPONSE: u64 = 1_000_000_000_000;
const MAX_OBJECTS: usize = 100_000_000;

/// What a log may be multiplied by.
pub(crate) const SCALES: std::ops::RangeInclusive<f64> = 0.000_001..=1e9;

keywords! {
    Format {
        /// Also combined, and both with further fields.
        Common = "common",
        W3c = "w3c",
        Squid = "squid",
        JsonLines = "jsonl",
        Table = "table",
        OracleGeneral = "oracle-general",
        WorldCup98 = "worldcup98",
    }
}

/// What a user may say about how to read logs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The key, heading or column number of each field that is not to be recognised by its name.
    pub fields: BTreeMap<Field, String>,
    pub date_order: Option<DateOrder>,
    /// Whether one unreadable line is an error.
    pub strict: bool,
}

/// One request of a log. Nothing in it names a client or a URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub unix_ms: i64,
    pub bytes: u64,
    /// In order of first appearance.
    pub object: ObjectId,
    pub spot: Spot,
}
