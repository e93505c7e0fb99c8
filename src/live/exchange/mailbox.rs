//! Each provider's latest events in memory, so that one who keeps up never waits for the engine.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};

use serde_json::value::RawValue;
use tokio::sync::watch;

use crate::live::lock;
use crate::units::Name;

/// A page of events ends once it has this many bytes.
pub(super) const MAX_PAGE_BYTES: usize = 1_000_000;
const MAX_CACHED_EVENTS: usize = 64;
/// So that a whole mailbox fits in one page.
const MAX_CACHED_EVENT_BYTES: usize = MAX_PAGE_BYTES / MAX_CACHED_EVENTS;

/// An event as it is stored and sent.
pub(super) type EventJson = Arc<RawValue>;

/// All providers' mailboxes. The engine fills them, and the server's threads watch them.
#[derive(Default)]
pub(super) struct Mailboxes(Mutex<HashMap<Name, watch::Sender<Mailbox>>>);

impl Mailboxes {
    /// Adds an event that is on disk, and wakes those who wait for it.
    pub fn publish(&self, provider: Name, id: u64, event: EventJson) {
        lock(&self.0).entry(provider).or_default().send_modify(|mailbox| mailbox.push(id, event));
    }

    pub fn subscribe(&self, provider: Name) -> watch::Receiver<Mailbox> {
        lock(&self.0).entry(provider).or_default().subscribe()
    }
}

/// One provider's latest events, with no gap up to the last.
#[derive(Default)]
pub(super) struct Mailbox {
    /// 0 until this process has published one.
    last_id: u64,
    events: VecDeque<EventJson>,
}

impl Mailbox {
    fn push(&mut self, id: u64, event: EventJson) {
        let is_next = id == self.last_id + 1;
        let is_small = event.get().len() <= MAX_CACHED_EVENT_BYTES;
        self.last_id = id;

        if !is_next || !is_small {
            self.events.clear();
        }
        if is_small {
            self.events.push_back(event);
        }
        if self.events.len() > MAX_CACHED_EVENTS {
            self.events.pop_front();
        }
    }

    /// The events that follow the one numbered `id`, or `None` where only the database has them all.
    pub fn events_after(&self, id: u64) -> Option<Vec<EventJson>> {
        if self.last_id == 0 {
            return None;
        }
        let count = usize::try_from(self.last_id.checked_sub(id)?).ok()?;
        let first = self.events.len().checked_sub(count)?;
        Some(self.events.range(first..).cloned().collect())
    }
}
