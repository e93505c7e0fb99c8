//! Turning what the participants say to a provider into its events.

use std::collections::VecDeque;
use std::sync::Arc;

use rusqlite::params;
use serde_json::value::RawValue;

use super::engine::Engine;
use super::outcome::Outcome;
use crate::live::api::{Event, News};
use crate::market::{Address, Closing, Message};
use crate::units::Name;

pub(super) type Json = Arc<RawValue>;

const EVENTS_AT_HAND: usize = 64;
const MAX_EVENTS: usize = 200;
/// A page ends once it has this many bytes.
const FULL_PAGE: usize = 1_000_000;

impl Engine {
    pub fn deliver(&mut self, from: &Address, to: Address, message: Message) -> Outcome<()> {
        let (Address::Buyer(provider) | Address::Seller(provider)) = &to else { return Ok(()) };
        let news = match message {
            Message::Invite { lot, auction, permits, deadline } => {
                self.invite(from, provider, &lot, auction, &permits, deadline)?
            }
            Message::Lost { lot, auction } => News::Lost { auction, lot },
            Message::Closed { lot, closing: Closing { tier, unfilled, is_thin, was_outpriced, was_cut_short } } => {
                News::Closed { lot, tier, unfilled, thin: is_thin, outpriced: was_outpriced, cut_short: was_cut_short }
            }
            Message::Newcomer { regions } => News::Newcomer { regions },
            Message::Lease(lease) => return self.record_lease(&lease),
            _ => return Ok(()),
        };
        self.tell(provider, news)
    }

    pub fn tell(&mut self, provider: &Name, news: News) -> Outcome<()> {
        let time_ms = self.now_ms();
        let Some(member) = self.members.get_mut(provider) else { return Ok(()) };
        member.last_event += 1;
        let json: Json = serde_json::value::to_raw_value(&Event { id: member.last_event, time_ms, news })?.into();
        self.store.change(
            "INSERT INTO events VALUES (NULL, ?, ?, ?)",
            params![&**provider, member.last_event.cast_signed(), json.get()],
        )?;
        self.mailed.push((provider.clone(), member.last_event, json));
        Ok(())
    }

    /// Those that follow the one numbered `after`.
    pub fn events(&self, provider: &Name, after: u64) -> Outcome<Vec<Json>> {
        let (mut page, mut bytes) = (Vec::new(), 0);
        if after < self.members[provider].last_event {
            self.store.index_events()?;
            let query = "SELECT json FROM event_index AS known JOIN events USING (position)
                         WHERE known.provider = ? AND known.id > ? ORDER BY known.id";
            let mut select = self.store.0.prepare_cached(query)?;
            let mut rows = select.query(params![&**provider, after.cast_signed()])?;
            while let Some(row) = rows.next()?.filter(|_| page.len() < MAX_EVENTS && bytes < FULL_PAGE) {
                let json: String = row.get(0)?;
                bytes += json.len();
                page.push(RawValue::from_string(json)?.into());
            }
        }
        Ok(page)
    }
}

/// A provider's latest events that are on disk, so that one who keeps up never waits for the engine.
#[derive(Default)]
pub(super) struct Mailbox {
    last_id: u64,
    events: VecDeque<Json>,
}

impl Mailbox {
    pub fn add(&mut self, id: u64, event: Json) {
        let is_small = event.get().len() <= FULL_PAGE / EVENTS_AT_HAND;
        if std::mem::replace(&mut self.last_id, id) + 1 != id || !is_small {
            self.events.clear();
        }
        self.events.extend(is_small.then_some(event));
        self.events.drain(..self.events.len().saturating_sub(EVENTS_AT_HAND));
    }

    /// None where only the database knows.
    pub fn after(&self, id: u64) -> Option<Vec<Json>> {
        let wanted = usize::try_from(self.last_id.checked_sub(id).filter(|_| self.last_id > 0)?).ok()?;
        Some(self.events.range(self.events.len().checked_sub(wanted)?..).cloned().collect())
    }
}
