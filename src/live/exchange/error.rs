//! How a request can go wrong: it is refused, or the database fails under it.

use std::fmt;
use std::path::Path;

use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, ResponseError};
use serde::Serialize;
use utoipa::ToSchema;

use crate::input::Error;
use crate::units::Refusal;

/// The fix for a fault that has none of its own.
pub(super) const SEE_OPENAPI: &str = "see /v1/openapi.json";

pub(super) type Result<T, E = Failure> = std::result::Result<T, E>;

/// Why a request was refused. It has changed nothing, unless the status is 503: then repeat it.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Refusal)]
pub(super) struct ApiError {
    #[serde(skip)]
    status: StatusCode,
    error: String,
    fix: String,
}

impl ApiError {
    pub fn new(status: StatusCode, fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { status, error: fault.into(), fix: fix.into() }
    }

    /// 422, for a value that failed a check of its own.
    pub fn unprocessable(refusal: Refusal) -> Self {
        let fix = refusal.fix.unwrap_or_else(|| SEE_OPENAPI.to_owned());
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, refusal.fault, fix)
    }

    /// 400, for a `part` of the request that serde could not read.
    pub fn unreadable(part: &str, cause: impl fmt::Display, fix: &str) -> Self {
        let cause = Refusal::from_serde(&cause.to_string());
        Self::new(StatusCode::BAD_REQUEST, format!("the {part} does not fit: {cause}"), fix)
    }
}

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.error, self.fix)
    }
}

impl ResponseError for ApiError {
    fn status_code(&self) -> StatusCode {
        self.status
    }

    fn error_response(&self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        if self.status == StatusCode::UNAUTHORIZED {
            response.insert_header((header::WWW_AUTHENTICATE, "Bearer"));
        }
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.insert_header((header::RETRY_AFTER, "1"));
        }
        response.json(self)
    }
}

/// Why work on the exchange's database was not done.
pub(super) enum Failure {
    /// The request was refused before it changed anything, so the transaction goes on.
    Refused(ApiError),
    /// The database or a participant failed, perhaps midway, so the transaction is lost.
    Internal(String),
}

impl Failure {
    pub fn refused(status: StatusCode, fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::Refused(ApiError::new(status, fault, fix))
    }

    /// 404. Another's lease gets the same answer as one that does not exist.
    pub fn not_found(what: &str) -> Self {
        Self::refused(StatusCode::NOT_FOUND, format!("you have no such {what}"), "your events name those that you have")
    }

    /// 409, for a request that is late or out of turn.
    pub fn conflict(fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::refused(StatusCode::CONFLICT, fault, fix)
    }

    /// 422, for a request that could be read but makes no sense.
    pub fn invalid(fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::refused(StatusCode::UNPROCESSABLE_ENTITY, fault, fix)
    }

    /// The failure as the operator is told it.
    pub fn into_error(self, database: &Path) -> Error {
        let error = match self {
            Self::Refused(ApiError { error, fix, .. }) => Error::new(error).fix(fix),
            Self::Internal(cause) => {
                Error::new(format!("cannot use the database: {cause}")).fix("check its disk, or restore it from a copy")
            }
        };
        error.at(database.display())
    }
}

impl From<ApiError> for Failure {
    fn from(error: ApiError) -> Self {
        Self::Refused(error)
    }
}

/// The causes are listed one by one, so that a stray `?` on a [`Refusal`] cannot lose a transaction.
macro_rules! internal_failures {
    ($($cause:ty),+) => {$(
        impl From<$cause> for Failure {
            fn from(cause: $cause) -> Self {
                Self::Internal(cause.to_string())
            }
        }
    )+};
}

internal_failures!(Error, rusqlite::Error, serde_json::Error, std::io::Error, fmt::Error, Box<dyn std::error::Error>);
