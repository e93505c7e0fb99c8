//! The exchange's state, as a request handler is given it.

use std::path::Path;
use std::sync::Arc;

use super::clock::Clock;
use super::directory::MemberDirectory;
use super::durable_market::DurableMarket;
use super::error::Result;
use super::feed::EventFeed;
use super::journal::TransactionJournal;
use super::mailbox::Mailboxes;
use super::metrics::Metrics;
use super::store::Store;
use crate::journal::Event;
use crate::live::api::News;
use crate::live::epoch::Epoch;
use crate::units::{Money, Name, Time};

/// All that a handler may read and change. The engine lends it only inside a transaction.
pub(super) struct Context {
    pub store: Store,
    pub clock: Clock,
    pub market: DurableMarket,
    pub members: MemberDirectory,
    pub feed: EventFeed,
    pub journal: TransactionJournal,
    pub metrics: Metrics,
    /// Those of buyers with a credit limit. An auction is so short that they are not stored.
    pub open_calls: Vec<OpenCall>,
}

/// A call whose auction may still be running.
pub(super) struct OpenCall {
    pub buyer: Name,
    pub max_cost: Money,
    pub until: Time,
}

impl Context {
    /// Restores the market from a database. The members are read by the engine's first transaction.
    pub fn open(database: &Path, mailboxes: Arc<Mailboxes>) -> Result<Self> {
        let store = Store::open(database)?;
        let journal = TransactionJournal::open(&store)?;
        let config = store.config()?;
        let epoch = Epoch(config.market().public.start.0.cast_unsigned());
        Ok(Self {
            clock: Clock::resume(epoch, journal.stored_time()),
            market: DurableMarket::open(&store, config)?,
            members: MemberDirectory::default(),
            feed: EventFeed::new(mailboxes),
            metrics: Metrics::default(),
            open_calls: Vec::new(),
            store,
            journal,
        })
    }

    /// Adds a row to the journal, at the present time.
    pub fn record(&mut self, event: impl Into<Event>) {
        self.journal.record(self.clock.now(), event);
    }

    /// Adds an event to a provider's feed, at the present time.
    pub fn notify(&mut self, provider: &Name, news: News) -> Result<()> {
        self.feed.append(&self.store, provider, self.clock.unix_ms(), news)
    }
}
