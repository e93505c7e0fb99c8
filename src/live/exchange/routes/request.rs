//! Reading the parts of a request, and the type of its answer.

use actix_web::http::StatusCode;
use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};
use serde::de::DeserializeOwned;

use crate::live::exchange::error::ApiError;
pub(super) use crate::live::http::header_text;
use crate::units::Bytes;

/// The limit on any body but a lot, a log, a trigger or a profile.
pub(super) const MAX_SMALL_BODY_BYTES: usize = 64_000;

/// What every route gives.
pub(super) type Response = Result<HttpResponse, ApiError>;

pub(super) fn bearer_token(request: &HttpRequest) -> Option<&str> {
    let (scheme, token) = header_text(request, header::AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Parses a body. An error names the path to the value at fault.
pub(super) fn parse_json<T: DeserializeOwned>(body: &[u8]) -> Result<T, ApiError> {
    const FIX: &str = "send the JSON that /v1/openapi.json describes";
    let mut reader = serde_json::Deserializer::from_slice(body);
    let value =
        serde_path_to_error::deserialize(&mut reader).map_err(|cause| ApiError::unreadable("body", cause, FIX))?;
    reader.end().map_err(|cause| ApiError::unreadable("body", cause, FIX))?;
    Ok(value)
}

pub(super) fn too_large(max_bytes: usize) -> ApiError {
    let fault = format!("the body is over the limit of {}", Bytes(max_bytes as u64));
    ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, fault, "send less at a time")
}
