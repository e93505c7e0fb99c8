//! A lease, its logs and its triggers.

use std::io::{Read, Write};

use actix_web::http::header;
use actix_web::web::{self, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse};
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::{Answer, LARGEST_NOTE, put};
use crate::live::api::{Claim, Confirmation, LARGEST_FILE, Lease, Notice, Release, Verdict};
use crate::live::cdni::triggers::{TriggerCollection, TriggerCommand, TriggerOutcome, TriggerStatus};
use crate::live::cdni::{logging, media_type};
use crate::live::exchange::engine::{Engine, Errand};
use crate::live::exchange::front::{Caller, too_large};
use crate::live::exchange::leases::Party;
use crate::live::exchange::outcome::Refusal;
use crate::live::exchange::settlement::Log;
use crate::live::secret::sha256;

/// A lease that you are a party to
#[utoipa::path(get, path = "/v1/leases/{lease}", params(("lease" = u32, Path)), responses((status = 200, description = "As it stands", body = Lease)))]
pub(super) async fn lease(caller: Caller, id: Path<u32>) -> Answer {
    Ok(HttpResponse::Ok().json(caller.ask(move |engine, me| engine.lease(me, *id, Party::Either)).await?))
}

/// Sign an offered lease as its seller, or turn it down
#[utoipa::path(put, path = "/v1/leases/{lease}/confirmation", params(("lease" = u32, Path)), request_body = Confirmation,
    responses((status = 201, description = "Done; a `lease` event follows"), (status = 200, description = "A repeat")))]
pub(super) async fn confirmation(caller: Caller, id: Path<u32>, body: Payload) -> Answer {
    let (Confirmation { parts }, errand) = caller.json(body, LARGEST_NOTE, format!("leases/{id}/confirmation")).await?;
    put(&caller, errand, move |engine, me| engine.confirm(me, *id, &parts)).await
}

/// Ask to leave a lease as its seller. Serve on until the buyer releases it
#[utoipa::path(put, path = "/v1/leases/{lease}/notice", params(("lease" = u32, Path)), request_body = Notice,
    responses((status = 201, description = "Noted"), (status = 200, description = "A repeat")))]
pub(super) async fn notice(caller: Caller, id: Path<u32>, body: Payload) -> Answer {
    let (Notice { reason }, errand) = caller.json(body, LARGEST_NOTE, format!("leases/{id}/notice")).await?;
    put(&caller, errand, move |engine, me| engine.give_notice(me, *id, reason)).await
}

/// End a lease early as its buyer. The break fee is the seller's to pay if it gave notice, and otherwise yours
#[utoipa::path(put, path = "/v1/leases/{lease}/release", params(("lease" = u32, Path)), request_body = Release,
    responses((status = 201, description = "Done"), (status = 200, description = "A repeat")))]
pub(super) async fn release(caller: Caller, id: Path<u32>, body: Payload) -> Answer {
    let (Release { at_ms }, errand) = caller.json(body, LARGEST_NOTE, format!("leases/{id}/release")).await?;
    put(&caller, errand, move |engine, me| engine.release(me, *id, at_ms)).await
}

fn unpack(gzip: &[u8]) -> Result<Vec<u8>, Refusal> {
    let mut file = Vec::new();
    let read = MultiGzDecoder::new(gzip).take(LARGEST_FILE as u64 + 1).read_to_end(&mut file);
    read.map_err(|_| Refusal::new(400, "this gzip is damaged; pack it again"))?;
    if file.len() > LARGEST_FILE { Err(too_large(LARGEST_FILE)) } else { Ok(file) }
}

fn read_log(body: &[u8]) -> Result<Log, Refusal> {
    let file = if body.starts_with(&[0x1f, 0x8b]) { unpack(body)? } else { body.to_owned() };
    let unfit = |fault: &dyn std::fmt::Display| Refusal::new(422, &format!("{fault}; send a logging file of RFC 7937"));
    let deliveries =
        logging::read(str::from_utf8(&file).map_err(|cause| unfit(&cause))?).map_err(|fault| unfit(&fault))?.deliveries;
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    let gzip = packer.write_all(&file).and_then(|()| packer.finish()).map_err(|cause| unfit(&cause))?;
    Ok(Log {
        requests: deliveries.len() as u64,
        bytes: deliveries.iter().map(|one| one.bytes).sum(),
        sha256: sha256(&file),
        gzip,
    })
}

/// Send what you delivered since your last log, as a logging file of RFC 7937, plain or in gzip. Number them from 1
#[utoipa::path(put, path = "/v1/leases/{lease}/logs/{number}", params(("lease" = u32, Path), ("number" = u32, Path), Claim),
    request_body(content((String = "application/cdni; ptype=logging-file"), (String = "text/plain"))),
    responses((status = 201, description = "Passed to the buyer"), (status = 200, description = "A repeat")))]
pub(super) async fn put_log(caller: Caller, path: Path<(u32, u32)>, claim: Query<Claim>, body: Payload) -> Answer {
    let ((id, number), claim, body) = (*path, *claim, caller.bytes(body, LARGEST_FILE).await?);
    let log = web::block(move || read_log(&body))
        .await
        .map_err(|_| Refusal::new(503, "the exchange is stopping; repeat the request"))??;
    let all = format!("{} {} {} {}", log.sha256, claim.through_ms, claim.down_ms, claim.last);
    let errand = Errand { path: format!("leases/{id}/logs/{number}"), sha256: sha256(all.as_bytes()) };
    put(&caller, errand, move |engine, me| engine.put_log(me, id, number, claim, log)).await
}

