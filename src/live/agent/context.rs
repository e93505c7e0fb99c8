//! What the buying and the selling side both act through.

use super::exchange_client::{Request, RequestQueue};
use super::participants::Participants;
use crate::units::Span;

/// The participants on one hand, and the exchange on the other. The loop lends it to each side in turn.
pub(super) struct Context {
    pub participants: Participants,
    pub requests: RequestQueue,
    /// The longest that an auction takes.
    pub auction_time: Span,
}

impl Context {
    /// The time of the loop's current step, in Unix milliseconds.
    pub fn now_ms(&self) -> u64 {
        self.participants.now_ms()
    }

    /// Sends a request that is of no use once an auction's time is over.
    pub fn send_urgent(&self, request: Request) {
        self.requests.send_urgent(request, self.now_ms() + self.auction_time.0);
    }
}
