//! Probing own and leased surrogates, so that one that is down gets no clients.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tracing::{info, warn};

use super::content_probe::ContentProbe;
use super::router::Router;
use super::routes::Health;
use crate::live::address::BaseUrl;
use crate::live::agent::config::nginx::{CONFIG_HEADER, HEALTH_PATH};
use crate::live::epoch::unix_ms_now;

const PROBE_INTERVAL: Duration = Duration::from_millis(200);
pub(super) const PROBE_TIMEOUT: Duration = Duration::from_secs(2);
/// A probe that took this long has outlasted its own timeout, so it is this process that stood still.
const OWN_PAUSE_MS: u64 = 3_000;
/// How often the routing table is scanned for new URLs.
const SCAN_INTERVAL: Duration = Duration::from_millis(100);
/// The targets' loads are halved once in this many scans.
const SCANS_PER_DECAY: u64 = 10;

/// Why a surrogate counts as down.
#[derive(Debug, thiserror::Error)]
enum ProbeError {
    #[error(transparent)]
    NoAnswer(#[from] ureq::Error),
    #[error("it answered {0}")]
    BadStatus(ureq::http::StatusCode),
    #[error("its nginx cannot reach its agent")]
    NoAgent,
    #[error("it fails to serve what the origin has")]
    NoContent,
}

/// Keeps each of the router's targets probed, and lets their loads decay, for as long as the process runs.
pub(in crate::live::agent) fn spawn_monitor(router: Arc<Router>, http: ureq::Agent) {
    thread::spawn(move || monitor(&router, &http));
}

/// Each URL has a thread of its own, so that one that hangs holds up no other.
fn monitor(router: &Arc<Router>, http: &ureq::Agent) {
    let origins = router.config.live.catalogues.values().map(|catalogue| catalogue.origin_for_sellers().clone());
    let origins: BTreeSet<_> = origins.collect();
    let mut probers = BTreeMap::<BaseUrl, JoinHandle<()>>::new();
    for scan in 0..=u64::MAX {
        probers.retain(|_, thread| !thread.is_finished());

        let mut routes = router.routes();
        let urls: BTreeSet<_> = routes.targets().map(|target| target.url.clone()).collect();
        routes.outages.retain(&(&urls | &origins));
        if scan.is_multiple_of(SCANS_PER_DECAY) {
            routes.decay_loads();
        }
        drop(routes);

        for url in urls {
            probers.entry(url).or_insert_with_key(|url| spawn_prober(router.clone(), http.clone(), url.clone()));
        }
        thread::sleep(SCAN_INTERVAL);
    }
}

fn spawn_prober(router: Arc<Router>, http: ureq::Agent, url: BaseUrl) -> JoinHandle<()> {
    thread::spawn(move || keep_probing(&router, &http, &url))
}

/// Probes a URL for as long as it is a target's.
fn keep_probing(router: &Router, http: &ureq::Agent, url: &BaseUrl) {
    let mut down_since_ms = None;
    let mut content = ContentProbe::default();
    let mut is_target = true;
    while is_target {
        let was_down = down_since_ms.is_some();
        let probed_ms = unix_ms_now();
        let mut outcome = probe(http, url);
        if outcome.is_err() && unix_ms_now() > probed_ms + OWN_PAUSE_MS {
            continue;
        }
        if outcome.is_ok() && content.is_failing(router, url) {
            outcome = Err(ProbeError::NoContent);
        }

        let health = match outcome {
            Ok(can_steer) => Health::Up { can_steer },
            Err(ProbeError::NoAgent) => Health::WithoutAgent,
            Err(_) => Health::Down,
        };
        let mut routes = router.routes();
        is_target = routes.set_health(url, health);
        if outcome.is_ok() {
            down_since_ms = None;
        } else {
            let since_ms = *down_since_ms.get_or_insert(probed_ms);
            routes.outages.add(url, since_ms..unix_ms_now());
        }
        drop(routes);

        match outcome {
            Ok(_) if was_down => info!(%url, "a site is up again"),
            Err(error) if !was_down => warn!(%url, reason = error.to_string(), "a site is down"),
            _ => {}
        }
        thread::sleep(PROBE_INTERVAL);
    }
}

/// Gives whether the site's nginx runs a file that can steer.
fn probe(http: &ureq::Agent, url: &BaseUrl) -> Result<bool, ProbeError> {
    let request = http.get(format!("{url}{HEALTH_PATH}")).config().timeout_global(Some(PROBE_TIMEOUT)).build();
    let response = request.call()?;
    let can_steer = response.headers().contains_key(CONFIG_HEADER);
    match response.status() {
        status if status.is_success() => Ok(can_steer),
        ureq::http::StatusCode::BAD_GATEWAY if can_steer => Err(ProbeError::NoAgent),
        status => Err(ProbeError::BadStatus(status)),
    }
}
