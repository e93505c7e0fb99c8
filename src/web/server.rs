//! The workbench's HTTP routes. They serve its own page, and are no public interface.

use std::io::ErrorKind;
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::sync::Arc;

use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::{StatusCode, header};
use actix_web::middleware::{DefaultHeaders, Next, from_fn};
use actix_web::web::{self, Data, Json, Path};
use actix_web::{App, HttpResponse, HttpServer, ResponseError};
use serde::{Deserialize, Serialize};

use super::inspection::{Inspection, WhatIf};
use super::studies::{SweepOrder, TuneOrder};
use super::tuning::{Complaint, Settings};
use super::view::View;
use super::workbench::Outcome;
use super::{Workbench, assets, guard};
use crate::Run;
use crate::input::{Error, Result};
use crate::study::Source;
use crate::units::AuctionId;

const USUAL_PORT: u16 = 7878;
const LARGEST_BODY: usize = 64_000;
const MAX_CONNECTIONS: usize = 256;
/// Runs wait their turn, so this bounds only how many views and auctions are put together at once.
const MAX_JOBS: usize = 8;
/// Plotly styles its charts from script, and saves a picture through a blob.
const CONTENT_POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

#[derive(Debug, thiserror::Error)]
#[error("{}", .1.message)]
struct Refusal(StatusCode, Complaint);

impl Refusal {
    fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, Complaint::new(None, message))
    }
}

impl ResponseError for Refusal {
    fn status_code(&self) -> StatusCode {
        self.0
    }

    fn error_response(&self) -> HttpResponse {
        HttpResponse::build(self.0).json(&self.1)
    }
}

type Reply = std::result::Result<HttpResponse, Refusal>;

/// A user's slip and a newer change are ordinary answers. As HTTP errors they would fill the browser's console.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Answer<T> {
    Result(T),
    Complaint(Complaint),
    Superseded(bool),
}

fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}

/// Runs work off the server's thread.
async fn job(work: impl FnOnce() -> std::result::Result<Vec<u8>, Refusal> + Send + 'static) -> Reply {
    let body = web::block(work)
        .await
        .map_err(|_| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the engine failed; the terminal says why"))??;
    Ok(HttpResponse::Ok().content_type("application/json").body(body))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Order {
    scenario: String,
    #[serde(default)]
    settings: Settings,
}

async fn run(workbench: Data<Workbench>, Json(order): Json<Order>) -> Reply {
    let turn = workbench.take_turn();
    job(move || {
        Ok(match workbench.run(turn, &order.scenario, &order.settings) {
            Ok(Outcome::Done(run, command)) => to_json(&Answer::Result(View::of(&run, command))),
            Ok(Outcome::Superseded) => to_json(&Answer::<()>::Superseded(true)),
            Err(complaint) => to_json(&Answer::<()>::Complaint(complaint)),
        })
    })
    .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Study<T> {
    order: Order,
    study: T,
}

async fn study<T: Send + 'static, R: Serialize>(
    workbench: Data<Workbench>,
    Json(Study { order, study }): Json<Study<T>>,
    work: impl FnOnce(&T, &Source, &dyn Fn(f64) -> Result<()>) -> std::result::Result<R, Complaint> + Send + 'static,
) -> Reply {
    let turn = workbench.take_turn();
    job(move || {
        let result =
            workbench.study(turn, (&order.scenario, &order.settings), |source, watch| work(&study, source, watch));
        Ok(result.transpose().map_or_else(|| to_json(&Answer::<()>::Superseded(true)), answer))
    })
    .await
}

fn find(workbench: &Workbench, digest: &str) -> std::result::Result<Arc<Run>, Refusal> {
    workbench
        .find(digest)
        .ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "the server no longer has this run; reload the page"))
}

fn answer<T: Serialize>(result: std::result::Result<T, Complaint>) -> Vec<u8> {
    to_json(&result.map_or_else(Answer::Complaint, Answer::Result))
}

async fn auction(workbench: Data<Workbench>, path: Path<(String, AuctionId)>) -> Reply {
    let run = find(&workbench, &path.0)?;
    job(move || Ok(answer(Inspection::of(&run.scenario, &run.journal, path.1)))).await
}

async fn what_if(workbench: Data<Workbench>, path: Path<(String, AuctionId)>, Json(change): Json<WhatIf>) -> Reply {
    let run = find(&workbench, &path.0)?;
    job(move || Ok(answer(change.clear(&run.journal, path.1)))).await
}

