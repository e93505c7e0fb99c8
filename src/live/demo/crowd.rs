//! A flash crowd of a fixed size, whose clients check every byte that they get.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::configs::OBJECTS;
use super::tally::{Tally, fetch};
use super::testbed::Testbed;
use crate::input::Result;
use crate::live::http;

/// Requests a second once the crowd has come.
pub(super) const PEAK_RATE: usize = 500;
/// Requests a second before that.
const CALM_RATE: usize = 80;
const CALM_SECONDS: usize = 2;
const CALM_REQUESTS: usize = CALM_RATE * CALM_SECONDS;
const CLIENTS: usize = 12;

/// What the clients' threads share.
struct Crowd<'a> {
    testbed: &'a Testbed,
    total_requests: usize,
    next_request: AtomicUsize,
    started: Instant,
    tally: &'a Tally,
    stop: &'a AtomicBool,
}

/// Sends calm traffic to the buyer, and then `peak_seconds` of the crowd.
pub(super) fn run(testbed: &Testbed, peak_seconds: u32, tally: &Tally, stop: &AtomicBool) -> Result<()> {
    let crowd = Crowd {
        testbed,
        total_requests: CALM_REQUESTS + PEAK_RATE * peak_seconds as usize,
        next_request: AtomicUsize::new(0),
        started: Instant::now(),
        tally,
        stop,
    };
    let clients = (0..CLIENTS).map(|_| http::client(None)).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| {
        for client in &clients {
            scope.spawn(|| crowd.run_client(client));
        }
    });
    Ok(())
}

impl Crowd<'_> {
    /// Takes the next request that no other client has, and makes it when it is due, until there are none.
    fn run_client(&self, client: &ureq::Agent) {
        while !self.stop.load(Ordering::Relaxed) {
            let request = self.next_request.fetch_add(1, Ordering::Relaxed);
            if request >= self.total_requests {
                break;
            }
            std::thread::sleep(due_after(request).saturating_sub(self.started.elapsed()));
            let object = object_for(request);
            let path = format!("/video/{object}.ts");
            let download = fetch(client, &format!("http://{}{path}", self.testbed.buyer_router()));
            self.tally.record(&path, download.as_ref(), &self.testbed.objects[object]);
        }
    }
}

/// How long after the start a request is due.
fn due_after(request: usize) -> Duration {
    let calm_seconds = request.min(CALM_REQUESTS) as f64 / CALM_RATE as f64;
    let peak_seconds = request.saturating_sub(CALM_REQUESTS) as f64 / PEAK_RATE as f64;
    Duration::from_secs_f64(calm_seconds + peak_seconds)
}

/// Steps of the golden ratio spread evenly from 0 to 1, and cubing that makes the first objects the favourites.
fn object_for(request: usize) -> usize {
    let even_spread = (request as f64 * 0.618_034).fract();
    (even_spread.powi(3) * OBJECTS as f64) as usize
}
