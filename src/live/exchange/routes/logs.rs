//! A lease's delivery logs, and the verdicts on them.

use std::fmt::Display;
use std::io::{self, Read, Write};

use actix_web::http::{StatusCode, header};
use actix_web::web::{self, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse};
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::caller::Caller;
use super::request::{MAX_SMALL_BODY_BYTES, Response, header_text, too_large};
use crate::live::api::{Claim, MAX_FILE_BYTES, Verdict};
use crate::live::cdni::{logging, media_type};
use crate::live::exchange::error::ApiError;
use crate::live::exchange::handlers::idempotency::RequestKey;
use crate::live::exchange::handlers::settlement::{self, DeliveryLog};
use crate::live::secret::sha256;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Send what you delivered since your last log, as a logging file of RFC 7937, plain or in gzip. Number them from 1
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/logs/{number}",
    params(("lease" = u32, Path), ("number" = u32, Path), Claim),
    request_body(content((String = "application/cdni; ptype=logging-file"), (String = "text/plain"))),
    responses((status = 201, description = "Passed to the buyer"), (status = 200, description = "A repeat"))
)]
pub(super) async fn put_log(caller: Caller, path: Path<(u32, u32)>, claim: Query<Claim>, body: Payload) -> Response {
    let (id, number) = *path;
    let claim = *claim;
    let body = caller.read_body(body, MAX_FILE_BYTES).await?;
    let stopping = |_| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "the exchange is stopping", "repeat the request");
    let log = web::block(move || read_log(&body)).await.map_err(stopping)??;

    // The same file with the same claim is a repeat, whether it is compressed or not.
    let content = format!("{} {} {} {}", log.sha256, claim.through_ms, claim.down_ms, claim.last);
    let key = RequestKey::new(format!("leases/{id}/logs/{number}"), content.as_bytes());
    caller.run_once(key, move |context, seller| settlement::put_log(context, seller, id, number, claim, log)).await
}

/// A log of a lease that you are a party to
#[utoipa::path(
    get,
    path = "/v1/leases/{lease}/logs/{number}",
    params(("lease" = u32, Path), ("number" = u32, Path)),
    responses(
        (
            status = 200,
            description = "In gzip if you accept that",
            body = String,
            content_type = "application/cdni; ptype=logging-file"
        )
    )
)]
pub(super) async fn log(caller: Caller, path: Path<(u32, u32)>, request: HttpRequest) -> Response {
    let (id, number) = *path;
    let gzip = caller.run(move |context, provider| settlement::compressed_log(context, provider, id, number)).await?;
    caller.charge(gzip.len());

    let mut response = HttpResponse::Ok();
    response.content_type(media_type("logging-file"));
    if accepts_gzip(&request) {
        Ok(response.insert_header((header::CONTENT_ENCODING, "gzip")).body(gzip))
    } else {
        Ok(response.body(decompress(&gzip)?))
    }
}

/// Accept or dispute a log as the buyer. Money moves only for what you accept
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/logs/{number}/verdict",
    params(("lease" = u32, Path), ("number" = u32, Path)),
    request_body = Verdict,
    responses((status = 201, description = "Done"), (status = 200, description = "A repeat"))
)]
pub(super) async fn verdict(caller: Caller, path: Path<(u32, u32)>, body: Payload) -> Response {
    let (id, number) = *path;
    let key_path = format!("leases/{id}/logs/{number}/verdict");
    let (verdict, key) = caller.read_json(body, MAX_SMALL_BODY_BYTES, key_path).await?;
    caller.run_once(key, move |context, buyer| settlement::put_verdict(context, buyer, id, number, verdict)).await
}

fn accepts_gzip(request: &HttpRequest) -> bool {
    let codings = header_text(request, header::ACCEPT_ENCODING).unwrap_or_default();
    codings.split(',').any(|coding| coding.trim() == "gzip")
}

/// Checks and counts a logging file, which may be in gzip.
fn read_log(body: &[u8]) -> Result<DeliveryLog, ApiError> {
    let file = if body.starts_with(&GZIP_MAGIC) { decompress(body)? } else { body.to_owned() };
    let text = str::from_utf8(&file).map_err(invalid_log)?;
    let mut deliveries = logging::read(text).map_err(invalid_log)?;
    deliveries.retain(|get| get.outcome() == logging::Outcome::Delivered);
    Ok(DeliveryLog {
        requests: deliveries.len() as u64,
        bytes: deliveries.iter().map(|delivery| delivery.bytes).sum(),
        sha256: sha256(&file),
        gzip: compress(&file).map_err(invalid_log)?,
    })
}

fn invalid_log(fault: impl Display) -> ApiError {
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, fault.to_string(), "send a logging file of RFC 7937")
}

fn compress(file: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(file)?;
    encoder.finish()
}

/// Stops just past the limit on a file, however much more the gzip holds.
fn decompress(gzip: &[u8]) -> Result<Vec<u8>, ApiError> {
    let mut decoder = MultiGzDecoder::new(gzip).take(MAX_FILE_BYTES as u64 + 1);
    let mut file = Vec::new();
    if decoder.read_to_end(&mut file).is_err() {
        return Err(ApiError::new(StatusCode::BAD_REQUEST, "this gzip is damaged", "pack it again"));
    }
    if file.len() > MAX_FILE_BYTES {
        return Err(too_large(MAX_FILE_BYTES));
    }
    Ok(file)
}
