//! The workbench's HTTP routes. They serve its own page, and are no public interface.

use std::sync::Arc;

use actix_web::http::StatusCode;
use actix_web::web::{self, Data, Json, Path};
use actix_web::{HttpResponse, ResponseError};
use serde::Deserialize;

use super::coastlines::coastlines;
use super::inspection::{Inspection, WhatIf};
use super::loader::Order;
use super::replies::{Answer, HttpError, HttpResult, reply_after, reply_with};
use super::report::run_report_with;
use super::view::View;
use super::workbench::Workbench;
use super::{assets, task_routes, upload_routes};
use crate::record::Run;
use crate::units::{AuctionId, Refusal};

const MAX_BODY_BYTES: usize = 64_000;

pub(super) fn configure(config: &mut web::ServiceConfig) {
    let json_bodies = web::JsonConfig::default()
        .limit(MAX_BODY_BYTES)
        .error_handler(|cause, _| HttpError::new(cause.status_code(), cause).into());
    config
        .app_data(json_bodies)
        .route("/api/scenarios", web::get().to(scenarios))
        .route("/api/progress", web::get().to(progress))
        .route("/api/runs", web::post().to(run))
        .route("/api/runs/{digest}/auctions/{id}", web::get().to(auction))
        .route("/api/runs/{digest}/auctions/{id}/what-if", web::post().to(what_if))
        .route("/api/runs/{digest}/report", web::get().to(report))
        .route("/api/coastlines", web::get().to(|| async { reply_with(coastlines()) }))
        .configure(task_routes::configure)
        .configure(upload_routes::configure)
        .route("/api/stop", web::post().to(stop))
        .route("/api/sweep", web::get().to(stored_sweep))
        .route("/", web::get().to(home))
        .route("/{name}", web::get().to(file));
}

async fn scenarios(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(workbench.loader.listings())
}

async fn progress(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(workbench.jobs.share_done())
}

async fn run(workbench: Data<Workbench>, Json(order): Json<Order>) -> HttpResult {
    let job = workbench.jobs.start();
    reply_after(move || {
        let _waiting = workbench.tasks.foreground.enter();
        match workbench.run(job, &order) {
            Ok((run, origin)) => workbench.to_json(&Answer::Result(View::of(&run, origin))),
            Err(_) if workbench.jobs.is_superseded(job) => Answer::<()>::Superseded(true).to_json(),
            Err(error) => workbench.to_json(&Answer::<()>::Invalid(error)),
        }
    })
    .await
}

/// What a request to stop is about.
#[derive(Deserialize)]
struct StopRequest {
    /// Otherwise the tasks stop too.
    #[serde(default)]
    only_the_run: bool,
}

/// Stops the run under way, by starting a job that does nothing.
async fn stop(workbench: Data<Workbench>, Json(request): Json<StopRequest>) -> HttpResponse {
    if !request.only_the_run {
        workbench.tasks.stop_all();
    }
    reply_with(workbench.jobs.start())
}

/// The file that `peerbid report` writes, as a JSON string.
async fn report(workbench: Data<Workbench>, digest: Path<String>) -> HttpResult {
    let run = find_run(&workbench, &digest)?;
    let with_own_names = move |json| workbench.loader.uploads.with_own_names(json);
    reply_after(move || Answer::Result(run_report_with(&run, with_own_names).html).to_json()).await
}

async fn stored_sweep(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(&workbench.sweep)
}

async fn auction(workbench: Data<Workbench>, path: Path<(String, AuctionId)>) -> HttpResult {
    let (digest, id) = path.into_inner();
    let run = find_run(&workbench, &digest)?;
    reply_after(move || Answer::of(Inspection::of(&run.context, &run.journal, id)).to_json()).await
}

async fn what_if(
    workbench: Data<Workbench>,
    path: Path<(String, AuctionId)>,
    Json(change): Json<WhatIf>,
) -> HttpResult {
    let (digest, id) = path.into_inner();
    let run = find_run(&workbench, &digest)?;
    reply_after(move || Answer::of(change.clear(&run.journal, id)).to_json()).await
}

fn find_run(workbench: &Workbench, digest: &str) -> Result<Arc<Run>, HttpError> {
    workbench.find_run(digest).ok_or_else(|| {
        HttpError::new(StatusCode::NOT_FOUND, Refusal::new("the server no longer has this run", "reload the page"))
    })
}

async fn home(workbench: Data<Workbench>) -> HttpResult {
    asset(if workbench.sweep.is_some() { "sweep.html" } else { "index.html" })
}

async fn file(name: Path<String>) -> HttpResult {
    asset(&name)
}

fn asset(name: &str) -> HttpResult {
    let not_found = || HttpError::new(StatusCode::NOT_FOUND, "there is no such page");
    let media_type = assets::media_type(name).ok_or_else(not_found)?;
    let text = assets::text(name).ok_or_else(not_found)?;
    Ok(HttpResponse::Ok().content_type(media_type).body(text))
}
