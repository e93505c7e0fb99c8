//! The one record type that peerbid reads and writes, and its fields.

pub(in crate::live) const RECORD_TYPE: &str = "cdni_http_request_v1";
pub(super) const REQUIRED_FIELDS: [&str; 9] =
    ["date", "time", "time-taken", "c-groupid", "cs-method", "u-uri", "protocol", "sc-status", "sc-total-bytes"];
pub(in crate::live) const OPTIONAL_FIELDS: [&str; 2] = ["sc-entity-bytes", "s-cached"];
