//! A router with no market of its own. It follows its agent's routing table, and routes on while the agent is away.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tracing::{info, warn};

use super::config::{AgentConfig, LiveConfig};
use super::control::{self, ROUTES_PATH, RouterTerms, SecondRouterReport, TERMS_PATH};
use super::routing::{self, Outages, RouteFollower, Router, RouterSetup, SharedRoutes};
use crate::input::Result;
use crate::live::epoch::unix_ms_now;
use crate::live::{http, secret};
use crate::scenario::{Overrides, ProviderConfig};
use crate::units::Money;

/// Well within a lease's burst, so that two routers together keep to its rate.
const SYNC_INTERVAL: Duration = Duration::from_millis(200);

/// Routes clients at `address` until `stop` is set. `on_ready` is given the router's URL once that answers.
pub(crate) fn run_second_router(
    profile: &Path,
    overrides: &Overrides,
    address: SocketAddr,
    stop: &AtomicBool,
    on_ready: impl FnOnce(&str) -> Result<()>,
) -> Result<()> {
    let live = LiveConfig::read(profile)?;
    let listener = live.listen_for_clients(address, "--second-router".to_owned())?;
    let http = http::client(live.authorities.as_deref())?;
    control::operator_secret(&live)?;
    let Some(terms) = wait_for_terms(&live, &http, stop) else { return Ok(()) };
    let provider = ProviderConfig::load(&terms.terms_toml, profile, overrides)?;
    let config = Arc::new(AgentConfig::new(live, provider, Money::ZERO)?);

    let url = listener.url.clone();
    let setup = RouterSetup {
        locator: config.open_locator()?,
        outages: Outages::default(),
        signing_secret: &terms.signing_secret,
        http: http.clone(),
        url: config.live.is_reached_at(address).then(|| url.clone()),
    };
    let router = Arc::new(Router::new(config.clone(), setup));
    let _server = routing::serve_clients(router.clone(), listener)?;
    routing::spawn_monitor(router.clone(), http.clone());
    on_ready(&url)?;

    let id = secret::hex(&secret::random::<8>()?);
    let mut follower = RouteFollower::default();
    let mut is_connected = true;
    while !stop.load(Ordering::Relaxed) {
        let report = SecondRouterReport { id: id.clone(), report: follower.report(&mut router.routes()) };
        let answer = control::ask::<SharedRoutes>(&config.live, &http, ROUTES_PATH, &report);
        match &answer {
            Ok(_) if !is_connected => info!("the agent is back"),
            Err(error) if is_connected => warn!(reason = error.message(), "the agent is away, and its leases serve on"),
            _ => {}
        }
        is_connected = answer.is_ok();
        if let Ok(shared) = answer {
            follower.follow(&config, &mut router.routes(), shared, unix_ms_now());
        }
        std::thread::sleep(SYNC_INTERVAL);
    }
    Ok(())
}

/// None if it is stopped first.
fn wait_for_terms(live: &LiveConfig, http: &ureq::Agent, stop: &AtomicBool) -> Option<RouterTerms> {
    let mut has_logged_wait = false;
    while !stop.load(Ordering::Relaxed) {
        match control::ask(live, http, TERMS_PATH, &()) {
            Ok(terms) => return Some(terms),
            Err(_) if has_logged_wait => {}
            Err(error) => info!(reason = error.message(), fix = error.advice(), "waiting for the agent"),
        }
        has_logged_wait = true;
        std::thread::sleep(SYNC_INTERVAL);
    }
    None
}
