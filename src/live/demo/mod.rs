//! A whole live market on loopback: an origin, three providers with real nginx caches, an exchange and a crowd.

mod configs;
mod crowd;
mod findings;
mod processes;
mod stream;
mod tally;
mod testbed;
mod viewers;
mod watch;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::epoch::unix_ms_now;
use super::lock;
use crate::input::Result;
pub(crate) use configs::Content;
use configs::{BUYER, SELLERS};
pub(crate) use findings::Findings;
use processes::{Processes, interrupted};
pub(crate) use tally::CrowdReport;
use tally::Tally;
use testbed::Testbed;
use watch::Watch;

/// Long enough that the next agent does not take the end of the first crowd for load.
const PAUSE_BETWEEN_CROWDS: Duration = Duration::from_secs(2);
/// How long the leases have to run out, be settled and be purged, once the crowd has left.
const WIND_DOWN_TIMEOUT: Duration = Duration::from_secs(45);

/// Sends the same crowd with peering off and on, and tells `progress` of each step.
///
/// `folder` must be empty. All that is started is stopped again, however this ends.
pub(crate) fn run(
    folder: &Path,
    content: Content,
    crowd_seconds: u32,
    stop: &AtomicBool,
    progress: fn(&str),
) -> Result<Findings> {
    let mut processes = Processes::new(folder, content, stop)?;
    let testbed = Testbed::start(&mut processes, content)?;
    progress("an origin, three caches and an exchange are up");
    let watch = Arc::new(Watch {
        without_peering: Tally::default(),
        with_peering: Tally::default(),
        stage: Mutex::new("The first crowd is about to come".to_owned()),
        caches: testbed.cache_ports(),
        seconds: u64::from(crowd_seconds) + viewers::CALM_TIME.as_secs(),
    });
    let page = (content == Content::Video).then(|| watch.clone().serve()).transpose()?;
    if let Some((_, url)) = &page {
        progress(&format!("watch the load move at {url}"));
    }
    let announce = |stage: &str| {
        progress(stage);
        *lock(&watch.stage) = format!("Now {stage}");
    };
    let send_crowd = |tally: &Tally| {
        // A simulation of the crowd's log starts its ticks on a whole second.
        std::thread::sleep(Duration::from_millis(1_000 - unix_ms_now() % 1_000));
        match content {
            Content::Files => crowd::run(&testbed, crowd_seconds, tally, stop)?,
            Content::Video => viewers::run(&testbed, crowd_seconds, tally, stop)?,
        }
        if stop.load(Ordering::Relaxed) { Err(interrupted()) } else { Ok(()) }
    };

    let no_budget = format!("agents.{}.budget=0", BUYER.name);
    let lone_agent = testbed.start_agent(&mut processes, BUYER.name, &["--set", &no_budget])?;
    announce(&describe_crowd(content));
    send_crowd(&watch.without_peering)?;
    std::thread::sleep(PAUSE_BETWEEN_CROWDS);
    processes.kill(lone_agent);

    for provider in SELLERS.iter().chain([&BUYER]) {
        testbed.start_agent(&mut processes, provider.name, &[])?;
    }
    announce("the same crowd comes again, with peering on");
    send_crowd(&watch.with_peering)?;
    let files_cached = testbed.leased_files();

    announce("the crowd has left, and the leases are running out");
    processes.wait_for(WIND_DOWN_TIMEOUT, || findings::is_wound_down(&testbed))?;
    drop(processes);
    testbed.write("crowd.log", watch.with_peering.demand_log())?;
    testbed.write("scenario.toml", configs::scenario(watch.seconds))?;
    testbed.write("caches-only.cedar", configs::CACHES_ONLY_POLICY)?;
    if page.is_some() {
        "The demonstration is over".clone_into(&mut lock(&watch.stage));
        testbed.write("watch.html", watch.page(""))?;
    }
    Findings::gather(&testbed, watch.without_peering.report(), watch.with_peering.report(), files_cached)
}

fn describe_crowd(content: Content) -> String {
    let crowd = match content {
        Content::Files => format!("{} requests a second", crowd::PEAK_RATE),
        Content::Video => format!("{} viewers", viewers::PEAK_VIEWERS),
    };
    format!(
        "a crowd of {crowd} comes to {}, which can serve {} and may not buy",
        BUYER.name,
        BUYER.requests_per_second(content)
    )
}
