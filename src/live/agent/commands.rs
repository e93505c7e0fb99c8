//! Carrying out the participants' commands on the gate and the router.
//!
//! A command says when a lease serves, and where. Its paths, URLs and ACLs are not the market's concern, so the selling
//! and buying sides add a lease to the gate or the router before its participant hears of it. They also remove one that
//! has ended, which therefore gets no time to drain.

use std::sync::Arc;

use super::gate::Gate;
use super::routing::Router;
use crate::live::epoch::Epoch;
use crate::market::Command;

/// The two servers that steer an agent's traffic.
#[derive(Clone)]
pub(super) struct Servers {
    pub gate: Arc<Gate>,
    pub router: Arc<Router>,
}

impl Servers {
    pub fn apply(&self, command: Command, epoch: Epoch) {
        match command {
            Command::Host(hosting) => {
                let period_ms = epoch.unix_ms(hosting.start)..epoch.unix_ms(hosting.end);
                let sites = hosting.parts.iter().map(|part| (part.site.clone(), part.egress));
                self.gate.open(hosting.lease, period_ms, sites);
            }
            Command::StopHosting { lease, at } => self.gate.close_at(lease, epoch.unix_ms(at)),
            Command::Route { lease, until } => self.router.routes().route_until(lease, epoch.unix_ms(until)),
        }
    }
}
