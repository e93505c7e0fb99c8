//! The market, a provider's place in it, and auctions.

use actix_web::HttpResponse;
use actix_web::web::{Path, Payload};

use super::caller::Caller;
use super::request::{MAX_SMALL_BODY_BYTES, Response, parse_json};
use crate::live::api::{Account, Bid, Call, Lot, MAX_FILE_BYTES, Market, Peers, Profile};
use crate::live::exchange::handlers::{auctions, members};

const MAX_PROFILE_BYTES: usize = 200_000;

/// The terms that everyone trades by
#[utoipa::path(get, path = "/v1/market", responses((status = 200, description = "The terms", body = Market)))]
pub(super) async fn terms(caller: Caller) -> Response {
    let market = caller.run(|context, _| members::market(context)).await?;
    Ok(HttpResponse::Ok().json(market))
}

/// Who you are, and your balance
#[utoipa::path(get, path = "/v1/account", responses((status = 200, description = "Your account", body = Account)))]
pub(super) async fn account(caller: Caller) -> Response {
    let account = caller.run(|context, provider| members::account(context, provider)).await?;
    Ok(HttpResponse::Ok().json(account))
}

/// List your sites and catalogues, in place of any earlier ones
#[utoipa::path(
    put,
    path = "/v1/profile",
    request_body = Profile,
    responses((status = 200, description = "It is in force"))
)]
pub(super) async fn profile(caller: Caller, body: Payload) -> Response {
    let profile = parse_json(&caller.read_body(body, MAX_PROFILE_BYTES).await?)?;
    caller.run(|context, provider| members::put_profile(context, provider, profile)).await?;
    Ok(HttpResponse::Ok().finish())
}

/// Other providers' sites that host pull-through lots, which a buyer may declare as pathways in its playlists
#[utoipa::path(get, path = "/v1/peers", responses((status = 200, description = "All of them", body = Peers)))]
pub(super) async fn peers(caller: Caller) -> Response {
    let peers = caller.run(|context, provider| Ok(members::peers(context, provider))).await?;
    Ok(HttpResponse::Ok().json(peers))
}

/// A provider's footprint and capacity, as RFC 8008 and 9808 have them
#[utoipa::path(
    get,
    path = "/v1/providers/{name}/advertisement",
    params(("name" = String, Path)),
    responses((status = 200, description = "Its capabilities", body = Object))
)]
pub(super) async fn advertisement(caller: Caller, name: Path<String>) -> Response {
    let capabilities = caller.run(move |context, _| members::advertisement(context, &name)).await?;
    Ok(HttpResponse::Ok().insert_header(("cache-control", "private, max-age=60")).json(capabilities))
}

/// Call an auction. Choose a serial that you have not used
#[utoipa::path(
    put,
    path = "/v1/lots/{serial}",
    params(("serial" = u32, Path)),
    request_body = Call,
    responses(
        (status = 201, description = "Called; a `closed` event follows"),
        (status = 200, description = "A repeat")
    )
)]
pub(super) async fn call(caller: Caller, serial: Path<u32>, body: Payload) -> Response {
    let (call, key) = caller.read_json(body, MAX_FILE_BYTES, format!("lots/{serial}")).await?;
    caller.run_once(key, move |context, buyer| auctions::call(context, buyer, *serial, &call)).await
}

/// The whole lot of an auction that you called or were invited to
#[utoipa::path(
    get,
    path = "/v1/auctions/{auction}/lot",
    params(("auction" = u32, Path)),
    responses((status = 200, description = "The lot, which has no reserve in it", body = Lot))
)]
pub(super) async fn lot(caller: Caller, auction: Path<u32>) -> Response {
    let json = caller.run(move |context, provider| auctions::lot_json(context, provider, *auction)).await?;
    caller.charge(json.len());
    Ok(HttpResponse::Ok().content_type("application/json").body(json))
}

/// Answer an invitation, once. No other provider can read the bid
#[utoipa::path(
    put,
    path = "/v1/auctions/{auction}/bid",
    params(("auction" = u32, Path)),
    request_body = Bid,
    responses(
        (status = 201, description = "Taken; a `lease` or a `lost` event follows a bid"),
        (status = 200, description = "A repeat")
    )
)]
pub(super) async fn bid(caller: Caller, auction: Path<u32>, body: Payload) -> Response {
    let (bid, key) = caller.read_json(body, MAX_SMALL_BODY_BYTES, format!("auctions/{auction}")).await?;
    caller.run_once(key, move |context, seller| auctions::bid(context, seller, *auction, bid)).await
}
