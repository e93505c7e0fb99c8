//! Turning a tick of access logs, redirects and sellers' logs into the reports of the market's edge.

mod meter;
mod objects;
mod steered;
mod tally;

pub(super) use meter::{TickReports, TrafficMeter};
