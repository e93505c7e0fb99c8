//! A flash crowd of a fixed size, whose clients check every byte that they get.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::processes::interrupted;
use super::town::{OBJECTS, Town};
use crate::input::Result;
use crate::live::{http, lock};

/// Requests a second.
pub(super) const PEAK_RATE: usize = 500;
const CALM_RATE: usize = 80;
const CALM_SECONDS: usize = 2;
const CLIENTS: usize = 12;

#[derive(Default, Serialize)]
pub(crate) struct Outcome {
    pub requests: u64,
    pub failed: u64,
    /// Answers of 200 whose bytes were not the origin's.
    pub corrupt: u64,
    pub served_by_peers: u64,
    pub bytes_from_peers: u64,
}

/// The body, and whether a lease gave it.
fn fetch(client: &ureq::Agent, url: &str) -> Option<(Vec<u8>, bool)> {
    let mut redirect = client.get(url).call().ok()?;
    redirect.body_mut().read_to_vec().ok()?;
    let location = redirect.headers().get("location")?.to_str().ok()?;
    let mut answer = client.get(location).call().ok()?;
    let body = answer.body_mut().read_to_vec().ok()?;
    (answer.status() == 200).then(|| (body, location.contains("/leased/")))
}

pub(super) fn drive(town: &Town, seconds: u32, stop: &AtomicBool) -> Result<Outcome> {
    let calm = CALM_RATE * CALM_SECONDS;
    let due = |request: usize| {
        request.min(calm) as f64 / CALM_RATE as f64 + request.saturating_sub(calm) as f64 / PEAK_RATE as f64
    };
    let (next, outcome, started) = (AtomicUsize::new(0), Mutex::new(Outcome::default()), Instant::now());
    let clients = Result::<Vec<_>>::from_iter((0..CLIENTS).map(|_| http::client(None)))?;
    let browse = |client: &ureq::Agent| {
        let requests = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for request in requests
            .take_while(|request| *request < calm + PEAK_RATE * seconds as usize && !stop.load(Ordering::Relaxed))
        {
            std::thread::sleep(Duration::from_secs_f64(due(request)).saturating_sub(started.elapsed()));
            // Cubing an even spread makes the first objects the favourites.
            let object = ((request as f64 * 0.618_034).fract().powi(3) * OBJECTS as f64) as usize;
            let answer = fetch(client, &format!("http://{}/video/{object}.ts", town.router()));
            let mut outcome = lock(&outcome);
            outcome.requests += 1;
            match answer {
                None => outcome.failed += 1,
                Some((body, _)) if body != town.objects[object] => outcome.corrupt += 1,
                Some((body, true)) => {
                    (outcome.served_by_peers, outcome.bytes_from_peers) =
                        (outcome.served_by_peers + 1, outcome.bytes_from_peers + body.len() as u64)
                }
                Some(_) => {}
            }
        }
    };
    std::thread::scope(|scope| clients.iter().for_each(|client| _ = scope.spawn(|| browse(client))));
    if stop.load(Ordering::Relaxed) { Err(interrupted()) } else { Ok(std::mem::take(&mut lock(&outcome))) }
}
