//! Checking that a seller's logs claim no more than its buyer's clients could have taken.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::discrepancy::Discrepancy;
use crate::live::agent::routing::{Sessions, Volume};
use crate::live::api::Lot;
use crate::live::cdni::logging::LoggedGet;
use crate::units::Span;

/// A player may fetch this far ahead of what it shows.
const MAX_BUFFER: Span = Span(600_000);
/// Clients that come back for more of a range, beyond the tolerance.
const STRAY_OBJECTS: f64 = 10.0;

/// What a pull-through lease's logs have claimed. It is part of the state file's format.
#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct PullClaims {
    /// What redirected clients were given, in whole objects.
    objects: f64,
    steered_bytes: u64,
    /// What the steered players in the logs could have taken.
    possible_steered_bytes: u64,
    /// Those players. After a restart each is allowed for anew.
    #[serde(skip)]
    players: HashSet<String>,
}

impl PullClaims {
    /// Counts a delivery to a redirected client. `size` is the object's, if an own site has served it.
    pub fn add_redirected(&mut self, get: &LoggedGet<'_>, size: Option<u64>) {
        self.objects += match size {
            Some(size) => get.bytes as f64 / size as f64,
            None if get.status == 200 => 1.0,
            None => 0.0,
        };
    }

    /// Counts a delivery to a steered player, which may play at its stream's peak for all that is `left` of the lease.
    pub fn add_steered(&mut self, id: &str, bytes: u64, sessions: &Sessions, left: Span) -> Result<(), Discrepancy> {
        self.steered_bytes = self.steered_bytes.saturating_add(bytes);
        if !self.players.contains(id) {
            let session = sessions.find(id).ok_or(Discrepancy::ForeignPlayer)?;
            self.possible_steered_bytes =
                self.possible_steered_bytes.saturating_add(session.peak.bytes_in(left + MAX_BUFFER));
            self.players.insert(session.id);
        }
        Ok(())
    }

    /// `sent` counts the redirected clients, and `uncounted` the most that routers may have sent beside them.
    pub fn check(&self, sent: u64, uncounted: f64, tolerance: f64) -> Result<(), Discrepancy> {
        if self.objects > (sent as f64 + uncounted) * (1.0 + tolerance) + STRAY_OBJECTS {
            return Err(Discrepancy::TooManyObjects { logged: self.objects as u64, sent });
        }
        if self.steered_bytes > self.possible_steered_bytes {
            return Err(Discrepancy::TooManySteeredBytes {
                logged: self.steered_bytes,
                possible: self.possible_steered_bytes,
            });
        }
        Ok(())
    }

    pub fn is_new(&self) -> bool {
        *self == Self::default()
    }
}

/// Checks a pushed lease. Each redirect counts its whole object, since a client may come back for the rest of a range.
pub(super) fn check_pushed(logged: Volume, sent_bytes: u64, tolerance: f64) -> Result<(), Discrepancy> {
    if logged.bytes as f64 > sent_bytes as f64 * (1.0 + tolerance) {
        return Err(Discrepancy::TooManyBytes { logged: logged.bytes, sent: sent_bytes });
    }
    Ok(())
}

/// The size of each listed object, by its path.
pub(super) fn listed_sizes(lot: &Lot) -> HashMap<&str, u64> {
    lot.objects.iter().map(|object| (object.path.as_str(), object.bytes)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_s_bytes_may_differ_by_the_tolerance_and_no_more() {
        let logged = |bytes| Volume { requests: 1, bytes };
        assert!(check_pushed(logged(10_500), 10_000, 0.05).is_ok());
        assert!(check_pushed(logged(10_501), 10_000, 0.05).is_err());
    }

    /// 100 clients allow for 115 objects.
    #[test]
    fn an_object_that_is_logged_at_twice_its_size_counts_twice() {
        let get = LoggedGet {
            uri: "",
            status: 200,
            bytes: 2_000,
            ended_ms: None,
            seconds_taken: 0.0,
            was_looked_up: true,
            session: None,
        };
        for (records, size, is_accepted) in
            [(115, None, true), (116, None, false), (57, Some(1_000), true), (58, Some(1_000), false)]
        {
            let mut claims = PullClaims::default();
            for _ in 0..records {
                claims.add_redirected(&get, size);
            }
            assert_eq!(claims.check(100, 0.0, 0.05).is_ok(), is_accepted, "{records} of {size:?}");
        }
    }
}
