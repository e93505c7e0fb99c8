//! The transaction loop, on the one thread that changes the market.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::context::Context;
use super::error::Result;
use super::handlers::{outages, settlement};
use super::jobs::Job;
use super::mailbox::Mailboxes;
use super::policy_watch::{self, PolicyWatch};
use super::setup::Settings;
use super::tokens::Tokens;
use super::{dispatch, eras};
use crate::units::{Span, Time};

/// The operator's changes and a signal to stop are noticed this soon.
const MAX_IDLE_WAIT: Span = Span(100);
/// Later requests wait for the next transaction, so that the first ones are not held up.
const MAX_BATCH_TIME: Duration = Duration::from_millis(5);

/// A snapshot and a checkpoint hold up all who wait. So they are done early, after this many inputs, as soon as no
/// request has come for [`EARLY_SNAPSHOT_IDLE_TIME`].
const EARLY_SNAPSHOT_INPUTS: usize = 300;
const EARLY_SNAPSHOT_IDLE_TIME: Span = Span(2);

/// Runs jobs, deadlines and the operator's changes on the [`Context`], in transactions.
///
/// After an error its participants are ahead of the disk, so it must be dropped and opened again.
pub(super) struct Engine {
    context: Context,
    tokens: Arc<Tokens>,
    policy_watch: Option<PolicyWatch>,
    /// SQLite's `data_version`, which changes when another process writes to the database.
    data_version: Option<i64>,
    /// The end of the tick in which abandoned leases were last looked for.
    swept_before: Time,
}

impl Engine {
    pub fn open(settings: &Settings, tokens: Arc<Tokens>, mailboxes: Arc<Mailboxes>) -> Result<Self> {
        let mut engine = Self {
            context: Context::open(&settings.database, mailboxes)?,
            tokens,
            policy_watch: settings.policies.clone().map(PolicyWatch::new),
            data_version: None,
            swept_before: Time::START,
        };
        engine.run_idle()?;
        Ok(engine)
    }

    /// One turn of the loop: waits for a job or the next deadline, and does all that is due.
    pub fn turn(&mut self, jobs: &Receiver<Job>) -> Result<()> {
        let first_job = jobs.recv_timeout(self.idle_timeout()).ok();
        self.reload_policies()?;
        match first_job {
            Some(job) => self.run_batch(std::iter::once(job).chain(jobs.try_iter())),
            None => self.run_idle(),
        }
    }

    /// Takes up the policy folder, if it has changed.
    pub fn reload_policies(&mut self) -> Result<()> {
        let Some(change) = self.policy_watch.as_mut().and_then(PolicyWatch::poll) else { return Ok(()) };
        self.context.metrics.has_broken_policies = false;
        if change.equals(self.context.market.operator_policies()) {
            return Ok(());
        }
        self.in_transaction(|context| policy_watch::apply(context, change))
    }

    /// Saves a snapshot, which leaves no input to replay.
    pub fn close(mut self) -> Result<()> {
        self.save_snapshot()
    }

    fn idle_timeout(&self) -> Duration {
        let Context { clock, market, .. } = &self.context;
        let next_deadline = market.next_wake().unwrap_or(Time::NEVER).min(clock.next_tick());
        let max_wait = if self.wants_snapshot() { EARLY_SNAPSHOT_IDLE_TIME } else { MAX_IDLE_WAIT };
        let wait = (next_deadline - clock.epoch().now()).min(max_wait);
        Duration::from_millis(wait.0)
    }

    fn wants_snapshot(&self) -> bool {
        self.context.market.inputs_since_snapshot() >= EARLY_SNAPSHOT_INPUTS
    }

    fn save_snapshot(&mut self) -> Result<()> {
        self.in_transaction(|context| context.market.save(&context.store))?;
        Ok(())
    }

    /// A transaction with no request in it, for the deadlines and the operator's changes.
    fn run_idle(&mut self) -> Result<()> {
        if !self.wants_snapshot() {
            return self.in_transaction(|_| Ok(()));
        }
        self.save_snapshot()?;
        self.context.store.number("PRAGMA wal_checkpoint(PASSIVE)", [])?;
        Ok(())
    }

    /// Runs waiting jobs in one transaction, so that they share a sync, and then answers them.
    fn run_batch(&mut self, jobs: impl Iterator<Item = Job>) -> Result<()> {
        let started = Instant::now();
        let replies = self.in_transaction(|context| {
            let mut replies = Vec::new();
            for job in jobs {
                // Deadlines come before requests, so that none that is late gets in.
                dispatch::fire_timers(context)?;
                replies.push(job(context)?);
                if started.elapsed() >= MAX_BATCH_TIME {
                    break;
                }
            }
            Ok(replies)
        })?;
        for reply in replies {
            reply();
        }
        Ok(())
    }

    fn in_transaction<T>(&mut self, work: impl FnOnce(&mut Context) -> Result<T>) -> Result<T> {
        self.context.store.execute("BEGIN IMMEDIATE", [])?;
        self.context.clock.advance();
        self.apply_operator_changes()?;
        dispatch::fire_timers(&mut self.context)?;
        self.settle_abandoned_leases()?;
        let result = work(&mut self.context)?;
        self.commit()?;
        Ok(result)
    }

    /// Looks for them once in each tick.
    fn settle_abandoned_leases(&mut self) -> Result<()> {
        let next_tick = self.context.clock.next_tick();
        if self.swept_before == next_tick {
            return Ok(());
        }
        self.swept_before = next_tick;
        outages::settle_abandoned(&mut self.context)
    }

    /// Takes in what the operator has admitted, revoked and ruled from another process.
    fn apply_operator_changes(&mut self) -> Result<()> {
        let context = &mut self.context;
        let data_version = context.store.number("PRAGMA data_version", [])?;
        if self.data_version == Some(data_version) {
            return Ok(());
        }
        self.data_version = Some(data_version);

        context.feed.reload(&context.store)?;
        let changed = context.members.reload(&context.store)?;
        self.tokens.replace(context.members.token_holders());
        if !changed.is_empty() {
            let era = eras::prepare(&context.market, &context.members, context.market.operator_policies())?;
            eras::begin(context, era, changed)?;
        }
        settlement::apply_rulings(context)
    }

    fn commit(&mut self) -> Result<()> {
        let context = &mut self.context;
        let started = Instant::now();
        let rows = context.journal.flush(&context.store, context.clock.now())?;
        context.store.execute("COMMIT", [])?;
        context.metrics.record_commit(&rows, started.elapsed());
        context.feed.publish();
        Ok(())
    }
}
