//! One provider's buyer and seller, wired to its nginx caches and to an exchange.
//!
//! Like the simulator, an agent is an adapter to the market's edge:
//!
//! | the [`participants`] | by way of |
//! |---|---|
//! | are told of each tick | [`logs`], which [`traffic`] turns into reports |
//! | give orders | [`commands`], to the router in [`routing`] and to the [`gate`] |
//! | trade | [`buying`] and [`selling`], which speak the API through the [`exchange_client`] |
//!
//! One thread runs the [`agent_loop`], which owns the participants and all that goes into the [`state`] file. Other
//! threads do whatever waits for a network: the feed of events, the outgoing requests, the health probes, each lease's
//! cache jobs, and the router's and the [`control`] server. They reach the loop through its [`inbox`].

mod agent_loop;
mod buying;
mod cache_purge;
mod commands;
mod config;
mod context;
mod control;
mod exchange_client;
mod gate;
mod inbox;
mod join;
mod leased_url;
mod listing;
mod logs;
mod metrics;
mod participants;
mod purge;
mod range;
mod routing;
mod second_router;
mod selling;
mod setup_check;
mod state;
mod traffic;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::epoch::unix_ms_now;
use super::{http, secret};
use crate::input::Result;
use crate::scenario::{Overrides, ProviderConfig};
use agent_loop::AgentLoop;
use commands::Servers;
use config::{AgentConfig, LiveConfig, nginx};
use control::{Control, RouterTerms};
use exchange_client::{ExchangeClient, Feed};
use gate::Gate;
pub(crate) use purge::{PurgeResult, purge};
use routing::{Router, RouterSetup};
pub(crate) use second_router::run_second_router;
pub(crate) use setup_check::{Finding, check_setup};
use state::{SavedState, StateFile};

/// What one site's nginx must include in its `http` block.
pub(crate) fn nginx_configuration(profile: &Path, site: &str) -> Result<String> {
    nginx::configuration(&LiveConfig::read(profile)?, site)
}

/// Runs an agent until `stop` is set. `on_ready` is given the router's URL once that answers.
pub(crate) fn run(
    profile: &Path,
    overrides: &Overrides,
    stop: &AtomicBool,
    on_ready: impl FnOnce(&str) -> Result<()>,
) -> Result<()> {
    let live = LiveConfig::read(profile)?;
    let client = Arc::new(ExchangeClient::new(&live)?);
    let listeners = live.listen()?;
    let mut state = StateFile::open(&live.state)?;

    let Some(market) = join::market_terms(&live, &client, &mut state.saved, stop)? else { return Ok(()) };
    let provider = ProviderConfig::load(&market.terms_toml, profile, overrides)?;
    let config = Arc::new(AgentConfig::new(live, provider, state.saved.spent)?);

    state.saved.account_for_restart(&config, unix_ms_now());
    if state.saved.signing_secret.is_empty() {
        state.saved.signing_secret = secret::hex(&secret::random::<32>()?);
    }

    let http = http::client(config.live.authorities.as_deref())?;
    let router_url = listeners.router.url.clone();
    let control = Arc::new(new_control(&config, &state.saved, market.terms_toml, &http, &router_url)?);
    let (inbox, events) = inbox::channel();
    let mut agent = AgentLoop::start(control.clone(), state, &client, http.clone(), &inbox)?;

    let router = control.servers.router.clone();
    let _router_server = routing::serve_clients(router.clone(), listeners.router)?;
    let _control_server = control.serve(listeners.control)?;
    routing::spawn_origin_watch(&router);
    routing::spawn_monitor(router.clone(), http);
    listing::spawn_peer_watch(&config, client.clone(), router);
    Feed::spawn(client, agent.cursor(), inbox);
    on_ready(&router_url)?;

    while !stop.load(Ordering::Relaxed) {
        agent.step(events.recv_timeout(agent.timeout()).ok())?;
    }
    agent.close()
}

/// The router and the gate, and all else that the loop shares with other threads.
fn new_control(
    config: &Arc<AgentConfig>,
    saved: &SavedState,
    terms_toml: String,
    http: &ureq::Agent,
    router_url: &str,
) -> Result<Control> {
    let locator = config.open_locator()?;
    let setup = RouterSetup {
        locator: locator.clone(),
        outages: saved.outages.clone(),
        signing_secret: &saved.signing_secret,
        http: http.clone(),
        url: config.live.is_reached_at(config.live.listen).then(|| router_url.to_owned()),
    };
    Ok(Control {
        config: config.clone(),
        servers: Servers { router: Arc::new(Router::new(config.clone(), setup)), gate: Arc::new(Gate::new(locator)?) },
        terms: RouterTerms { terms_toml, signing_secret: saved.signing_secret.clone() },
        metrics: Mutex::default(),
        second_routers: Mutex::new(saved.second_routers.clone()),
    })
}
