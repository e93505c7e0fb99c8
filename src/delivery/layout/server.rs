//! What is fixed about a server: its place, capacity, outages and costs.

use crate::delivery::period::Period;
use crate::policy::ORIGIN;
use crate::scenario::Scenario;
use crate::units::{GB, Name, Rate, Span, Time};

/// A surrogate or an origin.
pub(crate) struct ServerLayout {
    /// An origin's name is [`ORIGIN`].
    pub name: Name,
    pub region: Name,
    pub is_surrogate: bool,
    pub egress: Rate,
    outages: Vec<Period>,
    pub storage: u64,
    pub delivery_cost: f64,
    /// Per month.
    pub storage_cost: f64,
    pub copy_cost: f64,
    /// For each byte that goes into its transcoder, if it has one.
    pub transcode_cost: f64,
    /// Whether it is billed by a percentile of what it sends.
    pub has_transit: bool,
}

impl ServerLayout {
    /// A provider's surrogates in order of name, then its origin.
    pub(super) fn all_of(scenario: &Scenario, provider: &str) -> Vec<Self> {
        let agent = scenario.agent(provider);
        let mut servers = Vec::new();
        for (site, region, surrogate) in agent.sites() {
            let downtime = scenario.spec.faults.downtime(provider, site);
            servers.push(Self {
                name: site.clone(),
                region: region.clone(),
                is_surrogate: true,
                egress: surrogate.egress,
                outages: downtime.into_iter().map(|(start, end)| Period { start, end }).collect(),
                storage: surrogate.storage.0,
                delivery_cost: surrogate.cost_per_gb / GB,
                storage_cost: surrogate.storage_cost_per_gb_month / GB,
                copy_cost: surrogate.copy_cost_per_gb / GB,
                transcode_cost: surrogate.transcode_cost_per_gb / GB,
                has_transit: surrogate.transit().is_some(),
            });
        }
        servers.push(Self {
            name: ORIGIN.into(),
            region: agent.origin.region.clone(),
            is_surrogate: false,
            egress: agent.origin.egress,
            outages: Vec::new(),
            storage: 0,
            delivery_cost: agent.origin.cost_per_gb / GB,
            storage_cost: 0.0,
            copy_cost: 0.0,
            transcode_cost: 0.0,
            has_transit: false,
        });
        servers
    }

    pub fn egress_gbps(&self) -> f64 {
        self.egress.0 as f64 / 1e9
    }

    /// The share of a period in which the server is not down.
    pub fn uptime(&self, period: Period) -> f64 {
        let down_ms: u64 = self.outages.iter().map(|outage| outage.intersection(period).length().0).sum();
        if down_ms == 0 { 1.0 } else { 1.0 - down_ms as f64 / period.length().0 as f64 }
    }

    /// Whether the server was up in the millisecond before `now`.
    pub fn is_up_at(&self, now: Time) -> bool {
        self.uptime(Period::ending_at(now, Span(1))) > 0.0
    }

    /// The bytes that the server can send in a period, after outages.
    pub fn capacity_in(&self, period: Period) -> u64 {
        self.bytes_sent_at(self.egress, period)
    }

    /// The bytes that the server sends at a given rate in a period, after outages.
    pub fn bytes_sent_at(&self, rate: Rate, period: Period) -> u64 {
        let bytes = rate.bytes_in(period.length());
        let lost = (bytes as f64 * (1.0 - self.uptime(period))).ceil() as u64;
        bytes.saturating_sub(lost)
    }
}
