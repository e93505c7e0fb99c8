//! Reading, signing and leaving a lease.

use actix_web::HttpResponse;
use actix_web::web::{Path, Payload};

use super::caller::Caller;
use super::request::{MAX_SMALL_BODY_BYTES, Response, parse_json};
use crate::live::api::{Confirmation, Lease, Notice, Outage, Release};
use crate::live::exchange::handlers::leases::{self, Party};
use crate::live::exchange::handlers::outages;

/// A lease that you are a party to
#[utoipa::path(
    get,
    path = "/v1/leases/{lease}",
    params(("lease" = u32, Path)),
    responses((status = 200, description = "As it stands", body = Lease))
)]
pub(super) async fn lease(caller: Caller, id: Path<u32>) -> Response {
    let lease = caller.run(move |context, provider| leases::own_lease(context, provider, *id, Party::Either)).await?;
    Ok(HttpResponse::Ok().json(lease))
}

/// Sign an offered lease as its seller, or turn it down
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/confirmation",
    params(("lease" = u32, Path)),
    request_body = Confirmation,
    responses((status = 201, description = "Done; a `lease` event follows"), (status = 200, description = "A repeat"))
)]
pub(super) async fn confirmation(caller: Caller, id: Path<u32>, body: Payload) -> Response {
    let key_path = format!("leases/{id}/confirmation");
    let (Confirmation { parts }, key) = caller.read_json(body, MAX_SMALL_BODY_BYTES, key_path).await?;
    caller.run_once(key, move |context, seller| leases::confirm(context, seller, *id, &parts)).await
}

/// Ask to leave a lease as its seller. Serve on until the buyer releases it
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/notice",
    params(("lease" = u32, Path)),
    request_body = Notice,
    responses((status = 201, description = "Noted"), (status = 200, description = "A repeat"))
)]
pub(super) async fn notice(caller: Caller, id: Path<u32>, body: Payload) -> Response {
    let (Notice { reason }, key) = caller.read_json(body, MAX_SMALL_BODY_BYTES, format!("leases/{id}/notice")).await?;
    caller.run_once(key, move |context, seller| leases::give_notice(context, seller, *id, reason)).await
}

/// End a lease early as its buyer. The break fee is the seller's to pay if it gave notice, and otherwise yours
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/release",
    params(("lease" = u32, Path)),
    request_body = Release,
    responses((status = 201, description = "Done"), (status = 200, description = "A repeat"))
)]
pub(super) async fn release(caller: Caller, id: Path<u32>, body: Payload) -> Response {
    let (Release { at_ms }, key) = caller.read_json(body, MAX_SMALL_BODY_BYTES, format!("leases/{id}/release")).await?;
    caller.run_once(key, move |context, buyer| leases::release(context, buyer, *id, at_ms)).await
}

/// Say for how long you have found a lease down, as its buyer. Do so before your verdict on the log of that time
#[utoipa::path(
    put,
    path = "/v1/leases/{lease}/outage",
    params(("lease" = u32, Path)),
    request_body = Outage,
    responses((status = 200, description = "Noted"))
)]
pub(super) async fn outage(caller: Caller, id: Path<u32>, body: Payload) -> Response {
    let Outage { down_ms } = parse_json(&caller.read_body(body, MAX_SMALL_BODY_BYTES).await?)?;
    caller.run(move |context, buyer| outages::report(context, buyer, *id, down_ms)).await?;
    Ok(HttpResponse::Ok().finish())
}
