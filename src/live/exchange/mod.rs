//! The exchange: the registry, schedulers, decision point and clearing house behind an HTTP API.
//!
//! The server's threads pass each request to the engine, which does all that are waiting in one transaction, and
//! answers none before that is on disk.

mod auctions;
mod engine;
mod front;
mod hall;
mod leases;
mod mail;
mod members;
mod metrics;
pub(crate) mod operator;
mod outcome;
mod policies;
mod routes;
mod settlement;
mod store;
mod triggers;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use actix_web::{App, HttpServer, web};

use super::Say;
use super::listen::{Background, Listener, serve};
use crate::input::Result;
use crate::scenario::Overrides;
use engine::{Engine, Job};
use front::Front;
use policies::PolicyWatch;
pub(crate) use routes::openapi;

/// Past this many waiting requests, the answer is 503.
const LONGEST_QUEUE: usize = 4_096;

pub(crate) struct Settings {
    pub database: PathBuf,
    /// A scenario to take the terms from.
    pub market: Option<String>,
    pub overrides: Overrides,
    pub policies: Option<PathBuf>,
    /// For each provider.
    pub requests_per_second: u32,
}

pub(crate) fn run(
    settings: &Settings,
    listener: Listener,
    stop: &AtomicBool,
    say: Say,
    ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let _lock = store::prepare(settings)?;
    let (jobs, queue) = mpsc::sync_channel::<Job>(LONGEST_QUEUE);
    let front = Arc::new(Front::new(jobs, settings.requests_per_second));
    let open =
        || Engine::open(&settings.database, front.clone(), say).map_err(|failure| failure.at(&settings.database));
    let (mut engine, mut watch) = (open()?, PolicyWatch::new(settings.policies.clone()));
    let data = web::Data::from(front.clone());
    let app = move || App::new().app_data(data.clone()).configure(routes::configure);
    let _server = Background::start(move || serve!(HttpServer::new(app), listener))?;
    watch.poll(&mut engine).map_err(|failure| failure.at(&settings.database))?;
    ready()?;
    while !stop.load(Ordering::Relaxed) {
        let first = queue.recv_timeout(engine.patience()).ok();
        let done = watch.poll(&mut engine).and_then(|()| match first {
            Some(first) => engine.work([first].into_iter().chain(queue.try_iter())),
            None => engine.rest(),
        });
        if let Err(failure) = done {
            // The participants are ahead of the disk now, so they start again from it.
            say(&format!("error: {}", failure.at(&settings.database)));
            drop(engine);
            std::thread::sleep(Duration::from_secs(1));
            (engine, watch) = (open()?, PolicyWatch::new(settings.policies.clone()));
        }
    }
    engine.close().map_err(|failure| failure.at(&settings.database))
}
