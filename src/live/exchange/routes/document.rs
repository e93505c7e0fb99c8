//! The OpenAPI document. A route's doc comment is its summary there, and its function's name is its `operationId`.

use utoipa::OpenApi;
use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};

use super::{events, leases, logs, market, monitoring, triggers};
use crate::live::exchange::error::ApiError;

/// The statuses that any route may refuse with, and what they mean.
const ERROR_RESPONSES: [(&str, &str); 2] = [
    (
        "4XX",
        "400 unreadable, 401 no token, 403 only the lease's other party may, 404 unknown or not yours, \
         409 late or in conflict, 413 too large, 422 invalid, 429 too many: see `Retry-After`",
    ),
    ("503", "Not known to be done: repeat it"),
];

// The part of the document that is derived from the routes.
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
        market::terms, market::account, market::profile, market::peers, market::advertisement, events::events,
        market::call, market::lot, market::bid,
        leases::lease, leases::confirmation, leases::notice, leases::release, leases::outage,
        logs::put_log, logs::log, logs::verdict,
        triggers::add_trigger, triggers::triggers, triggers::trigger, triggers::delete_trigger,
        triggers::trigger_outcome,
        monitoring::health, monitoring::metrics
    ),
    components(schemas(ApiError)),
    security(("token" = []))
)]
struct Document;

pub(crate) fn openapi() -> utoipa::openapi::OpenApi {
    let mut document = Document::openapi();
    document.info.license = None;
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));

    for item in document.paths.paths.values_mut() {
        for operation in [&mut item.get, &mut item.put, &mut item.post, &mut item.delete].into_iter().flatten() {
            // The derived tags are only the names of our modules.
            operation.tags = None;
            add_error_responses(operation);
        }
    }
    document
}

fn add_error_responses(operation: &mut Operation) {
    for (status, meaning) in ERROR_RESPONSES {
        let body = Content::new(Some(Ref::from_schema_name("Refusal")));
        let response = ResponseBuilder::new().description(meaning).content("application/json", body);
        operation.responses.responses.insert(status.to_owned(), response.build().into());
    }
}
