//! A lease's triggers, as RFC 8007 has them.

use actix_web::http::header;
use actix_web::web::{Path, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::caller::Caller;
use super::request::Response;
use crate::live::api::MAX_FILE_BYTES;
use crate::live::cdni::media_type;
use crate::live::cdni::triggers::{TriggerCollection, TriggerCommand, TriggerOutcome, TriggerState, TriggerStatus};
use crate::live::exchange::context::Context;
use crate::live::exchange::handlers;
use crate::live::exchange::handlers::idempotency::{RequestKey, apply_once};
use crate::live::secret::sha256;
use crate::units::Name;

/// Ask the seller to load or erase content, as RFC 8007 has it
#[utoipa::path(
    post,
    path = "/v1/leases/{lease}/triggers",
    params(
        ("lease" = u32, Path),
        (
            "Idempotency-Key" = Option<String>,
            Header,
            nullable = false,
            description = "Without one, a repeat is a new trigger"
        )
    ),
    request_body(
        content((TriggerCommand = "application/cdni; ptype=ci-trigger-command"), (TriggerCommand = "application/json"))
    ),
    responses(
        (
            status = 201,
            description = "Its URL is in `Location`",
            body = TriggerStatus,
            content_type = "application/cdni; ptype=ci-trigger-status"
        ),
        (status = 501, description = "Cancelling is not supported")
    )
)]
pub(super) async fn add_trigger(caller: Caller, id: Path<u32>, request: HttpRequest, body: Payload) -> Response {
    let id = *id;
    let idempotency_key = request.headers().get("idempotency-key").map(|key| sha256(key.as_bytes()));
    let key_path = format!("leases/{id}/triggers/{}", idempotency_key.as_deref().unwrap_or_default());
    let (command, key) = caller.read_json(body, MAX_FILE_BYTES, key_path).await?;

    let job = move |context: &mut Context, buyer: &Name| {
        let add = |context: &mut Context| handlers::triggers::add(context, buyer, id, command);
        let number = match idempotency_key {
            Some(_) => apply_once(context, buyer, &key, add)?.number,
            None => add(context)?,
        };
        Ok((number, handlers::triggers::status(context, buyer, id, number)?))
    };
    let (number, status) = caller.run(job).await?;

    Ok(HttpResponse::Created()
        .insert_header((header::LOCATION, trigger_url(&request, id, number)))
        .content_type(media_type("ci-trigger-status"))
        .json(status))
}

/// A lease's triggers
#[utoipa::path(
    get,
    path = "/v1/leases/{lease}/triggers",
    params(("lease" = u32, Path)),
    responses(
        (
            status = 200,
            description = "All of them",
            body = TriggerCollection,
            content_type = "application/cdni; ptype=ci-trigger-collection"
        )
    )
)]
pub(super) async fn triggers(caller: Caller, id: Path<u32>, request: HttpRequest) -> Response {
    let id = *id;
    let numbers = caller.run(move |context, provider| handlers::triggers::numbers(context, provider, id)).await?;
    let triggers = numbers.into_iter().map(|number| trigger_url(&request, id, number)).collect();
    Ok(HttpResponse::Ok().content_type(media_type("ci-trigger-collection")).json(TriggerCollection { triggers }))
}

/// How a trigger stands
#[utoipa::path(
    get,
    path = "/v1/leases/{lease}/triggers/{number}",
    params(("lease" = u32, Path), ("number" = u32, Path)),
    responses(
        (
            status = 200,
            description = "Its status",
            body = TriggerStatus,
            content_type = "application/cdni; ptype=ci-trigger-status"
        )
    )
)]
pub(super) async fn trigger(caller: Caller, path: Path<(u32, u32)>) -> Response {
    let (id, number) = *path;
    let status = caller.run(move |context, provider| handlers::triggers::status(context, provider, id, number)).await?;
    Ok(HttpResponse::Ok().content_type(media_type("ci-trigger-status")).json(status))
}

/// Delete a trigger's status, as the buyer. The seller may still carry the trigger out
#[utoipa::path(
    delete,
    path = "/v1/leases/{lease}/triggers/{number}",
    params(("lease" = u32, Path), ("number" = u32, Path)),
    responses((status = 204, description = "Deleted"))
)]
pub(super) async fn delete_trigger(caller: Caller, path: Path<(u32, u32)>) -> Response {
    let (id, number) = *path;
    caller.run(move |context, buyer| handlers::triggers::delete(context, buyer, id, number)).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Say that a trigger is `active`, or how it went, as the seller
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/triggers/{number}/outcome",
    params(("lease" = u32, Path), ("number" = u32, Path)),
    request_body = TriggerOutcome,
    responses((status = 201, description = "Noted"), (status = 200, description = "A repeat"))
)]
pub(super) async fn trigger_outcome(caller: Caller, path: Path<(u32, u32)>, body: Payload) -> Response {
    let (id, number) = *path;
    let key_path = format!("leases/{id}/triggers/{number}/outcome");
    let (outcome, mut key): (TriggerOutcome, _) = caller.read_json(body, MAX_FILE_BYTES, key_path.clone()).await?;
    if outcome.status == TriggerState::Active {
        // The outcome that follows must not be taken for a conflicting repeat.
        key = RequestKey::new(format!("{key_path}/active"), &[]);
    }
    caller.run_once(key, move |context, seller| handlers::triggers::report(context, seller, id, number, outcome)).await
}

fn trigger_url(request: &HttpRequest, id: u32, number: u32) -> String {
    let info = request.connection_info();
    format!("{}://{}/v1/leases/{id}/triggers/{number}", info.scheme(), info.host())
}
