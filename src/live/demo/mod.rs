//! A whole live market on loopback: an origin, three providers with real nginx caches, an exchange and a crowd.

mod configs;
mod crowd;
mod findings;
mod processes;
mod testbed;

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::input::Result;
use configs::{BUYER, SELLERS};
pub(crate) use crowd::CrowdReport;
pub(crate) use findings::Findings;
use processes::Processes;
use testbed::Testbed;

/// How long the leases have to run out, be settled and be purged, once the crowd has left.
const WIND_DOWN_TIMEOUT: Duration = Duration::from_secs(45);

/// Sends the same crowd with peering off and on, and tells `progress` of each step.
///
/// `folder` must be empty. All that is started is stopped again, however this ends.
pub(crate) fn run(folder: &Path, crowd_seconds: u32, stop: &AtomicBool, progress: fn(&str)) -> Result<Findings> {
    let mut processes = Processes::new(folder, stop)?;
    let testbed = Testbed::start(&mut processes)?;
    progress("an origin, three caches and an exchange are up");

    let no_budget = format!("agents.{}.budget=0", BUYER.name);
    let lone_agent = testbed.start_agent(&mut processes, BUYER.name, &["--set", &no_budget])?;
    progress(&format!(
        "a crowd of {} requests a second comes to {}, which can serve {} and may not buy",
        crowd::PEAK_RATE,
        BUYER.name,
        BUYER.requests_per_second
    ));
    let without_peering = crowd::run(&testbed, crowd_seconds, stop)?;
    processes.kill(lone_agent);

    for provider in SELLERS.iter().chain([&BUYER]) {
        testbed.start_agent(&mut processes, provider.name, &[])?;
    }
    progress("the same crowd comes again, with peering on");
    let with_peering = crowd::run(&testbed, crowd_seconds, stop)?;
    let files_cached = testbed.leased_files();

    progress("the crowd has left, and the leases are running out");
    processes.wait_for(WIND_DOWN_TIMEOUT, || findings::is_wound_down(&testbed))?;
    drop(processes);
    Findings::gather(&testbed, without_peering, with_peering, files_cached)
}
