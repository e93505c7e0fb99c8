//! A provider's events, by long polling or as a stream.

use std::fmt::Write;
use std::time::Duration;

use actix_web::web::{Bytes, Query};
use actix_web::{HttpRequest, HttpResponse};
use serde::Deserialize;
use utoipa::IntoParams;

use super::Answer;
use crate::live::api::Events;
use crate::live::exchange::front::Caller;
use crate::live::exchange::mail::Json;
use crate::live::exchange::outcome::Refusal;

/// Proxies close a connection that is silent for long.
const LONGEST_WAIT_MS: u64 = 25_000;

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Cursor {
    /// The id of the last event that you have. By default 0.
    after: u64,
    /// How long to wait if there is none yet. By default 0, and over 25,000 counts as that.
    wait_ms: u64,
}

async fn page(caller: &Caller, after: u64, wait_ms: u64) -> Result<Vec<Json>, Refusal> {
    let mut mailbox = caller.mailbox();
    let mut page = caller.events(&mut mailbox, after).await?;
    let wait = Duration::from_millis(wait_ms.min(LONGEST_WAIT_MS));
    if page.is_empty() && wait_ms > 0 && tokio::time::timeout(wait, mailbox.changed()).await.is_ok() {
        page = caller.events(&mut mailbox, after).await?;
    }
    caller.charge(page.iter().map(|event| event.get().len()).sum());
    Ok(page)
}

/// Your events, in order
///
/// With `Accept: text/event-stream` they come as server-sent events without end, and `Last-Event-ID` counts as `after`.
#[utoipa::path(get, path = "/v1/events", params(Cursor), responses((status = 200, description = "Up to 200 of them", body = Events)))]
pub(super) async fn events(caller: Caller, cursor: Query<Cursor>, request: HttpRequest) -> Answer {
    let header = |name| request.headers().get(name).and_then(|value| value.to_str().ok());
    if !header("accept").is_some_and(|accepted| accepted.starts_with("text/event-stream")) {
        return Ok(HttpResponse::Ok().json(Events { events: page(&caller, cursor.after, cursor.wait_ms).await? }));
    }
    let after = header("last-event-id").and_then(|id| id.parse().ok()).unwrap_or(cursor.after);
    let stream = futures_util::stream::unfold((caller, after, 0), async |(caller, mut after, wait_ms)| {
        let mut text = String::from(":\n");
        for event in page(&caller, after, wait_ms).await.ok()? {
            after += 1;
            _ = write!(text, "id: {after}\ndata: {event}\n\n");
        }
        Some((Ok::<_, std::convert::Infallible>(Bytes::from(text)), (caller, after, LONGEST_WAIT_MS)))
    });
    Ok(HttpResponse::Ok()
        .content_type("text/event-stream")
        .insert_header(("cache-control", "no-store"))
        .streaming(stream))
}
