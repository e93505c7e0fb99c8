//! Following the access logs of all of an agent's sites.

use std::collections::BTreeMap;

use tracing::warn;

use super::line::LogLine;
use super::tail::{LogPosition, Tail};
use crate::live::agent::config::LiveConfig;
use crate::units::Name;

/// Each site's access log, and how far it has been read.
pub(in crate::live::agent) struct LogFollowers {
    /// In the order of the sites.
    tails: Vec<(Name, Tail)>,
    positions: BTreeMap<Name, LogPosition>,
}

impl LogFollowers {
    /// Goes on from the saved positions. A log that has none is read from its end.
    pub fn new(config: &LiveConfig, positions: BTreeMap<Name, LogPosition>) -> Self {
        let tails = config
            .surrogates
            .iter()
            .map(|(name, site)| (name.clone(), Tail::new(&site.access_log, positions.get(name).copied())))
            .collect();
        Self { tails, positions }
    }

    pub fn positions(&self) -> &BTreeMap<Name, LogPosition> {
        &self.positions
    }

    /// Calls `on_line` for each new line, with the index and the name of its site.
    pub fn read(&mut self, mut on_line: impl FnMut(usize, &Name, &LogLine<'_>)) {
        for (index, (site, tail)) in self.tails.iter_mut().enumerate() {
            if let Some(problem) = tail.read(|line| on_line(index, site, line)) {
                warn!(%site, fix = problem.fix, "{}", problem.fault);
            }
            if let Some(position) = tail.position() {
                self.positions.insert(site.clone(), position);
            }
        }
    }
}
