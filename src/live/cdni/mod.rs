//! The parts of IETF CDNI that peerbid speaks. docs/live.md lists them.

pub(super) mod acl;
pub(super) mod advertisement;
pub(crate) mod logging;
pub(super) mod triggers;

/// The media type of RFC 7736 for a kind of payload, such as `logging-file`.
pub(super) fn media_type(payload: &str) -> String {
    format!("application/cdni; ptype={payload}")
}
