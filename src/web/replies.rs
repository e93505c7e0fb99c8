//! The bodies and errors that the workbench's routes send back.

use std::fmt::Display;

use actix_web::http::StatusCode;
use actix_web::{HttpResponse, ResponseError, web};
use serde::Serialize;

use super::form_error::FormError;
use crate::units::Refusal;

pub(super) type HttpResult = Result<HttpResponse, HttpError>;

/// A request that the page should not have made, or that the server failed on.
#[derive(Debug, thiserror::Error)]
#[error("{}", .body.message)]
pub(super) struct HttpError {
    status: StatusCode,
    body: FormError,
}

impl HttpError {
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, body: FormError::new(message) }
    }
}

impl ResponseError for HttpError {
    fn status_code(&self) -> StatusCode {
        self.status
    }

    fn error_response(&self) -> HttpResponse {
        HttpResponse::build(self.status).json(&self.body)
    }
}

/// The body of a reply with status 200.
///
/// A user's mistake and a superseded job are ordinary answers. As HTTP errors they would fill the browser's console.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Answer<T> {
    Result(T),
    #[serde(rename = "complaint")]
    Invalid(FormError),
    /// Always true.
    Superseded(bool),
}

impl<T: Serialize> Answer<T> {
    pub fn of(result: Result<T, FormError>) -> Self {
        result.map_or_else(Self::Invalid, Self::Result)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// Replies with a value that is at hand.
pub(super) fn reply_with(value: impl Serialize) -> HttpResponse {
    HttpResponse::Ok().json(Answer::Result(value))
}

/// Replies with the JSON that `work` makes, off the server's thread.
pub(super) async fn reply_after(work: impl FnOnce() -> String + Send + 'static) -> HttpResult {
    let body = web::block(work).await.map_err(|_| {
        HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, Refusal::new("the engine failed", "the terminal says why"))
    })?;
    Ok(HttpResponse::Ok().content_type("application/json").body(body))
}
