//! The one record type that peerbid reads and writes, and its fields.

pub(in crate::live) const RECORD_TYPE: &str = "cdni_http_request_v1";
pub(super) const REQUIRED_FIELDS: [&str; 9] =
    ["date", "time", "time-taken", "c-groupid", "cs-method", "u-uri", "protocol", "sc-status", "sc-total-bytes"];
/// Those that a file may leave out, and every seller's program must be able to write. No header that could tell one
/// client from another is among them.
pub(super) const FURTHER_FIELDS: [&str; 8] =
    ["sc-entity-bytes", "s-cached", "s-ip", "s-hostname", "s-port", "cs-uri", "cs(Range)", "sc(Content-Range)"];
/// The one field that peerbid writes of the two that a program need not support. RFC 8008 advertises only such.
pub(in crate::live) const OPTIONAL_FIELDS: [&str; 1] = ["s-sid"];
