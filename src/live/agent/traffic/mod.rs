//! Turning a tick of access logs and redirects into the reports of the market's edge.

mod meter;
mod objects;
mod tally;

pub(super) use meter::{TickReports, TrafficMeter};
