//! Each seller's reputation, from 0 to 100.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::journal::ReputationRow;
use crate::market::address::Address;
use crate::market::message::{MAX_REPUTATION, Message};
use crate::market::participant::Outbox;
use crate::units::{Name, Time};

/// What is left after a breach. Two in a row fall under the 50 that the built-in policy asks for.
const KEPT_AFTER_BREACH: f64 = 0.7;
/// Without this a barred seller, which can win no lease to redeem itself, would be barred for ever.
const REGAINED_PER_HOUR: f64 = 10.0;

/// One seller's score, and what the decision point knows of it.
#[derive(Deserialize, Serialize)]
struct Record {
    score: f64,
    as_of: Time,
    published: u32,
    /// When the decision point was first sent the score, until it confirms that.
    unconfirmed_since: Option<Time>,
}

/// The records of the sellers that have ever been in breach.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Reputations(BTreeMap<Name, Record>);

impl Reputations {
    pub fn breach(&mut self, now: Time, seller: &Name) {
        let clean =
            Record { score: f64::from(MAX_REPUTATION), as_of: now, published: MAX_REPUTATION, unconfirmed_since: None };
        self.0.entry(seller.clone()).or_insert(clean).score *= KEPT_AFTER_BREACH;
    }

    /// Raises each score for the time gone by, and tells the decision point what it has not confirmed.
    pub fn publish(&mut self, now: Time, out: &mut Outbox) {
        for (seller, record) in &mut self.0 {
            record.score =
                (record.score + REGAINED_PER_HOUR * (now - record.as_of).hours()).min(f64::from(MAX_REPUTATION));
            record.as_of = now;
            let reputation = record.score as u32;
            if reputation != record.published {
                record.published = reputation;
                record.unconfirmed_since = Some(now);
                out.log(ReputationRow { seller: seller.clone(), reputation });
            }
            if let Some(since) = record.unconfirmed_since {
                out.send(Address::DecisionPoint, Message::Reputation { seller: seller.clone(), reputation, since });
            }
        }
    }

    /// The decision point has the score that was sent at `since`.
    pub fn confirm(&mut self, seller: &Name, since: Time) {
        if let Some(record) = self.0.get_mut(seller) {
            record.unconfirmed_since.take_if(|sent| *sent == since);
        }
    }
}
