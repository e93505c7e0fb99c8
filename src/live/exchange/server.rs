//! Starting an exchange's HTTP server and its engine, and restarting the engine after a failure.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use actix_web::{App, HttpServer, web};
use tracing::error;

use super::engine::Engine;
use super::error::Failure;
use super::jobs;
use super::mailbox::Mailboxes;
use super::routes::{self, Gateway};
use super::setup::{self, Settings};
use super::tokens::Tokens;
use crate::input::Result;
use crate::live::listen::{BackgroundServer, Listener, serve};

const RESTART_DELAY: Duration = Duration::from_secs(1);

/// Serves until `stop` is set. `ready` is called once requests can be answered.
pub(crate) fn run(
    settings: &Settings,
    listener: Listener,
    stop: &AtomicBool,
    ready: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let _lock = setup::prepare_database(settings)?;
    let to_error = |failure: Failure| failure.into_error(&settings.database);

    let (job_sender, job_receiver) = jobs::queue();
    let tokens = Arc::new(Tokens::default());
    let mailboxes = Arc::new(Mailboxes::default());
    let open_engine = || Engine::open(settings, tokens.clone(), mailboxes.clone()).map_err(to_error);
    let mut engine = open_engine()?;

    let gateway = Gateway::new(job_sender, tokens.clone(), mailboxes.clone(), settings.requests_per_second);
    let gateway = web::Data::new(gateway);
    let app = move || App::new().app_data(gateway.clone()).configure(routes::configure);
    let _server = BackgroundServer::start(move || serve!(HttpServer::new(app), listener))?;
    engine.reload_policies().map_err(to_error)?;
    ready()?;

    while !stop.load(Ordering::Relaxed) {
        if let Err(failure) = engine.turn(&job_receiver) {
            let error = to_error(failure);
            error!(error = error.message(), place = error.place(), fix = error.advice(), "a transaction was lost");

            // The participants are ahead of the disk now, so they start again from it.
            drop(engine);
            std::thread::sleep(RESTART_DELAY);
            engine = open_engine()?;
        }
    }
    engine.close().map_err(to_error)
}
