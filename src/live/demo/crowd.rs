//! A flash crowd of a fixed size, whose clients check every byte that they get.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::configs::OBJECTS;
use super::processes::interrupted;
use super::testbed::Testbed;
use crate::input::Result;
use crate::live::{http, lock};

/// Requests a second once the crowd has come.
pub(super) const PEAK_RATE: usize = 500;
/// Requests a second before that.
const CALM_RATE: usize = 80;
const CALM_SECONDS: usize = 2;
const CALM_REQUESTS: usize = CALM_RATE * CALM_SECONDS;
const CLIENTS: usize = 12;

/// How a crowd's requests were answered.
#[derive(Default, Serialize)]
pub(crate) struct CrowdReport {
    pub requests: u64,
    pub failed: u64,
    /// Answers of 200 whose bytes were not the origin's.
    pub corrupt: u64,
    pub served_by_peers: u64,
    pub bytes_from_peers: u64,
}

/// An answer of 200.
struct Download {
    body: Vec<u8>,
    is_from_lease: bool,
}

/// What the clients' threads share.
struct Crowd<'a> {
    testbed: &'a Testbed,
    total_requests: usize,
    next_request: AtomicUsize,
    started: Instant,
    outcome: Mutex<CrowdReport>,
    stop: &'a AtomicBool,
}

/// Sends calm traffic to the buyer, and then `peak_seconds` of the crowd.
pub(super) fn run(testbed: &Testbed, peak_seconds: u32, stop: &AtomicBool) -> Result<CrowdReport> {
    let crowd = Crowd {
        testbed,
        total_requests: CALM_REQUESTS + PEAK_RATE * peak_seconds as usize,
        next_request: AtomicUsize::new(0),
        started: Instant::now(),
        outcome: Mutex::default(),
        stop,
    };
    let clients = (0..CLIENTS).map(|_| http::client(None)).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| {
        for client in &clients {
            scope.spawn(|| crowd.run_client(client));
        }
    });
    if stop.load(Ordering::Relaxed) {
        return Err(interrupted());
    }
    Ok(std::mem::take(&mut lock(&crowd.outcome)))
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
            let download = fetch(client, &format!("http://{}/video/{object}.ts", self.testbed.buyer_router()));
            lock(&self.outcome).record(download, &self.testbed.objects[object]);
        }
    }
}

impl CrowdReport {
    fn record(&mut self, download: Option<Download>, expected: &[u8]) {
        self.requests += 1;
        match download {
            None => self.failed += 1,
            Some(download) if download.body != expected => self.corrupt += 1,
            Some(download) if download.is_from_lease => {
                self.served_by_peers += 1;
                self.bytes_from_peers += download.body.len() as u64;
            }
            Some(_) => {}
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

/// Asks the router, and follows its redirect. `None` is any failure.
fn fetch(client: &ureq::Agent, url: &str) -> Option<Download> {
    let mut redirect = client.get(url).call().ok()?;
    // The connection can be used again only once the body is read.
    redirect.body_mut().read_to_vec().ok()?;
    let location = redirect.headers().get("location")?.to_str().ok()?;

    let mut response = client.get(location).call().ok()?;
    let body = response.body_mut().read_to_vec().ok()?;
    (response.status() == 200).then(|| Download { body, is_from_lease: location.contains("/leased/") })
}
