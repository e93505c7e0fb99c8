//! Following a provider's events at the exchange, and fetching what each refers to.

use std::mem::discriminant;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;
use tracing::{error, info, warn};

use super::client::{ExchangeClient, ExchangeError};
use crate::live::agent::inbox::{Attachment, FeedCursor, InboxSender, LoopEvent};
use crate::live::api::{Event, News};
use crate::live::epoch::unix_ms_now;

/// How long the exchange may hold a poll that has no events yet.
const LONG_POLL_MS: u32 = 25_000;
const RETRY_DELAY: Duration = Duration::from_millis(250);

/// One answer of `/v1/events`. They stay plain JSON, so that one of an unknown type can be passed over.
#[derive(Deserialize)]
struct EventPage {
    events: Vec<Value>,
}

/// Whether the exchange still has the events that the agent has read.
enum History {
    Intact,
    Forgotten,
}

/// Polls the exchange for events, and passes them to the agent's loop in order.
pub(in crate::live::agent) struct Feed {
    client: Arc<ExchangeClient>,
    cursor: FeedCursor,
    inbox: InboxSender,
}

impl Feed {
    /// Follows the events after `cursor`, on a thread of its own.
    pub fn spawn(client: Arc<ExchangeClient>, cursor: FeedCursor, inbox: InboxSender) {
        std::thread::spawn(move || Self { client, cursor, inbox }.run());
    }

    fn run(mut self) {
        let mut is_connected = false;
        let mut last_error = None;
        loop {
            let outcome = if is_connected { self.poll(LONG_POLL_MS).map(|()| History::Intact) } else { self.connect() };
            let error = match outcome {
                Ok(History::Intact) => None,
                Ok(History::Forgotten) => break,
                Err(error) => Some(error),
            };
            log_change(last_error.as_ref(), error.as_ref());
            is_connected = error.is_none();
            last_error = error;
            if !is_connected {
                std::thread::sleep(RETRY_DELAY);
            }
        }
        self.client.disable();
        error!(
            fix = "start it with `live.state` set to a new file",
            "the exchange has forgotten events, as when it is restored from a backup, so this agent routes on and \
             trades no more"
        );
    }

    /// The first contact, and the first after a failure. It reads on only if the exchange's history is intact.
    fn connect(&mut self) -> Result<History, ExchangeError> {
        if !self.is_cursor_known()? {
            return Ok(History::Forgotten);
        }
        self.poll(0)?;
        Ok(History::Intact)
    }

    /// An exchange that was restored from a backup lacks the last event that was read, or has another by its number.
    fn is_cursor_known(&self) -> Result<bool, ExchangeError> {
        let Some(previous_id) = self.cursor.event_id.checked_sub(1) else { return Ok(true) };
        let page: EventPage = self.client.get_json(&format!("events?after={previous_id}"))?;
        let Some(event) = page.events.first() else { return Ok(false) };
        Ok(self.cursor.time_ms.is_none_or(|time_ms| event["time_ms"] == time_ms))
    }

    /// Passes on one page of events, for which it waits up to `wait_ms`.
    fn poll(&mut self, wait_ms: u32) -> Result<(), ExchangeError> {
        let path = format!("events?after={}&wait_ms={wait_ms}", self.cursor.event_id);
        let page: EventPage = self.client.get_json(&path)?;
        for event in page.events {
            let event_id = event["id"].as_u64().unwrap_or(self.cursor.event_id + 1);
            let cursor = FeedCursor { event_id, time_ms: event["time_ms"].as_u64() };
            if let Ok(Event { news, .. }) = Event::deserialize(&event) {
                let attachment = self.fetch_attachment(&news)?;
                self.inbox.send(LoopEvent::News { cursor, news, attachment });
            }
            self.cursor = cursor;
        }
        Ok(())
    }

    /// An attachment that the exchange refuses is left out, so that its event does not hold up the rest.
    fn fetch_attachment(&self, news: &News) -> Result<Attachment, ExchangeError> {
        let fetch_lot = |auction| self.client.get_json(&format!("auctions/{auction}/lot")).map(Attachment::Lot);
        let fetched = match news {
            News::Invitation(invitation) if unix_ms_now() < invitation.bid_by_ms => fetch_lot(invitation.auction),
            News::Lease { lease } => fetch_lot(lease.auction),
            News::Log { lease, number, .. } => {
                self.client.get_text(&format!("leases/{lease}/logs/{number}")).map(Attachment::Log)
            }
            _ => Ok(Attachment::None),
        };
        match fetched {
            Err(ExchangeError::Refused(_)) => Ok(Attachment::None),
            other => other,
        }
    }
}

/// Logs how a poll went, unless the one before it went the same way.
fn log_change(last_error: Option<&ExchangeError>, error: Option<&ExchangeError>) {
    if last_error.map(discriminant) == error.map(discriminant) {
        return;
    }
    match error {
        None => info!("the exchange is back"),
        Some(error @ ExchangeError::Unauthorized(_)) => {
            warn!(reason = error.to_string(), "`live.token_file` is refused, and leases serve on");
        }
        Some(error) => warn!(reason = error.to_string(), "the exchange is out of reach, and leases serve on"),
    }
}
