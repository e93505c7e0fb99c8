//! The part of the journal that one transaction adds.

use super::error::Result;
use super::store::Store;
use crate::journal::{Event, Journal};
use crate::record::exchange::Progress;
use crate::units::{Money, Name, Time};

/// The rows of the open transaction, and how far the stored journal goes.
pub(super) struct TransactionJournal {
    stored: Progress,
    pending: Journal,
}

impl TransactionJournal {
    pub fn open(store: &Store) -> Result<Self> {
        let stored = Progress::read(store.connection())?;
        Ok(Self { pending: Journal::after(stored.recorded), stored })
    }

    /// The time of the last transaction that stored a row.
    pub fn stored_time(&self) -> Time {
        self.stored.now
    }

    /// How many rows there are in all, stored or not.
    pub fn row_count(&self) -> u64 {
        self.pending.recorded
    }

    pub fn record(&mut self, now: Time, event: impl Into<Event>) {
        self.pending.record(now, event);
    }

    /// What an account has gained in this transaction, which its stored balance does not show yet.
    pub fn pending_balance(&self, account: &Name) -> Money {
        let transfers = &self.pending.ledger;
        let credits: Money = transfers.iter().filter(|row| row.credit == *account).map(|row| row.amount_micros).sum();
        let debits: Money = transfers.iter().filter(|row| row.debit == *account).map(|row| row.amount_micros).sum();
        credits - debits
    }

    /// Appends the pending rows to the stored journal, and gives them.
    pub fn flush(&mut self, store: &Store, now: Time) -> Result<Journal> {
        if self.pending.recorded > self.stored.recorded {
            self.stored.now = now;
            self.stored.append(store.connection(), &self.pending)?;
        }
        Ok(std::mem::replace(&mut self.pending, Journal::after(self.stored.recorded)))
    }
}
