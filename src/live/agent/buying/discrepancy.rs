//! Why a buyer disputes a log. The seller and the exchange's operator read the text.

use crate::units::Span;

/// A difference between a seller's logs and what its buyer saw, which is too large to settle by itself.
#[derive(Debug, thiserror::Error)]
pub(super) enum Discrepancy {
    #[error("the buyer has lost its counts")]
    UnknownLease,
    #[error("the log cannot be read")]
    Unreadable,
    #[error("the log has content that is not in the lease")]
    ForeignContent,
    #[error("the log has a player that the buyer never steered")]
    ForeignPlayer,
    #[error("{logged} bytes are logged, and clients were sent for {sent}")]
    TooManyBytes { logged: u64, sent: u64 },
    #[error("the logs add up to {logged} whole objects, and {sent} clients were sent")]
    TooManyObjects { logged: u64, sent: u64 },
    #[error("{logged} bytes are logged for steered players, and those could have taken {possible}")]
    TooManySteeredBytes { logged: u64, possible: u64 },
    #[error("the lease was down for {seen}, and the seller says {claimed}")]
    HiddenDowntime { seen: Span, claimed: Span },
    #[error("of its last {clients} clients, {failed} got an error or nothing, and {missing} are in no log")]
    KeepsFailing { clients: u64, failed: u64, missing: u64 },
}
