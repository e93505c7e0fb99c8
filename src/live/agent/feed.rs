//! Following a provider's events, and fetching what each refers to.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::link::{Link, Trouble};
use super::state::RESTORED;
use super::steward::Happening;
use crate::live::Say;
use crate::live::api::{Account, Event, Lot, News};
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

fn read_page(link: &Link, after: &mut u64, wait_ms: u32, happenings: &SyncSender<Happening>) -> Result<(), Trouble> {
    for event in link.json::<Page>(&format!("events?after={after}&wait_ms={wait_ms}"))?.events {
        if let Ok(Event { id, news, .. }) = Event::deserialize(&event) {
            let enclosure = enclosure(link, &news)?;
            _ = happenings.send(Happening::Event(id, news, enclosure));
        }
        *after = event["id"].as_u64().unwrap_or(*after + 1);
    }
    Ok(())
}

fn warning(trouble: &Trouble) -> String {
    match trouble {
        Trouble::Unknown(why) => format!("warning: `live.token_file` is refused, and leases serve on: {why}"),
        other => format!("warning: the exchange is out of reach, and leases serve on: {other}"),
    }
}

pub(super) fn follow(link: Arc<Link>, mut after: u64, happenings: SyncSender<Happening>, say: Say) {
    std::thread::spawn(move || {
        let (mut last_trouble, mut is_in_step) = (None, false);
        loop {
            let outcome = if is_in_step {
                read_page(&link, &mut after, 25_000, &happenings)
            } else {
                match link.json::<Account>("account") {
                    Ok(account) if account.last_event < after => break,
                    answer => answer.and_then(|_| read_page(&link, &mut after, 0, &happenings)),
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
        say(&format!("error: it routes on and trades no more, since {RESTORED}"));
    });
}
