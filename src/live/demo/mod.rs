//! A whole live market on loopback: an origin, three providers with real nginx caches, an exchange and a crowd.

mod crowd;
mod findings;
mod processes;
mod town;

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::Say;
use crate::input::Result;
pub(crate) use crowd::Outcome;
pub(crate) use findings::Findings;
use processes::Processes;
use town::{BUYER, SELLERS, Town};

const LONGEST_WIND_DOWN: Duration = Duration::from_secs(45);

/// `folder` must be empty. All that is started is stopped again, however this ends.
pub(crate) fn run(folder: &Path, crowd_seconds: u32, stop: &AtomicBool, say: Say) -> Result<Findings> {
    let mut processes = Processes::new(folder, stop)?;
    let town = Town::build(&mut processes)?;
    say("an origin, three caches and an exchange are up");

    let budget = format!("agents.{BUYER}.budget=0");
    let alone = town.start_agent(&mut processes, BUYER, &["--set", &budget])?;
    say(&format!(
        "a crowd of {} requests a second comes to {BUYER}, which can serve {} and may not buy",
        crowd::PEAK_RATE,
        town::BUYER_RATE
    ));
    let without_peering = crowd::drive(&town, crowd_seconds, stop)?;
    processes.end(alone);

    SELLERS.iter().chain([&BUYER]).try_for_each(|name| town.start_agent(&mut processes, name, &[]).map(drop))?;
    say("the same crowd comes again, with peering on");
    let with_peering = crowd::drive(&town, crowd_seconds, stop)?;
    let files_cached = town.leased_files();
    say("the crowd has left, and the leases are running out");
    processes.wait_for(LONGEST_WIND_DOWN, || findings::is_wound_down(&town))?;
    drop(processes);
    Findings::of(&town, without_peering, with_peering, files_cached)
}
