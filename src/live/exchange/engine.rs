//! The one thread that changes the market.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rusqlite::params;

use super::front::Front;
use super::hall::Hall;
use super::mail::Json;
use super::members::Member;
use super::metrics::Metrics;
use super::outcome::{Outcome, require};
use super::store::Store;
use crate::journal::{Event, Journal};
use crate::live::Say;
use crate::live::epoch::Epoch;
use crate::live::runtime::message_row;
use crate::market::{Address, Input, Message};
use crate::record::exchange::{self, Progress};
use crate::units::{Name, Span, Time};

/// The operator's changes and the wish to stop are noticed this soon.
const LONGEST_REST: Span = Span(100);
/// Later requests wait for the next transaction, so that the first ones are not held up.
const LONGEST_BATCH: Duration = Duration::from_millis(5);

/// A snapshot and a checkpoint hold up all who wait, so they are done early, when there is this long a lull.
const LULL: Span = Span(2);
const INPUTS_TO_TIDY: usize = 300;

/// It gives what sends its answer.
pub(super) type Job = Box<dyn FnOnce(&mut Engine) -> Outcome<Box<dyn FnOnce()>> + Send>;

/// A request that changes something, by what tells it from its repeats.
pub(super) struct Errand {
    pub path: String,
    pub sha256: String,
}

pub(super) struct Engine {
    pub store: Store,
    pub hall: Hall,
    pub front: Arc<Front>,
    pub epoch: Epoch,
    /// It never goes back, even if the system's clock does.
    pub now: Time,
    pub opened: Time,
    pub members: BTreeMap<Name, Member>,
    /// This transaction's events, and its news for providers with the id of each.
    pub journal: Journal,
    pub mailed: Vec<(Name, u64, Json)>,
    pub metrics: Metrics,
    pub say: Say,
    progress: Progress,
    next_tick: Time,
    /// Changes when another process writes to the database.
    data_version: Option<i64>,
}

impl Engine {
    pub fn open(path: &Path, front: Arc<Front>, say: Say) -> Outcome<Self> {
        let store = Store::open(path)?;
        let (progress, config) = (Progress::read(&store.0)?, exchange::present_era(&store.0)?);
        let epoch = Epoch(config.market().public.start.0.cast_unsigned());
        let mut engine = Self {
            epoch,
            opened: epoch.now(),
            hall: Hall::open(&store, config)?,
            now: progress.now,
            members: BTreeMap::new(),
            journal: Journal::after(progress.recorded),
            mailed: Vec::new(),
            metrics: Metrics::default(),
            next_tick: progress.now,
            data_version: None,
            store,
            front,
            say,
            progress,
        };
        engine.rest()?;
        Ok(engine)
    }

    pub fn now_ms(&self) -> u64 {
        self.epoch.unix_ms(self.now)
    }

    /// How long it may wait for a request.
    pub fn patience(&self) -> Duration {
        let next = self.hall.runtime.next_wake().unwrap_or(Time::NEVER).min(self.next_tick);
        let longest = if self.hall.inputs >= INPUTS_TO_TIDY { LULL } else { LONGEST_REST };
        Duration::from_millis((next - self.epoch.now()).min(longest).0)
    }

    /// For when no request has come.
    pub fn rest(&mut self) -> Outcome<()> {
        let must_tidy = self.hall.inputs >= INPUTS_TO_TIDY;
        self.in_transaction(|engine| if must_tidy { engine.hall.save(&engine.store).map(drop) } else { Ok(()) })?;
        if must_tidy {
            self.store.number("PRAGMA wal_checkpoint(PASSIVE)", [])?;
        }
        Ok(())
    }

    pub fn work(&mut self, mut jobs: impl Iterator<Item = Job>) -> Outcome<()> {
        let (started, mut answers) = (Instant::now(), Vec::new());
        self.in_transaction(|engine| {
            while let Some(job) =
                (answers.is_empty() || started.elapsed() < LONGEST_BATCH).then(|| jobs.next()).flatten()
            {
                engine.catch_up()?;
                answers.push(job(engine)?);
            }
            Ok(())
        })?;
        answers.into_iter().for_each(|send| send());
        Ok(())
    }

    pub fn in_transaction<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.store.change("BEGIN IMMEDIATE", [])?;
        self.now = self.now.max(self.epoch.now());
        let version = Some(self.store.number("PRAGMA data_version", [])?);
        if std::mem::replace(&mut self.data_version, version) != version {
            self.read_members()?;
            self.carry_out_orders()?;
        }
        self.catch_up()?;
        let result = work(self)?;
        let started = Instant::now();
        if self.journal.recorded > self.progress.recorded {
            self.progress.now = self.now;
            self.progress.append(&self.store.0, &self.journal)?;
        }
        self.store.change("COMMIT", [])?;
        self.metrics.count(&self.journal, started.elapsed());
        self.journal = Journal::after(self.progress.recorded);
        self.mailed.drain(..).for_each(|(provider, id, event)| self.front.post(provider, id, event));
        Ok(result)
    }

    /// Deadlines come before requests, so that none that is late gets in.
    fn catch_up(&mut self) -> Outcome<()> {
        self.now = self.now.max(self.epoch.now());
        self.hall.runtime.due(self.now).into_iter().try_for_each(|address| self.step(address, Input::Wake))?;
        if self.next_tick <= self.now {
            self.next_tick = self.now + self.hall.config.market().public.tick;
            self.step(Address::ClearingHouse, Input::Tick)?;
        }
        Ok(())
    }

    pub fn log(&mut self, event: impl Into<Event>) {
        self.journal.record(self.now, event);
    }

    pub fn step(&mut self, to: Address, input: Input) -> Outcome<()> {
        let effects = self.hall.step(&self.store, self.now, to, input)?;
        effects.events.into_iter().for_each(|event| self.log(event));
        effects.mail.into_iter().try_for_each(|(from, to, message)| self.deliver(&from, to, message))
    }

    /// Speaks for a provider.
    pub fn send(&mut self, from: Address, to: Address, message: Message) -> Outcome<()> {
        self.log(message_row(self.now, &from, &to, &message));
        self.step(to, Input::Message { from, message })
    }

    /// Does what a request asks unless that is done already. Gives whether it was new, and the number that it made.
    pub fn once(
        &mut self,
        provider: &Name,
        errand: &Errand,
        act: impl FnOnce(&mut Self) -> Outcome<u32>,
    ) -> Outcome<(bool, u32)> {
        let query = "SELECT sha256, answer FROM requests WHERE path = ? AND provider = ?";
        if let Some((sha256, answer)) = self.store.row::<(String, u32)>(query, [&errand.path, &**provider])? {
            require(
                sha256 == errand.sha256,
                409,
                "you have sent something else here, and that stands; repeat it exactly, or not at all",
            )?;
            return Ok((false, answer));
        }
        let answer = act(self)?;
        self.store.change(
            "INSERT INTO requests VALUES (?, ?, ?, ?)",
            params![errand.path, &**provider, errand.sha256, answer],
        )?;
        Ok((true, answer))
    }

    /// Leaves no input to replay.
    pub fn close(mut self) -> Outcome<()> {
        self.in_transaction(|engine| engine.hall.save(&engine.store).map(drop))
    }
}
