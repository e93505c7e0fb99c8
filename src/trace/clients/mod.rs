//! Where a log's clients are. An address is used here and goes no further.

mod cidr;
mod database;
mod directory;
mod location;
mod locator;
mod networks;
mod spot;

pub(crate) use cidr::Cidr;
pub(crate) use locator::Locator;
pub(crate) use spot::Spot;
