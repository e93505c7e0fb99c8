//! Sending letters in order, each until the exchange has answered it.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender, SyncSender};
use std::time::Duration;

use super::link::{Letter, Link, Trouble};
use super::steward::Happening;
use crate::live::Say;
use crate::live::epoch::unix_ms_now;

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

pub(super) enum Errand {
    /// Of no use after this time.
    Until(u64),
    /// Saved under this number until it is answered.
    Kept(i64),
}

pub(super) fn hire(link: Arc<Link>, happenings: SyncSender<Happening>, say: Say) -> Sender<(Letter, Errand)> {
    let (sender, letters) = mpsc::channel::<(Letter, Errand)>();
    std::thread::spawn(move || {
        for (letter, errand) in letters {
            let mut pause = FIRST_PAUSE;
            while !matches!(errand, Errand::Until(time_ms) if time_ms <= unix_ms_now()) {
                match link.send(&letter) {
                    Ok(()) => break,
                    Err(Trouble::Refused(why)) => {
                        say(&format!("warning: the exchange refused {}: {why}", letter.path));
                        break;
                    }
                    Err(_) => std::thread::sleep(pause),
                }
                pause = LONGEST_PAUSE.min(2 * pause);
            }
            if let Errand::Kept(number) = errand {
                _ = happenings.send(Happening::Answered(number));
            }
        }
    });
    sender
}
