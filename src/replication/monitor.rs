//! What an owner allows of its content, and what its monitoring server grants.

use crate::units::keywords;

keywords! {
    /// Whether content may have more than one replica.
    Duplication {
        Authorised = "authorised",
        /// There is one replica, which can only migrate.
        Prohibited = "prohibited",
        /// The monitoring server grants each copy.
        Controlled = "controlled",
    }
}

/// How many replicas an owner allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Licence {
    pub duplication: Duplication,
    /// The limit where duplication is controlled.
    pub max_replicas: u32,
}

impl Licence {
    /// The limit on the number of replicas, if there is one. An origin's own copy does not count.
    pub fn limit(self) -> Option<u32> {
        match self.duplication {
            Duplication::Authorised => None,
            Duplication::Prohibited => Some(1),
            Duplication::Controlled => Some(self.max_replicas),
        }
    }

    /// Whether there may be one more than `replicas`. A copy counts from the moment that it is granted.
    pub(super) fn grants_another(self, replicas: usize, is_monitor_up: bool) -> bool {
        if self.duplication == Duplication::Controlled && !is_monitor_up {
            return false;
        }
        self.limit().is_none_or(|limit| replicas < limit as usize)
    }
}
