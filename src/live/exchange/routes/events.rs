//! A provider's events, by long polling or as a stream.

use std::convert::Infallible;
use std::time::Duration;

use actix_web::web::{Bytes, Query};
use actix_web::{HttpRequest, HttpResponse};
use futures_util::Stream;
use serde::Deserialize;
use tokio::sync::watch;
use utoipa::IntoParams;

use super::caller::Caller;
use super::request::{Response, header_text};
use crate::live::api::Events;
use crate::live::exchange::error::ApiError;
use crate::live::exchange::mailbox::{EventJson, Mailbox};

/// Proxies close a connection that is silent for long.
const MAX_WAIT_MS: u64 = 25_000;

// Where in its events a provider is, and how long it will wait for more.
#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Cursor {
    /// The id of the last event that you have. By default 0.
    after: u64,
    /// How long to wait if there is none yet. By default 0, and over 25,000 counts as that.
    wait_ms: u64,
}

/// Your events, in order
///
/// With `Accept: text/event-stream` they come as server-sent events without end, and `Last-Event-ID` counts as `after`.
#[utoipa::path(
    get,
    path = "/v1/events",
    params(Cursor),
    responses((status = 200, description = "Up to 200 of them", body = Events))
)]
pub(super) async fn events(caller: Caller, cursor: Query<Cursor>, request: HttpRequest) -> Response {
    let wants_stream = header_text(&request, "accept").is_some_and(|types| types.starts_with("text/event-stream"));
    if !wants_stream {
        let events = long_poll(&caller, *cursor).await?;
        return Ok(HttpResponse::Ok().json(Events { events }));
    }
    let after = header_text(&request, "last-event-id").and_then(|id| id.parse().ok()).unwrap_or(cursor.after);
    Ok(HttpResponse::Ok()
        .content_type("text/event-stream")
        .insert_header(("cache-control", "no-store"))
        .streaming(event_stream(caller, after)))
}

/// Server-sent events, a page at a time, until a page is refused. The first page does not wait.
fn event_stream(caller: Caller, after: u64) -> impl Stream<Item = Result<Bytes, Infallible>> {
    futures_util::stream::unfold((caller, Cursor { after, wait_ms: 0 }), async |(caller, cursor)| {
        // A comment line, so that an empty page too keeps the connection open.
        let mut text = String::from(":\n");
        let mut id = cursor.after;
        for event in long_poll(&caller, cursor).await.ok()? {
            id += 1;
            text += &format!("id: {id}\ndata: {event}\n\n");
        }
        let next = Cursor { after: id, wait_ms: MAX_WAIT_MS };
        Some((Ok(Bytes::from(text)), (caller, next)))
    })
}

/// The next page of events. If there is none yet, it waits for as long as the cursor says.
async fn long_poll(caller: &Caller, cursor: Cursor) -> Result<Vec<EventJson>, ApiError> {
    let mut mailbox = caller.mailbox();
    let mut page = read_page(caller, &mut mailbox, cursor.after).await?;
    if page.is_empty() && cursor.wait_ms > 0 {
        let wait = Duration::from_millis(cursor.wait_ms.min(MAX_WAIT_MS));
        if tokio::time::timeout(wait, mailbox.changed()).await.is_ok() {
            page = read_page(caller, &mut mailbox, cursor.after).await?;
        }
    }
    caller.charge(page.iter().map(|event| event.get().len()).sum());
    Ok(page)
}

/// The events after one, from the mailbox if it has them all, and otherwise from the database.
async fn read_page(
    caller: &Caller,
    mailbox: &mut watch::Receiver<Mailbox>,
    after: u64,
) -> Result<Vec<EventJson>, ApiError> {
    let cached = mailbox.borrow_and_update().events_after(after);
    match cached {
        // The engine reads revocations before it publishes anything, so a revoked token gets no newer event.
        Some(events) if caller.is_still_admitted() => Ok(events),
        _ => caller.run(move |context, provider| context.feed.page(&context.store, provider, after)).await,
    }
}
