//! The routes, and the OpenAPI document that is made from them.

mod events;
mod leases;
mod market;

use actix_web::http::header;
use actix_web::{HttpResponse, Resource, Route, web};
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};

use super::engine::{Engine, Errand};
use super::front::Caller;
use super::outcome::{Outcome, Refusal};
use crate::units::Name;

/// Of any body but a lot, a log, a trigger or a profile.
const LARGEST_NOTE: usize = 64_000;

type Answer = Result<HttpResponse, Refusal>;

/// 201 the first time, and 200 for a repeat.
async fn put(
    caller: &Caller,
    errand: Errand,
    act: impl FnOnce(&mut Engine, &Name) -> Outcome<()> + Send + 'static,
) -> Answer {
    let (is_new, _) =
        caller.ask(move |engine, me| engine.once(me, &errand, |engine| act(engine, me).map(|()| 0))).await?;
    Ok(if is_new { HttpResponse::Created() } else { HttpResponse::Ok() }.finish())
}

#[derive(OpenApi)]
#[openapi(
    info(
        title = "peerbid exchange",
        version = "1",
        description = "The exchange's operator gives you a token. A name ends in its unit: `_ms` is milliseconds, from 1970 for a time; \
            `_micros` is millionths of a dollar; `_bps` is bits a second. A GB is 10^9 bytes.\n\n\
            To sell: put a profile, then follow your events. Answer an `invitation` with a bid. When a `lease` is `offered`, \
            confirm it. Serve it, send its logs, and act on its triggers.\n\n\
            To buy: put a profile, then a lot. Send clients to each `signed` lease, and give a verdict on each `log`.\n\n\
            A change is on disk before it is answered. Any request may be repeated with the same bytes, and is applied once. \
            Events are kept for good, so save the id of the last that you have acted on, and go on from there."
    ),
    paths(
        market::terms, market::account, market::profile, market::advertisement, events::events, market::call, market::lot,
        market::bid, leases::lease, leases::confirmation, leases::notice, leases::release, leases::put_log, leases::log,
        leases::verdict, leases::add_trigger, leases::triggers, leases::trigger, leases::trigger_outcome, market::health,
        market::metrics
    ),
    components(schemas(Refusal)),
    security(("token" = []))
)]
struct Document;

pub(crate) fn openapi() -> utoipa::openapi::OpenApi {
    let mut document = Document::openapi();
    document.info.license = None;
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let refusals = [
        (
            "4XX",
            "400 unreadable, 401 no token, 403 only the lease's other party may, 404 unknown or not yours, 409 late or in conflict, 413 too large, 422 invalid, 429 too many: see `Retry-After`",
        ),
        ("503", "Not known to be done: repeat it"),
    ];
    for item in document.paths.paths.values_mut() {
        for operation in [&mut item.get, &mut item.put, &mut item.post].into_iter().flatten() {
            operation.tags = None;
            for (status, meaning) in refusals {
                let body = Content::new(Some(Ref::from_schema_name("Refusal")));
                let response = ResponseBuilder::new().description(meaning).content("application/json", body);
                operation.responses.responses.insert(status.to_owned(), response.build().into());
            }
        }
    }
    document
}

fn resource<const N: usize>(path: &str, allowed: &'static str, routes: [Route; N]) -> Resource {
    let refuse = move || async move {
        HttpResponse::MethodNotAllowed()
            .insert_header((header::ALLOW, allowed))
            .json(Refusal::new(405, &format!("this method is not for here; use {allowed}")))
    };
    routes.into_iter().fold(web::resource(path), Resource::route).default_service(web::to(refuse))
}

pub(super) fn configure(app: &mut web::ServiceConfig) {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Refusal::new(400, &format!("the URL does not fit: {cause}; see /v1/openapi.json")).into()
    };
    app.app_data(web::PathConfig::default().error_handler(move |cause, _| unreadable(&cause)));
    app.app_data(web::QueryConfig::default().error_handler(move |cause, _| unreadable(&cause)));
    let document = web::Bytes::from(openapi().to_json().unwrap_or_default());
    let describe =
        move || std::future::ready(HttpResponse::Ok().content_type("application/json").body(document.clone()));
    let (get, put) = (|path, route| resource(path, "GET", [route]), |path, route| resource(path, "PUT", [route]));
    for resource in [
        put("/v1/auctions/{auction}/bid", web::put().to(market::bid)),
        get("/v1/events", web::get().to(events::events)),
        get("/v1/auctions/{auction}/lot", web::get().to(market::lot)),
        put("/v1/lots/{serial}", web::put().to(market::call)),
        get("/v1/market", web::get().to(market::terms)),
        get("/v1/account", web::get().to(market::account)),
        put("/v1/profile", web::put().to(market::profile)),
        get("/v1/providers/{name}/advertisement", web::get().to(market::advertisement)),
        get("/v1/leases/{lease}", web::get().to(leases::lease)),
        put("/v1/leases/{lease}/confirmation", web::put().to(leases::confirmation)),
        put("/v1/leases/{lease}/notice", web::put().to(leases::notice)),
        put("/v1/leases/{lease}/release", web::put().to(leases::release)),
        resource(
            "/v1/leases/{lease}/logs/{number}",
            "GET, PUT",
            [web::get().to(leases::log), web::put().to(leases::put_log)],
        ),
        put("/v1/leases/{lease}/logs/{number}/verdict", web::put().to(leases::verdict)),
        resource(
            "/v1/leases/{lease}/triggers",
            "GET, POST",
            [web::get().to(leases::triggers), web::post().to(leases::add_trigger)],
        ),
        get("/v1/leases/{lease}/triggers/{number}", web::get().to(leases::trigger)),
        put("/v1/leases/{lease}/triggers/{number}/outcome", web::put().to(leases::trigger_outcome)),
        get("/v1/openapi.json", web::get().to(describe)),
        get("/healthz", web::get().to(market::health)),
        get("/metrics", web::get().to(market::metrics)),
    ] {
        app.service(resource);
    }
    app.default_service(web::to(|| async {
        Answer::Err(Refusal::new(404, "there is no such route; /v1/openapi.json lists them"))
    }));
}
