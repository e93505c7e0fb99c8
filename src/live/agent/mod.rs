//! One provider's buyer and seller, wired to its nginx caches and to an exchange.
//!
//! The steward owns the two participants and all that is saved. Other threads do whatever waits for a network: the
//! feed, the couriers, the prober, each lease's chores, and the router's and the gate's servers.

mod buying;
mod chores;
mod courier;
mod feed;
mod gate;
mod health;
mod link;
mod nginx;
mod objects;
mod profile;
mod reconcile;
mod router;
mod routes;
mod selling;
mod state;
mod steward;
mod tail;
mod traffic;
mod wiring;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use actix_web::{App, HttpServer, web};

use super::Say;
use super::api::{Account, Market};
use super::epoch::unix_ms_now;
use super::listen::{Background, serve};
use crate::input::{Error, Result};
use crate::scenario::Overrides;
use link::{Link, Trouble};
use state::State;
use steward::Steward;
use wiring::Wiring;

/// Leases start and end by each machine's own clock.
const MAX_CLOCK_ERROR_MS: u64 = 1_000;

/// What one site's nginx must include in its `http` block.
pub(crate) fn nginx_configuration(profile: &Path, site: &str) -> Result<String> {
    nginx::configuration(&Wiring::read(profile)?, site)
}

pub(crate) fn run(
    profile: &Path,
    overrides: &Overrides,
    stop: &AtomicBool,
    say: Say,
    ready: impl FnOnce(&str) -> Result<()>,
) -> Result<()> {
    let wiring = Arc::new(Wiring::read(profile)?);
    let (link, [public, control]) = (Arc::new(Link::new(&wiring)?), wiring.listen()?);
    let mut state = State::open(&wiring.state)?;
    let Some(market) = join(&wiring, &link, &mut state, stop, say)? else { return Ok(()) };
    let scenario = profile::scenario(&wiring, &market, profile, overrides, state.saved.spent_micros)?;
    let (happenings, inbox) = mpsc::sync_channel(64);
    let mut steward = Steward::new(wiring, scenario, link.clone(), state, happenings.clone(), say)?;

    let (router, gate, url) =
        (web::Data::from(steward.router.clone()), web::Data::from(steward.gate.clone()), public.url.clone());
    let routing = move || App::new().app_data(router.clone()).default_service(web::to(router::answer));
    let guarding = move || App::new().app_data(gate.clone()).default_service(web::to(gate::answer));
    let _servers = [
        Background::start(move || serve!(HttpServer::new(routing), public))?,
        Background::start(move || serve!(HttpServer::new(guarding), control))?,
    ];
    health::watch(steward.router.clone(), steward.client.clone(), say);
    let saved = &steward.state.saved;
    feed::follow(link, feed::Bookmark { id: saved.last_event, time_ms: saved.last_event_ms }, happenings, say);
    ready(&url)?;
    while !stop.load(Ordering::Relaxed) {
        steward.work(inbox.recv_timeout(steward.patience()).ok())?;
    }
    steward.close()
}

/// The market's terms. With none saved, it waits for the exchange, and gives nothing if it is stopped first.
fn join(wiring: &Wiring, link: &Link, state: &mut State, stop: &AtomicBool, say: Say) -> Result<Option<Market>> {
    let mut has_said = false;
    while !stop.load(Ordering::Relaxed) {
        match link.json::<Account>("account").and_then(|account| Ok((account, link.json::<Market>("market")?))) {
            Ok((account, market)) => {
                if *account.provider != *wiring.name {
                    let error = Error::new(format!(
                        "this token is for `{}`, and the profile for `{}`",
                        account.provider, wiring.name
                    ));
                    return Err(error.at(wiring.token_file.display()).fix(format!(
                        "use the token of `{}`, or name the profile {}.toml",
                        wiring.name, account.provider
                    )));
                }
                let error_ms = market.now_ms.abs_diff(unix_ms_now());
                if error_ms > MAX_CLOCK_ERROR_MS {
                    say(&format!("warning: this clock is {error_ms} ms from the exchange's; set both by NTP"));
                }
                state.join(&account, market)?;
            }
            Err(Trouble::Unknown(why) | Trouble::Refused(why)) if state.saved.market.is_none() => {
                return Err(
                    Error::from_refusal(&why, "check `live.exchange` and `live.token_file`").at(&wiring.exchange)
                );
            }
            Err(trouble) if !std::mem::replace(&mut has_said, true) => {
                say(&format!("waiting for the exchange: {trouble}"))
            }
            Err(_) => {}
        }
        if state.saved.market.is_some() {
            break;
        }
        std::thread::sleep(Duration::from_millis(500));
    }
    Ok(state.saved.market.clone())
}
