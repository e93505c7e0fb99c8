//! What a provider uses under its contracts for capacity, transit and overflow, and the bills that come of it.

use std::collections::BTreeMap;

use super::layout::{Layout, ProviderLayout};
use super::period::Period;
use crate::economics::transit::{EgressSamples, TopSamples};
use crate::journal::{OverflowBillRow, SiteBillRow, World};
use crate::market::OverflowTerms;
use crate::scenario::{Overflow, Scenario};
use crate::units::{Bytes, GB, Money, MonthPart, Name, Rate, Time};

/// What a provider has used so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    /// By server, for those that pay for transit.
    egress: BTreeMap<usize, EgressSamples>,
    /// By the start of each month.
    overflow_bytes: BTreeMap<i64, u64>,
    /// What overflow can still take in this tick.
    overflow_room: u64,
    /// The month of this tick, if there is a contract for overflow.
    month: Option<MonthPart>,
}

/// A provider's bills for a run, month by month.
#[derive(Default)]
pub(crate) struct Bills {
    pub sites: Vec<SiteBillRow>,
    pub overflow: Vec<OverflowBillRow>,
}

impl Usage {
    pub(super) fn begin_tick(&mut self, layout: &Layout, provider: &ProviderLayout, start: Time) {
        let Some(contract) = &provider.overflow else { return };
        self.overflow_room = contract.egress.map_or(u64::MAX, |egress| egress.bytes_in(layout.tick));
        let unix_ms = layout.period_unix_ms.0.saturating_add_unsigned(start.0);
        if self.month.is_none_or(|month| unix_ms >= month.end_unix_ms) {
            self.month = Some(MonthPart::around(unix_ms, layout.period_unix_ms));
        }
    }

    /// What overflow has left in this tick, and what one more byte of it costs. That is nothing within the commit.
    pub(super) fn overflow_terms(&self, provider: &ProviderLayout) -> OverflowTerms {
        let Some((contract, month)) = provider.overflow.as_ref().zip(self.month) else {
            return OverflowTerms::default();
        };
        let used = Bytes(self.overflow_bytes.get(&month.start_unix_ms).copied().unwrap_or(0));
        let is_within_commit = used.gb() * contract.price_per_gb < contract.commit_per_month * month.share;
        OverflowTerms {
            room_bytes: self.overflow_room,
            price: if is_within_commit { 0.0 } else { contract.price_per_gb / GB },
        }
    }

    /// Sends as many of some requests of one size to overflow as it has room for, and returns how many that is.
    #[inline]
    pub(super) fn send_to_overflow(&mut self, requests: u32, request_bytes: u64) -> u32 {
        let Some(month) = self.month else { return 0 };
        let sent = (self.overflow_room / request_bytes.max(1)).min(requests.into());
        self.overflow_room -= sent * request_bytes;
        *self.overflow_bytes.entry(month.start_unix_ms).or_default() += sent * request_bytes;
        sent as u32
    }

    pub(super) fn add_egress(&mut self, provider: &ProviderLayout, server: usize, tick: Period, bytes: u64) {
        if provider.servers[server].has_transit {
            let samples = self.egress.entry(server).or_insert_with(|| EgressSamples::new(tick.length()));
            samples.add((tick.start, tick.end), bytes as f64);
        }
    }

    /// The bills for a whole run.
    pub fn bills(&self, scenario: &Scenario, world: World, provider: &Name) -> Bills {
        let agent = scenario.agent(provider);
        let start_unix_ms = scenario.spec.start.0;
        let mut bills = Bills::default();
        for month in MonthPart::all_in(scenario.period_unix_ms()) {
            let [start_ms, end_ms] =
                [month.start_unix_ms, month.end_unix_ms].map(|at| Time(at.abs_diff(start_unix_ms)));
            let billed_sites = agent.sites().enumerate().filter(|(_, (.., surrogate))| surrogate.has_monthly_costs());
            for (server, (site, _, surrogate)) in billed_sites {
                let samples_bps = self.samples(server, (start_ms, end_ms), scenario.end());
                let percentile =
                    TopSamples::of(samples_bps.iter().map(|rate| rate.bytes_per_second()).collect()).percentile();
                let transit = surrogate.transit();
                let gbps = surrogate.egress.0 as f64 / 1e9;
                bills.sites.push(SiteBillRow {
                    world,
                    provider: provider.clone(),
                    site: site.clone(),
                    start_ms,
                    end_ms,
                    billed_bps: Rate::from_bytes_per_second(transit.map_or(0.0, |transit| transit.billed(percentile))),
                    capacity_micros: Money::from_dollars(gbps * surrogate.capacity_cost_per_gbps_month * month.share),
                    transit_micros: Money::from_dollars(
                        transit.map_or(0.0, |transit| transit.bill(percentile, month.share)),
                    ),
                    samples_bps: samples_bps.iter().map(|rate| rate.0).collect(),
                });
            }
            if let Some(Overflow { price_per_gb, commit_per_month, .. }) = agent.overflow {
                let bytes = Bytes(self.overflow_bytes.get(&month.start_unix_ms).copied().unwrap_or(0));
                let cost_micros = Money::from_dollars((bytes.gb() * price_per_gb).max(commit_per_month * month.share));
                bills.overflow.push(OverflowBillRow {
                    world,
                    provider: provider.clone(),
                    start_ms,
                    end_ms,
                    bytes,
                    cost_micros,
                });
            }
        }
        bills
    }

    /// The samples of a server that begin in a month, in a run that ends at `end`.
    fn samples(&self, server: usize, month: (Time, Time), end: Time) -> Vec<Rate> {
        let Some(samples) = self.egress.get(&server) else { return Vec::new() };
        samples.beginning_in(month).map(|index| Rate::from_bytes_per_second(samples.rate(index, end))).collect()
    }
}

impl Bills {
    pub fn overflow_cost(&self) -> Money {
        self.overflow.iter().map(|bill| bill.cost_micros).sum()
    }

    pub fn total(&self) -> Money {
        self.sites.iter().map(|bill| bill.capacity_micros + bill.transit_micros).sum::<Money>() + self.overflow_cost()
    }
}