/// A log of a lease that you are a party to
#[utoipa::path(get, path = "/v1/leases/{lease}/logs/{number}", params(("lease" = u32, Path), ("number" = u32, Path)),
    responses((status = 200, description = "In gzip if you accept that", body = String, content_type = "application/cdni; ptype=logging-file")))]
pub(super) async fn log(caller: Caller, path: Path<(u32, u32)>, request: HttpRequest) -> Answer {
    let gzip = caller.ask(move |engine, me| engine.packed_log(me, path.0, path.1)).await?;
    caller.charge(gzip.len());
    let accepted =
        request.headers().get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let mut response = HttpResponse::Ok();
    response.content_type(media_type("logging-file"));
    Ok(if accepted.split(',').any(|coding| coding.trim() == "gzip") {
        response.insert_header((header::CONTENT_ENCODING, "gzip")).body(gzip)
    } else {
        response.body(unpack(&gzip)?)
    })
}

/// Accept or dispute a log as the buyer. Money moves only for what you accept
#[utoipa::path(put, path = "/v1/leases/{lease}/logs/{number}/verdict", params(("lease" = u32, Path), ("number" = u32, Path)), request_body = Verdict,
    responses((status = 201, description = "Done"), (status = 200, description = "A repeat")))]
pub(super) async fn verdict(caller: Caller, path: Path<(u32, u32)>, body: Payload) -> Answer {
    let (id, number) = *path;
    let (verdict, errand) = caller.json(body, LARGEST_NOTE, format!("leases/{id}/logs/{number}/verdict")).await?;
    put(&caller, errand, move |engine, me| engine.put_verdict(me, id, number, verdict)).await
}

fn trigger_url(request: &HttpRequest, id: u32, number: u32) -> String {
    let info = request.connection_info();
    format!("{}://{}/v1/leases/{id}/triggers/{number}", info.scheme(), info.host())
}

/// Ask the seller to load or erase content, as RFC 8007 has it
#[utoipa::path(post, path = "/v1/leases/{lease}/triggers",
    params(("lease" = u32, Path), ("Idempotency-Key" = Option<String>, Header, nullable = false, description = "Without one, a repeat is a new trigger")),
    request_body(content = TriggerCommand, content_type = "application/json"),
    responses((status = 201, description = "Its URL is in `Location`", body = TriggerStatus, content_type = "application/cdni; ptype=ci-trigger-status")))]
pub(super) async fn add_trigger(caller: Caller, id: Path<u32>, request: HttpRequest, body: Payload) -> Answer {
    let (id, key) = (*id, request.headers().get("idempotency-key").map(|key| sha256(key.as_bytes())));
    let (command, errand) =
        caller.json(body, LARGEST_FILE, format!("leases/{id}/triggers/{}", key.as_deref().unwrap_or_default())).await?;
    let (number, status) = caller
        .ask(move |engine, me| {
            let add = |engine: &mut Engine| engine.add_trigger(me, id, command);
            let number = if key.is_some() { engine.once(me, &errand, add)?.1 } else { add(engine)? };
            Ok((number, engine.trigger(me, id, number)?))
        })
        .await?;
    let location = (header::LOCATION, trigger_url(&request, id, number));
    Ok(HttpResponse::Created().insert_header(location).content_type(media_type("ci-trigger-status")).json(status))
}

/// A lease's triggers
#[utoipa::path(get, path = "/v1/leases/{lease}/triggers", params(("lease" = u32, Path)),
    responses((status = 200, description = "All of them", body = TriggerCollection, content_type = "application/cdni; ptype=ci-trigger-collection")))]
pub(super) async fn triggers(caller: Caller, id: Path<u32>, request: HttpRequest) -> Answer {
    let id = *id;
    let count = caller.ask(move |engine, me| engine.count_triggers(me, id)).await?;
    let triggers = (1..=count).map(|number| trigger_url(&request, id, number)).collect();
    Ok(HttpResponse::Ok().content_type(media_type("ci-trigger-collection")).json(TriggerCollection { triggers }))
}

/// How a trigger stands
#[utoipa::path(get, path = "/v1/leases/{lease}/triggers/{number}", params(("lease" = u32, Path), ("number" = u32, Path)),
    responses((status = 200, description = "Its status", body = TriggerStatus, content_type = "application/cdni; ptype=ci-trigger-status")))]
pub(super) async fn trigger(caller: Caller, path: Path<(u32, u32)>) -> Answer {
    let status = caller.ask(move |engine, me| engine.trigger(me, path.0, path.1)).await?;
    Ok(HttpResponse::Ok().content_type(media_type("ci-trigger-status")).json(status))
}

/// Say how a trigger went, as the seller
#[utoipa::path(put, path = "/v1/leases/{lease}/triggers/{number}/outcome", params(("lease" = u32, Path), ("number" = u32, Path)), request_body = TriggerOutcome,
    responses((status = 201, description = "Noted"), (status = 200, description = "A repeat")))]
pub(super) async fn trigger_outcome(caller: Caller, path: Path<(u32, u32)>, body: Payload) -> Answer {
    let (id, number) = *path;
    let (outcome, errand) = caller.json(body, LARGEST_FILE, format!("leases/{id}/triggers/{number}/outcome")).await?;
    put(&caller, errand, move |engine, me| engine.finish_trigger(me, id, number, outcome)).await
}
