//! Where a log's clients are. An address is used here and goes no further.

mod cidr;
mod database;
mod directory;
mod location;
mod location_id;
mod locator;
mod networks;

pub(crate) use cidr::Cidr;
pub(crate) use location_id::LocationId;
pub(crate) use locator::Locator;
