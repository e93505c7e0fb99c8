//! The workbench's HTTP routes. They serve its own page, and are no public interface.

use std::sync::Arc;

use actix_web::http::StatusCode;
use actix_web::web::{self, Data, Json, Path};
use actix_web::{HttpResponse, ResponseError};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::assets;
use super::inspection::{Inspection, WhatIf};
use super::replies::{Answer, HttpError, HttpResult, reply_after, reply_with};
use super::studies::{Study, SweepForm, TuneForm};
use super::view::View;
use super::workbench::{RequestedRun, RunRequest, Workbench};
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
        .route("/api/sweeps", web::post().to(study::<SweepForm>))
        .route("/api/tunings", web::post().to(study::<TuneForm>))
        .route("/api/stop", web::post().to(stop))
        .route("/api/sweep", web::get().to(stored_sweep))
        .route("/", web::get().to(home))
        .route("/{name}", web::get().to(file));
}

async fn scenarios(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(workbench.listings())
}

async fn progress(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(workbench.jobs.share_done())
}

async fn run(workbench: Data<Workbench>, Json(request): Json<RunRequest>) -> HttpResult {
    let job = workbench.jobs.start();
    reply_after(move || match workbench.run(job, &request) {
        Ok(Some(RequestedRun { run, command })) => Answer::Result(View::of(&run, command)).to_json(),
        Ok(None) => Answer::<View<'_>>::Superseded(true).to_json(),
        Err(error) => Answer::<View<'_>>::Invalid(error).to_json(),
    })
    .await
}

/// The body of a request for a sweep or a tuning.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StudyRequest<S> {
    /// The scenario and settings that the study starts from.
    #[serde(rename = "order")]
    base: RunRequest,
    study: S,
}

async fn study<S: Study + Send + 'static>(
    workbench: Data<Workbench>,
    Json(request): Json<StudyRequest<S>>,
) -> HttpResult {
    let job = workbench.jobs.start();
    reply_after(move || Answer::of_job(workbench.study(job, &request.base, &request.study)).to_json()).await
}

/// Stops the work under way, by starting a job that does nothing.
async fn stop(workbench: Data<Workbench>, _body: Json<IgnoredAny>) -> HttpResponse {
    reply_with(workbench.jobs.start())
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
