//! Sending requests to the exchange in the background, in order, and each until it is answered.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use tracing::warn;

use super::client::{ExchangeClient, ExchangeError};
use super::request::Request;
use crate::live::agent::inbox::{InboxSender, LoopEvent, RequestId};
use crate::live::epoch::unix_ms_now;

const MIN_BACKOFF: Duration = Duration::from_millis(50);
const MAX_BACKOFF: Duration = Duration::from_secs(2);

/// For how long a request is repeated while it gets no answer.
#[derive(Clone, Copy)]
enum RetryPolicy {
    /// Until this Unix time in milliseconds, after which it is of no use.
    Deadline(u64),
    /// For ever. It stays in the state file under this number until it is answered.
    UntilAnswered(RequestId),
}

impl RetryPolicy {
    fn has_expired(self) -> bool {
        matches!(self, Self::Deadline(deadline_ms) if deadline_ms <= unix_ms_now())
    }
}

/// An agent's outgoing requests.
///
/// An urgent request goes at once, and is lost in a crash. A durable one is first saved with the change that it tells
/// of. Each kind has its own thread, so that a bid does not wait behind a log.
pub(in crate::live::agent) struct RequestQueue {
    urgent: SenderThread,
    durable: SenderThread,
    /// The durable requests that the next save will store.
    unsaved: Vec<Request>,
}

impl RequestQueue {
    pub fn start(client: &Arc<ExchangeClient>, inbox: &InboxSender) -> Self {
        Self {
            urgent: SenderThread::spawn(client.clone(), inbox.clone()),
            durable: SenderThread::spawn(client.clone(), inbox.clone()),
            unsaved: Vec::new(),
        }
    }

    pub fn send_urgent(&self, request: Request, deadline_ms: u64) {
        self.urgent.push(request, RetryPolicy::Deadline(deadline_ms));
    }

    /// Keeps a durable request for the next save, which hands it back to [`Self::send_stored`].
    pub fn send_after_save(&mut self, request: Request) {
        self.unsaved.push(request);
    }

    pub fn has_unsaved(&self) -> bool {
        !self.unsaved.is_empty()
    }

    pub fn take_unsaved(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.unsaved)
    }

    /// Sends requests that are in the state file. The loop is told as each is answered.
    pub fn send_stored(&self, requests: Vec<(RequestId, Request)>) {
        for (id, request) in requests {
            self.durable.push(request, RetryPolicy::UntilAnswered(id));
        }
    }
}

/// A thread that sends one request at a time.
struct SenderThread(Sender<(Request, RetryPolicy)>);

impl SenderThread {
    fn spawn(client: Arc<ExchangeClient>, inbox: InboxSender) -> Self {
        let (sender, requests) = mpsc::channel();
        std::thread::spawn(move || {
            for (request, policy) in requests {
                send_with_retries(&client, &request, policy);
                if let RetryPolicy::UntilAnswered(id) = policy {
                    inbox.send(LoopEvent::RequestAnswered(id));
                }
            }
        });
        Self(sender)
    }

    fn push(&self, request: Request, policy: RetryPolicy) {
        // The thread runs for as long as this sender exists.
        _ = self.0.send((request, policy));
    }
}

fn send_with_retries(client: &ExchangeClient, request: &Request, policy: RetryPolicy) {
    let mut backoff = MIN_BACKOFF;
    while !policy.has_expired() {
        match client.send(request) {
            Ok(()) => return,
            Err(ExchangeError::Refused(refusal)) => {
                warn!(path = request.path, reason = refusal.fault, fix = refusal.fix, "the exchange refused a request");
                return;
            }
            Err(ExchangeError::Unavailable(_) | ExchangeError::Unauthorized(_)) => std::thread::sleep(backoff),
        }
        backoff = MAX_BACKOFF.min(2 * backoff);
    }
}
