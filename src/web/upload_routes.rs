//! The routes by which the page gives the server a file.

use actix_web::http::{StatusCode, header};
use actix_web::web::{self, Data, Payload, Query};
use actix_web::{HttpMessage, HttpRequest, HttpResponse};
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::json;

use super::form_error::FormError;
use super::replies::{Answer, HttpError, HttpResult, reply_after, reply_with};
use super::uploads::{Arrived, MAX_FILE_SIZE, Uploads, cut_off};
use super::workbench::Workbench;
use crate::input::Result;

/// No form can send this type, and a script on another site must ask first.
const MEDIA_TYPE: &str = "application/octet-stream";

pub(super) fn configure(config: &mut web::ServiceConfig) {
    config
        .route("/api/files", web::get().to(list))
        .route("/api/files", web::post().to(upload))
        .route("/api/files/check", web::get().to(check));
}

/// The file that a request brings.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Announcement {
    name: String,
    bytes: Option<u64>,
}

async fn list(workbench: Data<Workbench>) -> HttpResponse {
    reply_with(json!({"files": workbench.loader.uploads.list(), "max_bytes": MAX_FILE_SIZE.0}))
}

/// Says whether a file would be taken. A browser that is refused while it sends one shows only a broken connection.
async fn check(workbench: Data<Workbench>, Query(file): Query<Announcement>) -> HttpResponse {
    let checked = workbench.loader.uploads.begin(&file.name, file.bytes.unwrap_or(0));
    HttpResponse::Ok().json(Answer::of(checked.map(drop).map_err(FormError::from)))
}

async fn upload(
    workbench: Data<Workbench>,
    Query(file): Query<Announcement>,
    request: HttpRequest,
    body: Payload,
) -> HttpResult {
    if request.content_type() != MEDIA_TYPE {
        return Err(HttpError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("a file must come as {MEDIA_TYPE}")));
    }
    let length = request.headers().get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok());
    let arrived = receive(&workbench.loader.uploads, &file.name, length, body).await;
    let arrived = arrived.map_err(|error| HttpError::new(StatusCode::UNPROCESSABLE_ENTITY, error))?;
    reply_after(move || Answer::of(arrived.add_to(&workbench.loader.uploads).map_err(FormError::new)).to_json()).await
}

/// Writes the body to disk as it comes.
async fn receive(uploads: &Uploads, name: &str, length: Option<u64>, mut body: Payload) -> Result<Arrived> {
    let mut arrival = uploads.begin(name, length.unwrap_or(0))?;
    while let Some(chunk) = body.next().await {
        arrival.write(&chunk.map_err(|_| cut_off(name))?)?;
    }
    arrival.finish(length)
}
