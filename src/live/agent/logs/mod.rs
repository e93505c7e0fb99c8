//! Reading the access logs of an agent's caches.

mod followers;
mod line;
mod tail;

pub(super) use followers::LogFollowers;
pub(super) use line::LogLine;
pub(super) use tail::LogPosition;
