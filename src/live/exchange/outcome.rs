//! How a request can go wrong.

use std::fmt;
use std::path::Path;

use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, ResponseError};
use serde::Serialize;
use utoipa::ToSchema;

use crate::input::Error;

/// Why a request was refused. It has changed nothing, unless the status is 503: then repeat it.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Refusal {
    #[serde(skip)]
    pub status: StatusCode,
    error: String,
    fix: String,
}

impl Refusal {
    /// `text` is the fault, and after a semicolon its fix.
    pub fn new(status: u16, text: &str) -> Self {
        let (error, fix) = text.rsplit_once("; ").unwrap_or((text, "see /v1/openapi.json"));
        Self { status: StatusCode::from_u16(status).unwrap_or_default(), error: error.to_owned(), fix: fix.to_owned() }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.error, self.fix)
    }
}

impl ResponseError for Refusal {
    fn status_code(&self) -> StatusCode {
        self.status
    }

    fn error_response(&self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        match self.status.as_u16() {
            401 => response.insert_header((header::WWW_AUTHENTICATE, "Bearer")),
            429 | 503 => response.insert_header((header::RETRY_AFTER, "1")),
            _ => &mut response,
        }
        .json(self)
    }
}

pub(super) enum Failure {
    /// Before anything was changed.
    Refused(Refusal),
    /// At any point, so that the transaction is lost.
    Broken(String),
}

pub(super) type Outcome<T> = Result<T, Failure>;

impl<E: Into<Box<dyn std::error::Error>>> From<E> for Failure {
    fn from(cause: E) -> Self {
        Self::Broken(cause.into().to_string())
    }
}

impl Failure {
    pub fn at(self, database: &Path) -> Error {
        match self {
            Self::Refused(Refusal { error, fix, .. }) => Error::new(error).fix(fix),
            Self::Broken(cause) => {
                Error::new(format!("cannot use the database: {cause}")).fix("check its disk, or restore it from a copy")
            }
        }
        .at(database.display())
    }
}

pub(super) fn refusal(status: u16, text: &str) -> Failure {
    Failure::Refused(Refusal::new(status, text))
}

pub(super) fn require(holds: bool, status: u16, text: &str) -> Outcome<()> {
    if holds { Ok(()) } else { Err(refusal(status, text)) }
}

/// Another's lease gets the same answer as one that does not exist.
pub(super) fn found<T>(value: Option<T>, what: &str) -> Outcome<T> {
    value.ok_or_else(|| refusal(404, &format!("you have no such {what}; your events name those that you have")))
}

pub(super) fn invalid(fault: String) -> Failure {
    refusal(422, &fault)
}
