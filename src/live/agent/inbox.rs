//! What other threads tell the agent's loop.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use crate::live::api::{Lot, News};
use crate::live::cdni::triggers::TriggerOutcome;
use crate::units::LeaseId;

/// A thread that is this many events ahead of the loop waits for it.
const CAPACITY: usize = 64;

/// The number that a request to the exchange has in the state file.
pub(super) type RequestId = i64;

/// One thing for the loop to act on.
pub(super) enum LoopEvent {
    /// The exchange's next event for this provider.
    News { cursor: FeedCursor, news: News, attachment: Attachment },
    /// The exchange has accepted or refused a stored request.
    RequestAnswered(RequestId),
    /// The caches have begun on a buyer's trigger.
    TriggerStarted { lease: LeaseId, number: u32 },
    /// The caches have carried out a buyer's trigger.
    TriggerDone { lease: LeaseId, number: u32, outcome: TriggerOutcome },
    /// The caches have tried to purge the content of a lease that is over.
    PurgeDone { lease: LeaseId, succeeded: bool },
}

/// A place in the exchange's events: the last one that was read.
#[derive(Clone, Copy)]
pub(super) struct FeedCursor {
    pub event_id: u64,
    /// That event's time, unless the agent never read it.
    pub time_ms: Option<u64>,
}

/// What an event refers to, fetched beforehand so that the loop never waits for the network.
pub(super) enum Attachment {
    None,
    Lot(Arc<Lot>),
    Log(String),
}

/// The end of the inbox that other threads hold.
#[derive(Clone)]
pub(super) struct InboxSender(SyncSender<LoopEvent>);

impl InboxSender {
    pub fn send(&self, event: LoopEvent) {
        // This fails only once the loop has stopped, when the process is about to end.
        _ = self.0.send(event);
    }
}

pub(super) fn channel() -> (InboxSender, Receiver<LoopEvent>) {
    let (sender, receiver) = mpsc::sync_channel(CAPACITY);
    (InboxSender(sender), receiver)
}
