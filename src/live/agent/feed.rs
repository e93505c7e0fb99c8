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

pub(super) fn follow(link: Arc<Link>, mut after: u64, happenings: SyncSender<Happening>, say: Say) {
    let mut read_page = move |wait_ms: u32| {
        for event in link.json::<Page>(&format!("events?after={after}&wait_ms={wait_ms}"))?.events {
            if let Ok(Event { id, news, .. }) = Event::deserialize(&event) {
                let enclosure = enclosure(&link, &news)?;
                _ = happenings.send(Happening::Event(id, news, enclosure));
            }
            after = event["id"].as_u64().unwrap_or(after + 1);
        }
        Ok::<_, Trouble>(())
    };
    std::thread::spawn(move || {
        let mut is_cut_off = false;
        loop {
            let outcome = read_page(if is_cut_off { 0 } else { 25_000 });
            match (&outcome, std::mem::replace(&mut is_cut_off, outcome.is_err())) {
                (Ok(()), true) => say("the exchange is back"),
                (Err(trouble), false) => {
                    say(&format!("warning: the exchange is out of reach, and leases serve on: {trouble}"))
                }
                _ => {}
            }
            if is_cut_off {
                std::thread::sleep(PAUSE);
            }
        }
    });
}
