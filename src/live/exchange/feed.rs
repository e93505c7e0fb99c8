//! Numbering, storing and publishing each provider's events.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::params;
use serde_json::value::{RawValue, to_raw_value};

use super::error::Result;
use super::mailbox::{EventJson, MAX_PAGE_BYTES, Mailboxes};
use super::store::Store;
use crate::live::api::{Event, News};
use crate::units::Name;

const MAX_PAGE_EVENTS: usize = 200;

/// What the exchange tells providers. An event is stored at once, and published when its transaction is on disk.
pub(super) struct EventFeed {
    /// The id of each provider's latest event, or 0.
    last_ids: BTreeMap<Name, u64>,
    unpublished: Vec<UnpublishedEvent>,
    mailboxes: Arc<Mailboxes>,
}

/// An event of the open transaction.
struct UnpublishedEvent {
    provider: Name,
    id: u64,
    json: EventJson,
}

impl EventFeed {
    /// A feed that knows no provider until [`Self::reload`].
    pub fn new(mailboxes: Arc<Mailboxes>) -> Self {
        Self { last_ids: BTreeMap::new(), unpublished: Vec::new(), mailboxes }
    }

    /// Reads which providers there are, and how far the events of each go.
    pub fn reload(&mut self, store: &Store) -> Result<()> {
        store.index_events()?;
        let query = "SELECT name, (SELECT max(id) FROM event_index WHERE provider = name) FROM providers";
        for (provider, last_id) in store.rows::<(String, Option<i64>)>(query, [])? {
            self.last_ids.insert(provider.into(), last_id.unwrap_or(0).unsigned_abs());
        }
        Ok(())
    }

    pub fn last_id(&self, provider: &Name) -> u64 {
        self.last_ids[provider]
    }

    /// Stores a provider's next event. News for an unknown provider is dropped.
    pub fn append(&mut self, store: &Store, provider: &Name, time_ms: u64, news: News) -> Result<()> {
        let Some(last_id) = self.last_ids.get_mut(provider) else { return Ok(()) };
        *last_id += 1;
        let id = *last_id;

        let json: EventJson = to_raw_value(&Event { id, time_ms, news })?.into();
        let values = params![&**provider, id.cast_signed(), json.get()];
        store.execute("INSERT INTO events VALUES (NULL, ?, ?, ?)", values)?;
        self.unpublished.push(UnpublishedEvent { provider: provider.clone(), id, json });
        Ok(())
    }

    /// Hands the events of a committed transaction to the mailboxes.
    pub fn publish(&mut self) {
        for event in self.unpublished.drain(..) {
            self.mailboxes.publish(event.provider, event.id, event.json);
        }
    }

    /// Reads a page of the events that follow the one numbered `after`.
    pub fn page(&self, store: &Store, provider: &Name, after: u64) -> Result<Vec<EventJson>> {
        if after >= self.last_id(provider) {
            return Ok(Vec::new());
        }
        store.index_events()?;
        let query = "SELECT json FROM event_index AS known JOIN events USING (position)
                     WHERE known.provider = ? AND known.id > ? ORDER BY known.id";
        let mut statement = store.connection().prepare_cached(query)?;
        let mut rows = statement.query(params![&**provider, after.cast_signed()])?;

        let mut page = Vec::new();
        let mut bytes = 0;
        while page.len() < MAX_PAGE_EVENTS && bytes < MAX_PAGE_BYTES {
            let Some(row) = rows.next()? else { break };
            let json: String = row.get(0)?;
            bytes += json.len();
            page.push(RawValue::from_string(json)?.into());
        }
        Ok(page)
    }
}
