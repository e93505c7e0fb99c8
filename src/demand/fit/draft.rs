//! The scenario that each step of fitting changes.

use crate::scenario::{Agent, Key, Scenario, Spec};

/// A scenario's keys while they are being fitted, beside the scenario as the user gave it.
pub(super) struct Draft<'a> {
    pub original: &'a Scenario,
    pub spec: &'a mut Spec,
    /// What has been changed or assumed, for the user to see.
    pub notes: &'a mut Vec<String>,
}

impl Draft<'_> {
    /// Whether fitting may change a key, because the user has not chosen it.
    pub fn may_change<const N: usize>(&self, path: [&str; N]) -> bool {
        let key = Key::of(path);
        // What a file says of the buyer is the shape that fitting scales.
        let is_written = path[0] != "agents" && self.original.is_written(&key);
        !is_written && !self.original.is_overridden(&key)
    }

    pub fn buyer(&mut self) -> &mut Agent {
        let name = &self.original.spec.buyer;
        self.spec.agents.entry(name.clone()).or_insert_with(|| self.original.agent(name).clone())
    }
}
