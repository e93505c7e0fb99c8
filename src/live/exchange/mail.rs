//! Turning what the participants say to a provider into its events.

use rusqlite::params;
use serde_json::value::RawValue;

use super::engine::Engine;
use super::outcome::Outcome;
use crate::live::api::{Event, News};
use crate::market::{Address, Closing, Message};
use crate::units::Name;

const MOST_EVENTS: usize = 200;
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
                News::Closed { lot, tier, unfilled, is_thin, was_outpriced, was_cut_short }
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
        let json = serde_json::to_string(&Event { id: member.last_event, time_ms, news })?;
        self.store.change(
            "INSERT INTO events VALUES (?, ?, ?)",
            params![&**provider, member.last_event.cast_signed(), json],
        )?;
        self.mailed.insert(provider.clone());
        Ok(())
    }

    /// Those that follow the one numbered `after`.
    pub fn events(&self, provider: &Name, after: u64) -> Outcome<Vec<Box<RawValue>>> {
        let (mut page, mut bytes) = (Vec::new(), 0);
        if after < self.members[provider].last_event {
            let mut select =
                self.store.0.prepare_cached("SELECT json FROM events WHERE provider = ? AND id > ? ORDER BY id")?;
            let mut rows = select.query(params![&**provider, after.cast_signed()])?;
            while let Some(row) = rows.next()?.filter(|_| page.len() < MOST_EVENTS && bytes < FULL_PAGE) {
                let json: String = row.get(0)?;
                bytes += json.len();
                page.push(RawValue::from_string(json)?);
            }
        }
        Ok(page)
    }
}