async fn asset(name: &str) -> Reply {
    let (media_type, text) = assets::media_type(name)
        .zip(assets::text(name))
        .ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "there is no such page"))?;
    Ok(HttpResponse::Ok().content_type(media_type).body(text))
}

async fn refuse_strangers(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let text = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let checked = guard::check(text(header::HOST), text(header::ORIGIN), request.app_config().local_addr().ip());
    checked.map_err(|reason| Refusal::new(StatusCode::FORBIDDEN, reason))?;
    next.call(request).await
}

fn routes(config: &mut web::ServiceConfig) {
    let bodies = web::JsonConfig::default()
        .limit(LARGEST_BODY)
        .error_handler(|cause, _| Refusal::new(cause.status_code(), cause.to_string()).into());
    let listings = async |workbench: Data<Workbench>| HttpResponse::Ok().json(Answer::Result(workbench.listings()));
    let progress = async |workbench: Data<Workbench>| HttpResponse::Ok().json(Answer::Result(workbench.progress()));
    let sweep = async |workbench, order| {
        study(workbench, order, |order: &SweepOrder, source, watch| order.run(source, watch)).await
    };
    let tune = async |workbench, order| {
        study(workbench, order, |order: &TuneOrder, source, watch| order.run(source, watch)).await
    };
    let stop = async |workbench: Data<Workbench>, _: Json<serde::de::IgnoredAny>| {
        HttpResponse::Ok().json(Answer::Result(workbench.take_turn()))
    };
    let stored_sweep = async |workbench: Data<Workbench>| HttpResponse::Ok().json(Answer::Result(&workbench.sweep));
    let home = async |workbench: Data<Workbench>| {
        asset(if workbench.sweep.is_some() { "sweep.html" } else { "index.html" }).await
    };
    config
        .app_data(bodies)
        .route("/api/scenarios", web::get().to(listings))
        .route("/api/progress", web::get().to(progress))
        .route("/api/runs", web::post().to(run))
        .route("/api/runs/{digest}/auctions/{id}", web::get().to(auction))
        .route("/api/runs/{digest}/auctions/{id}/what-if", web::post().to(what_if))
        .route("/api/sweeps", web::post().to(sweep))
        .route("/api/tunings", web::post().to(tune))
        .route("/api/stop", web::post().to(stop))
        .route("/api/sweep", web::get().to(stored_sweep))
        .route("/", web::get().to(home))
        .route("/{name}", web::get().to(async |name: Path<String>| asset(&name).await));
}

/// Without a port of the user's, any free one will do when the usual one is taken.
fn listen(host: IpAddr, port: Option<u16>) -> Result<TcpListener> {
    let listener = match TcpListener::bind((host, port.unwrap_or(USUAL_PORT))) {
        Err(cause) if cause.kind() == ErrorKind::AddrInUse && port.is_none() => TcpListener::bind((host, 0)),
        other => other,
    };
    listener.map_err(|cause| {
        let option = if cause.kind() == ErrorKind::AddrNotAvailable { "--host" } else { "--port" };
        Error::new(format!("cannot listen there: {cause}"))
            .at(option)
            .fix(format!("choose another, or leave {option} out"))
    })
}

/// Serves until the process ends. `announce` gets the address as soon as requests can be made.
pub(crate) fn serve(
    workbench: Workbench,
    host: IpAddr,
    port: Option<u16>,
    announce: impl FnOnce(SocketAddr) -> Result<()>,
) -> Result<()> {
    let failed = |cause: std::io::Error| Error::new(format!("the server stopped: {cause}"));
    let (listener, workbench) = (listen(host, port)?, Data::new(workbench));
    announce(listener.local_addr().map_err(failed)?)?;
    let app = move || {
        let headers = DefaultHeaders::new()
            .add((header::CONTENT_SECURITY_POLICY, CONTENT_POLICY))
            .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .add((header::CACHE_CONTROL, "no-store"));
        App::new().app_data(workbench.clone()).wrap(from_fn(refuse_strangers)).wrap(headers).configure(routes)
    };
    let server = HttpServer::new(app)
        .workers(1)
        .worker_max_blocking_threads(MAX_JOBS)
        .max_connections(MAX_CONNECTIONS)
        .disable_signals();
    actix::System::new().block_on(async { server.listen(listener)?.run().await }).map_err(failed)
}
