//! Following a provider's events, and fetching what each refers to.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::link::{Link, Trouble};
use super::steward::Happening;
use crate::live::Say;
use crate::live::api::{Event, Lot, News};
use crate::live::epoch::unix_ms_now;

const PAUSE: Duration = Duration::from_millis(250);
const RESTORED: &str = "error: the exchange has forgotten events, as when it is restored from a backup, so this agent routes on \
    and trades no more; start it with `live.state` set to a new file";

pub(super) enum Enclosure {
    Nothing,
    Lot(Arc<Lot>),
    Log(String),
}

#[derive(Deserialize)]
struct Page {
    events: Vec<Value>,
}

fn enclosure(link: &Link, news: &News) -> Result<Enclosure, Trouble> {
    let lot = |auction| link.json(&format!("auctions/{auction}/lot")).map(Enclosure::Lot);
    let fetched = match news {
        News::Invitation(invitation) if unix_ms_now() < invitation.bid_by_ms => lot(invitation.auction),
        News::Lease { lease } => lot(lease.auction),
        News::Log { lease, number, .. } => link.text(&format!("leases/{lease}/logs/{number}")).map(Enclosure::Log),
        _ => Ok(Enclosure::Nothing),
    };
    if let Err(Trouble::Refused(_)) = fetched { Ok(Enclosure::Nothing) } else { fetched }
}

/// The last event that was read.
#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    pub id: u64,
    pub time_ms: Option<u64>,
}

impl Bookmark {
    /// An exchange that was restored from a backup lacks the event, or has another by its number.
    fn is_known(self, link: &Link) -> Result<bool, Trouble> {
        let Some(before) = self.id.checked_sub(1) else { return Ok(true) };
        let events = link.json::<Page>(&format!("events?after={before}"))?.events;
        Ok(events.first().is_some_and(|event| self.time_ms.is_none_or(|time_ms| event["time_ms"] == time_ms)))
    }

    fn read_on(&mut self, link: &Link, wait_ms: u32, happenings: &SyncSender<Happening>) -> Result<(), Trouble> {
        for event in link.json::<Page>(&format!("events?after={}&wait_ms={wait_ms}", self.id))?.events {
            let next = Self { id: event["id"].as_u64().unwrap_or(self.id + 1), time_ms: event["time_ms"].as_u64() };
            if let Ok(Event { news, .. }) = Event::deserialize(&event) {
                let enclosure = enclosure(link, &news)?;
                _ = happenings.send(Happening::Event(next, news, enclosure));
            }
            *self = next;
        }
        Ok(())
    }
}

fn warning(trouble: &Trouble) -> String {
    match trouble {
        Trouble::Unknown(why) => format!("warning: `live.token_file` is refused, and leases serve on: {why}"),
        other => format!("warning: the exchange is out of reach, and leases serve on: {other}"),
    }
}

pub(super) fn follow(link: Arc<Link>, mut bookmark: Bookmark, happenings: SyncSender<Happening>, say: Say) {
    std::thread::spawn(move || {
        let (mut last_trouble, mut is_in_step) = (None, false);
        loop {
            let outcome = if is_in_step {
                bookmark.read_on(&link, 25_000, &happenings)
            } else {
                match bookmark.is_known(&link) {
                    Ok(false) => break,
                    answer => answer.and_then(|_| bookmark.read_on(&link, 0, &happenings)),
                }
            };
            is_in_step = outcome.is_ok();
            let kind = outcome.as_ref().err().map(std::mem::discriminant);
            if std::mem::replace(&mut last_trouble, kind) != kind {
                say(&outcome.as_ref().map_or_else(warning, |()| "the exchange is back".to_owned()));
            }
            if !is_in_step {
                std::thread::sleep(PAUSE);
            }
        }
        link.sever();
        say(RESTORED);
    });
}
