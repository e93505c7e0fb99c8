//! The parts of IETF CDNI that peerbid speaks. docs/live.md lists them.

pub(super) mod acl;
pub(super) mod advertisement;
pub(crate) mod logging;
pub(super) mod triggers;

pub(super) fn media_type(payload: &str) -> String {
    format!("application/cdni; ptype={payload}")
}
