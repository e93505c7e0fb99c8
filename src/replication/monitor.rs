//! What an owner allows of its content, and what its monitoring server grants.

use crate::units::keywords;

keywords! {
    Duplication {
        Authorised = "authorised",
        /// There is one replica, which can only migrate.
        Prohibited = "prohibited",
        /// The monitoring server grants each copy.
        Controlled = "controlled",
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Licence {
    pub duplication: Duplication,
    /// Where duplication is controlled.
    pub max_replicas: u32,
}

impl Licence {
    /// Nothing where there is no limit. An origin's own copy does not count.
    pub fn limit(self) -> Option<u32> {
        match self.duplication {
            Duplication::Authorised => None,
            Duplication::Prohibited => Some(1),
            Duplication::Controlled => Some(self.max_replicas),
        }
    }

    /// Whether there may be one more than these. A copy counts from the moment that it is granted.
    pub(super) fn grants(self, replicas: usize, is_monitor_up: bool) -> bool {
        (is_monitor_up || self.duplication != Duplication::Controlled)
            && self.limit().is_none_or(|limit| replicas < limit as usize)
    }
}
