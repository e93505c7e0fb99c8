//! The market, a provider's place in it, and auctions.

use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::{Answer, LARGEST_NOTE, put};
use crate::live::api::{Account, Bid, Call, LARGEST_FILE, Lot, Market, Profile};
use crate::live::exchange::front::{Caller, Front};

const LARGEST_PROFILE: usize = 200_000;

/// The terms that everyone trades by
#[utoipa::path(get, path = "/v1/market", responses((status = 200, description = "The terms", body = Market)))]
pub(super) async fn terms(caller: Caller) -> Answer {
    Ok(HttpResponse::Ok().json(caller.ask(|engine, _| engine.market()).await?))
}

/// Who you are, and your balance
#[utoipa::path(get, path = "/v1/account", responses((status = 200, description = "Your account", body = Account)))]
pub(super) async fn account(caller: Caller) -> Answer {
    Ok(HttpResponse::Ok().json(caller.ask(|engine, me| engine.account(me)).await?))
}

/// List your sites and catalogues, in place of any earlier ones
#[utoipa::path(put, path = "/v1/profile", request_body = Profile, responses((status = 200, description = "It is in force")))]
pub(super) async fn profile(caller: Caller, body: Payload) -> Answer {
    let (profile, _) = caller.json(body, LARGEST_PROFILE, String::new()).await?;
    caller.ask(|engine, me| engine.put_profile(me, profile)).await?;
    Ok(HttpResponse::Ok().finish())
}

/// A provider's footprint and capacity, as RFC 8008 and 9808 have them
#[utoipa::path(get, path = "/v1/providers/{name}/advertisement", params(("name" = String, Path)),
    responses((status = 200, description = "Its capabilities", body = Object)))]
pub(super) async fn advertisement(caller: Caller, name: Path<String>) -> Answer {
    let capabilities = caller.ask(move |engine, _| engine.advertisement(&name)).await?;
    Ok(HttpResponse::Ok().insert_header(("cache-control", "private, max-age=60")).json(capabilities))
}

/// Call an auction. Choose a serial that you have not used
#[utoipa::path(put, path = "/v1/lots/{serial}", params(("serial" = u32, Path)), request_body = Call,
    responses((status = 201, description = "Called; a `closed` event follows"), (status = 200, description = "A repeat")))]
pub(super) async fn call(caller: Caller, serial: Path<u32>, body: Payload) -> Answer {
    let (call, errand) = caller.json(body, LARGEST_FILE, format!("lots/{serial}")).await?;
    put(&caller, errand, move |engine, me| engine.call(me, *serial, &call)).await
}

/// The whole lot of an auction that you called or were invited to
#[utoipa::path(get, path = "/v1/auctions/{auction}/lot", params(("auction" = u32, Path)),
    responses((status = 200, description = "The lot, which has no reserve in it", body = Lot)))]
pub(super) async fn lot(caller: Caller, auction: Path<u32>) -> Answer {
    let json = caller.ask(move |engine, me| engine.lot(me, *auction)).await?;
    caller.charge(json.len());
    Ok(HttpResponse::Ok().content_type("application/json").body(json))
}

/// Answer an invitation, once. No other provider can read the bid
#[utoipa::path(put, path = "/v1/auctions/{auction}/bid", params(("auction" = u32, Path)), request_body = Bid,
    responses((status = 201, description = "Taken; a `lease` or a `lost` event follows a bid"), (status = 200, description = "A repeat")))]
pub(super) async fn bid(caller: Caller, auction: Path<u32>, body: Payload) -> Answer {
    let (bid, errand) = caller.json(body, LARGEST_NOTE, format!("auctions/{auction}")).await?;
    put(&caller, errand, move |engine, me| engine.bid(me, *auction, bid)).await
}

/// Whether the exchange can use its database
#[utoipa::path(get, path = "/healthz", security(()), responses((status = 200, description = "It can", body = String)))]
pub(super) async fn health(front: Data<Front>, request: HttpRequest) -> Answer {
    front.ask_openly(&request, |_| Ok(())).await?;
    Ok(HttpResponse::Ok().content_type("text/plain").body("ok\n"))
}

/// Counts for Prometheus
#[utoipa::path(get, path = "/metrics", security(()), responses((status = 200, description = "In its text format", body = String)))]
pub(super) async fn metrics(front: Data<Front>, request: HttpRequest) -> Answer {
    let text = front.ask_openly(&request, |engine| engine.exposition()).await?;
    Ok(HttpResponse::Ok().content_type("text/plain; version=0.0.4").body(text))
}
