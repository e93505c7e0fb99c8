//! The routes by which the page starts, watches and stops its tasks.

use std::sync::Arc;
use std::time::Duration;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data, Json, Path};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::form_error::FormError;
use super::loader::Order;
use super::reading::Reading;
use super::replies::{Answer, HttpError, HttpResult, reply_after, reply_with};
use super::studies::{Study, SweepForm, TuneForm};
use super::survey::Surveyor;
use super::tasks::{Task, TaskKind};
use super::workbench::Workbench;
use crate::study::Source;
use crate::units::Refusal;

/// A task that the user is waiting for mostly ends within this, and is then answered in one request.
const FIRST_WAIT: Duration = Duration::from_millis(500);

pub(super) fn configure(config: &mut web::ServiceConfig) {
    config
        .route("/api/tasks", web::get().to(list))
        .route("/api/tasks/{kind}", web::post().to(start))
        .route("/api/tasks/{id}", web::get().to(status))
        .route("/api/tasks/{id}/stop", web::post().to(stop))
        .route("/api/sweeps", web::post().to(|workbench, request| start_and_wait(workbench, TaskKind::Sweep, request)))
        .route(
            "/api/tunings",
            web::post().to(|workbench, request| start_and_wait(workbench, TaskKind::Tuning, request)),
        );
}

/// The body of a request for a task.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TaskRequest<Form> {
    order: Order,
    /// The fields of the task's own form.
    study: Form,
    /// Whatever tells the page that a scenario's file has changed. A task is joined only by an equal request.
    #[serde(default, rename = "edition")]
    _edition: IgnoredAny,
}

/// Starts `work` on a request's order and form.
fn spawn<Form: DeserializeOwned + Send + 'static, Output: Serialize + 'static>(
    workbench: &Data<Workbench>,
    kind: TaskKind,
    request: Value,
    work: fn(&Workbench, &Order, &Form, &Arc<Task>) -> Result<Output, FormError>,
) -> Result<Arc<Task>, HttpError> {
    let TaskRequest { order, study, .. } =
        TaskRequest::<Form>::deserialize(&request).map_err(|cause| HttpError::new(StatusCode::BAD_REQUEST, cause))?;
    let shared = workbench.clone();
    Ok(workbench.tasks.start(kind, request, move |task| work(&shared, &order, &study, task)))
}

fn start_task(workbench: &Data<Workbench>, kind: TaskKind, request: Value) -> Result<Arc<Task>, HttpError> {
    match kind {
        TaskKind::Reading => spawn(workbench, kind, request, |workbench, order, _: &IgnoredAny, task| {
            Reading::of(&workbench.loader, order, &task.checkpoint())
        }),
        TaskKind::Plan => spawn(workbench, kind, request, |workbench, order, form, task| {
            workbench.planner.plan(&workbench.loader, order, form, task)
        }),
        TaskKind::Market => spawn(workbench, kind, request, |workbench, order, form, task| {
            workbench.planner.try_market(&workbench.loader, order, form, task)
        }),
        TaskKind::Survey => spawn(workbench, kind, request, |workbench, order, form, task| {
            Surveyor::new(&workbench.loader, &workbench.runs, &workbench.outcomes, task).survey(order, form)
        }),
        TaskKind::Sweep => spawn(workbench, kind, request, study::<SweepForm>),
        TaskKind::Tuning => spawn(workbench, kind, request, study::<TuneForm>),
    }
}

fn study<S: Study>(workbench: &Workbench, order: &Order, form: &S, task: &Arc<Task>) -> Result<S::Output, FormError> {
    let checkpoint = task.checkpoint();
    let loaded = workbench.loader.load(order, &checkpoint)?;
    let mut source = Source::new(&loaded.name_or_path, loaded.overrides)?;
    source.checkpoint = checkpoint;
    form.run(&source, |share_done| task.report_progress(share_done))
}

async fn start(workbench: Data<Workbench>, kind: Path<TaskKind>, Json(request): Json<Value>) -> HttpResult {
    let task = start_task(&workbench, *kind, request)?;
    reply_after(move || {
        if kind.is_foreground() {
            task.wait(FIRST_WAIT);
        }
        workbench.to_json(&Answer::Result(task.status()))
    })
    .await
}

/// Answers only once the study has ended, for a caller that does not want to watch it.
async fn start_and_wait(workbench: Data<Workbench>, kind: TaskKind, Json(request): Json<Value>) -> HttpResult {
    let task = start_task(&workbench, kind, request)?;
    reply_after(move || {
        task.wait(Duration::MAX);
        match task.status().answer {
            Some(answer) => workbench.to_json(&answer),
            None => Answer::<()>::Superseded(true).to_json(),
        }
    })
    .await
}

async fn list(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(workbench.tasks.statuses())
}

async fn status(workbench: Data<Workbench>, id: Path<u64>) -> HttpResult {
    let status = workbench.tasks.find(*id).map(|task| task.status());
    let lost = || FormError::new(Refusal::new("the server no longer has this work", "start it again"));
    reply_after(move || workbench.to_json(&Answer::of(status.ok_or_else(lost)))).await
}

async fn stop(workbench: Data<Workbench>, id: Path<u64>, _body: Json<IgnoredAny>) -> HttpResponse {
    reply_with(workbench.tasks.find(*id).map(|task| task.stop()).is_some())
}
