//! A surrogate that clients can be sent to.

use crate::live::address::BaseUrl;

/// One of the provider's own sites, or one site's part of a lease.
pub(in crate::live::agent) struct Target {
    pub url: BaseUrl,
    pub is_up: bool,
    /// Whether its nginx can reach its agent, as a lease needs. An own site serves its own clients without that.
    pub reaches_agent: bool,
    /// Whether its nginx runs a file that can steer and pull through, which one from the first release cannot.
    pub can_steer: bool,
    /// Bytes a second, and at least one.
    capacity: f64,
    /// What it was lately sent, in seconds of its capacity.
    load: f64,
}

impl Target {
    pub fn new(url: BaseUrl, capacity: f64, is_up: bool) -> Self {
        Self { url, is_up, reaches_agent: is_up, can_steer: false, capacity: capacity.max(1.0), load: 0.0 }
    }

    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    pub fn set_capacity(&mut self, capacity: f64) {
        self.capacity = capacity.max(1.0);
    }

    pub fn load(&self) -> f64 {
        self.load
    }

    pub fn add_load(&mut self, bytes: f64) {
        self.load += bytes / self.capacity;
    }

    pub fn halve_load(&mut self) {
        self.load /= 2.0;
    }
}
