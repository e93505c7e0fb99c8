//! Which route answers each method and path, and the answers for all others.

use std::fmt::Display;

use actix_web::http::{StatusCode, header};
use actix_web::web::{self, delete, get, head, post, put};
use actix_web::{HttpResponse, Resource, Route};

use super::document::openapi;
use super::request::Response;
use super::{events, leases, logs, market, monitoring, triggers};
use crate::live::exchange::error::{ApiError, SEE_OPENAPI};

pub(in crate::live::exchange) fn configure(app: &mut web::ServiceConfig) {
    app.app_data(web::PathConfig::default().error_handler(|cause, _| unreadable_url(cause)));
    app.app_data(web::QueryConfig::default().error_handler(|cause, _| unreadable_url(cause)));

    // Paths are tried in order, so the busiest come first.
    let resources = [
        resource("/v1/auctions/{auction}/bid", "PUT").route(put().to(market::bid)),
        resource("/v1/events", "GET").route(get().to(events::events)),
        resource("/v1/auctions/{auction}/lot", "GET").route(get().to(market::lot)),
        resource("/v1/lots/{serial}", "PUT").route(put().to(market::call)),
        resource("/v1/market", "GET").route(get().to(market::terms)),
        resource("/v1/account", "GET").route(get().to(market::account)),
        resource("/v1/profile", "PUT").route(put().to(market::profile)),
        resource("/v1/peers", "GET").route(get().to(market::peers)),
        resource("/v1/providers/{name}/advertisement", "GET").route(get().to(market::advertisement)),
        resource("/v1/leases/{lease}", "GET").route(get().to(leases::lease)),
        resource("/v1/leases/{lease}/confirmation", "PUT").route(put().to(leases::confirmation)),
        resource("/v1/leases/{lease}/notice", "PUT").route(put().to(leases::notice)),
        resource("/v1/leases/{lease}/release", "PUT").route(put().to(leases::release)),
        resource("/v1/leases/{lease}/outage", "PUT").route(put().to(leases::outage)),
        resource("/v1/leases/{lease}/logs/{number}", "GET, PUT")
            .route(get().to(logs::log))
            .route(put().to(logs::put_log)),
        resource("/v1/leases/{lease}/logs/{number}/verdict", "PUT").route(put().to(logs::verdict)),
        resource("/v1/leases/{lease}/triggers", "GET, HEAD, POST")
            .route(get().to(triggers::triggers))
            .route(head().to(triggers::triggers))
            .route(post().to(triggers::add_trigger)),
        resource("/v1/leases/{lease}/triggers/{number}", "GET, HEAD, DELETE")
            .route(get().to(triggers::trigger))
            .route(head().to(triggers::trigger))
            .route(delete().to(triggers::delete_trigger)),
        resource("/v1/leases/{lease}/triggers/{number}/outcome", "PUT").route(put().to(triggers::trigger_outcome)),
        resource("/v1/openapi.json", "GET").route(openapi_route()),
        resource("/healthz", "GET").route(get().to(monitoring::health)),
        resource("/metrics", "GET").route(get().to(monitoring::metrics)),
    ];
    for resource in resources {
        app.service(resource);
    }
    app.default_service(web::to(no_such_route));
}

/// A path that answers 405, naming the `allowed` methods, to any method that it is given no route for.
fn resource(path: &str, allowed: &'static str) -> Resource {
    let wrong_method = move || async move {
        let error =
            ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "this method is not for here", format!("use {allowed}"));
        HttpResponse::MethodNotAllowed().insert_header((header::ALLOW, allowed)).json(error)
    };
    web::resource(path).default_service(web::to(wrong_method))
}

fn openapi_route() -> Route {
    let document = web::Bytes::from(openapi().to_json().unwrap_or_default());
    get().to(move || std::future::ready(HttpResponse::Ok().content_type("application/json").body(document.clone())))
}

async fn no_such_route() -> Response {
    Err(ApiError::new(StatusCode::NOT_FOUND, "there is no such route", "/v1/openapi.json lists them"))
}

fn unreadable_url(cause: impl Display) -> actix_web::Error {
    ApiError::unreadable("URL", cause, SEE_OPENAPI).into()
}
