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
//! cache jobs, and the router's and the gate's servers. They reach the loop through its [`inbox`].

mod agent_loop;
mod buying;
mod commands;
mod config;
mod context;
mod exchange_client;
mod gate;
mod inbox;
mod join;
mod logs;
mod participants;
mod range;
mod routing;
mod selling;
mod state;
mod traffic;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::http;
use crate::input::Result;
use crate::scenario::{Overrides, ProviderConfig};
use agent_loop::AgentLoop;
use commands::Servers;
use config::{AgentConfig, LiveConfig, nginx};
use exchange_client::{ExchangeClient, Feed};
use state::StateFile;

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

    let cache_client = http::client(config.live.authorities.as_deref())?;
    let (inbox, events) = inbox::channel();
    let mut agent = AgentLoop::start(config, state, &client, cache_client.clone(), &inbox)?;

    let Servers { router, gate } = agent.servers();
    let router_url = listeners.router.url.clone();
    let _router_server = router.clone().serve(listeners.router)?;
    let _gate_server = gate.serve(listeners.gate)?;
    routing::health::spawn_monitor(router, cache_client);
    Feed::spawn(client, agent.cursor(), inbox);
    on_ready(&router_url)?;

    while !stop.load(Ordering::Relaxed) {
        agent.step(events.recv_timeout(agent.timeout()).ok())?;
    }
    agent.close()
}
