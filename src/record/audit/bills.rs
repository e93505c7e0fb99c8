//! Is each month's bill for capacity, transit and overflow what its contract says?

use chrono::{DateTime, Datelike, NaiveDate};

use super::faults::FaultList;
use super::input::{AuditInput, micros};
use crate::journal::{Journal, OverflowBillRow, ResultRow, SiteBillRow, World};
use crate::scenario::{Overflow, Scenario, Surrogate};
use crate::units::{Money, Time};

const DAY_MS: u64 = 86_400_000;
const SAMPLE_MS: u64 = 300_000;

/// What a provider has been billed in one world.
pub(super) fn total(journal: &Journal, result: &ResultRow) -> i128 {
    let sites = journal.site_bills.iter().filter(|bill| bill.world == result.world && bill.provider == result.provider);
    let for_sites: i128 = sites.map(|bill| micros(bill.capacity_micros) + micros(bill.transit_micros)).sum();
    for_sites + overflow_bills(journal, result).map(|bill| micros(bill.cost_micros)).sum::<i128>()
}

fn overflow_bills<'a>(
    journal: &'a Journal,
    result: &'a ResultRow,
) -> impl Iterator<Item = &'a OverflowBillRow> + Clone {
    let bills = journal.overflow_bills.iter().map(|entry| &entry.row);
    bills.filter(|bill| bill.world == result.world && bill.provider == result.provider)
}

pub(super) fn check(input: &AuditInput<'_>, scenario: &Scenario, faults: &mut FaultList) {
    let journal = input.journal;
    let months = months(scenario);
    for result in &journal.results {
        let Some(agent) = scenario.spec.agents.get(&result.provider) else { continue };
        for (site, _, surrogate) in agent.sites() {
            let is_its = |bill: &&SiteBillRow| {
                (bill.world, &bill.provider, &bill.site) == (result.world, &result.provider, site)
            };
            let bills: Vec<_> = journal.site_bills.iter().map(|entry| &entry.row).filter(is_its).collect();
            let subject = format!("{} at {site} ({})", result.provider, result.world);
            let is_billed = surrogate.capacity_cost_per_gbps_month > 0.0 || surrogate.transit_cost_per_mbps_month > 0.0;
            faults.about(&*subject).compare(
                "the number of bills",
                bills.len(),
                if is_billed { months.len() } else { 0 },
            );
            for (bill, month) in bills.iter().zip(&months) {
                check_site_bill(bill, month, surrogate, scenario, &subject, faults);
            }
            if result.world == World::Market && surrogate.transit_cost_per_mbps_month > 0.0 {
                let holds_all =
                    sampled_bytes(&bills, scenario) * 1.000_001 + 1e6 >= bytes_served(input, &result.provider, site);
                faults.about(subject).require(holds_all, "its samples hold fewer bytes than it served");
            }
        }
        check_overflow(journal, result, agent.overflow.as_ref(), &months, faults);
    }
}

/// The part of a calendar month that is in the run.
struct Month {
    start: Time,
    end: Time,
    share: f64,
}

fn months(scenario: &Scenario) -> Vec<Month> {
    let mut months = Vec::new();
    let mut start = Time::START;
    while start < scenario.end() {
        let unix_ms = scenario.spec.start.0.saturating_add_unsigned(start.0);
        let Some(today) = DateTime::from_timestamp_millis(unix_ms).map(|moment| moment.date_naive()) else { break };
        let days = (28..=31).rev().find(|day| NaiveDate::from_ymd_opt(today.year(), today.month(), *day).is_some());
        let month_ms = u64::from(days.unwrap_or(28)) * DAY_MS;
        let passed_ms = u64::from(today.day0()) * DAY_MS + unix_ms.rem_euclid(DAY_MS as i64) as u64;
        let end = Time(start.0 + month_ms - passed_ms).min(scenario.end());
        months.push(Month { start, end, share: (end.0 - start.0) as f64 / month_ms as f64 });
        start = end;
    }
    months
}

fn sample_ms(scenario: &Scenario) -> u64 {
    scenario.spec.tick.0.max(SAMPLE_MS)
}

fn check_site_bill(
    bill: &SiteBillRow,
    month: &Month,
    site: &Surrogate,
    scenario: &Scenario,
    subject: &str,
    faults: &mut FaultList,
) {
    let mut check = faults.about(format!("{subject}, from {}", month.start));
    check.require((bill.start_ms, bill.end_ms) == (month.start, month.end), "its bill is not for a calendar month");
    let capacity = site.egress.0 as f64 / 1e9 * site.capacity_cost_per_gbps_month * month.share;
    check.require(is_amount(bill.capacity_micros, capacity), "its capacity is not billed at its price");

    let mut billed_bps = 0;
    if site.transit_cost_per_mbps_month > 0.0 {
        let due = month.end.0.div_ceil(sample_ms(scenario)) - month.start.0.div_ceil(sample_ms(scenario));
        check.compare("the number of samples", bill.samples_bps.len() as u64, due);
        let mut sorted = bill.samples_bps.clone();
        sorted.sort_unstable();
        sorted.truncate(sorted.len() - sorted.len() / 20);
        billed_bps = sorted.last().copied().unwrap_or(0).max(site.transit_commit.0);
    }
    check.compare("the billed rate in bits per second", bill.billed_bps.0, billed_bps);
    let transit = billed_bps as f64 / 1e6 * site.transit_cost_per_mbps_month * month.share;
    check.require(is_amount(bill.transit_micros, transit), "its transit is not billed at its price");
}

/// At least what the samples hold. The last may be shorter than the others.
fn sampled_bytes(bills: &[&SiteBillRow], scenario: &Scenario) -> f64 {
    let bps: f64 = bills.iter().flat_map(|bill| &bill.samples_bps).map(|bps| *bps as f64 + 1.0).sum();
    bps / 8_000.0 * sample_ms(scenario) as f64
}

/// What a site served to its own clients, and under the leases that it hosted alone.
fn bytes_served(input: &AuditInput<'_>, provider: &str, site: &str) -> f64 {
    let own = input.journal.site_traffic.iter().filter(|row| *row.provider == *provider && *row.site == *site);
    let leases = input.leases.values().filter(|lease| *lease.offer.seller == *provider);
    let hosted = leases.filter(|lease| matches!(lease.sites[..], [only] if *only.site == *site));
    own.map(|row| row.bytes as f64).sum::<f64>() + hosted.map(|lease| lease.delivered().0 as f64).sum::<f64>()
}

fn check_overflow(
    journal: &Journal,
    result: &ResultRow,
    contract: Option<&Overflow>,
    months: &[Month],
    faults: &mut FaultList,
) {
    let mut check = faults.about(format!("{}'s overflow ({})", result.provider, result.world));
    let bills = overflow_bills(journal, result);
    check.compare("the number of bills", bills.clone().count(), contract.map_or(0, |_| months.len()));
    let rows = journal.overflow_traffic.iter().filter(|row| row.provider == result.provider);
    let sent = rows.map(|row| if result.world == World::Market { row.bytes } else { row.no_peering_bytes });
    let billed: u128 = bills.clone().map(|bill| u128::from(bill.bytes.0)).sum();
    check.compare("the number of bytes billed", billed, sent.map(u128::from).sum());

    let Some(contract) = contract else { return };
    for (bill, month) in bills.zip(months) {
        let due = (bill.bytes.0 as f64 / 1e9 * contract.price_per_gb).max(contract.commit_per_month * month.share);
        check.require(is_amount(bill.cost_micros, due), "a month is not billed at its price or its commit");
    }
}

/// Whether an amount is so many dollars, but for rounding.
fn is_amount(amount: Money, dollars: f64) -> bool {
    (amount.0 as f64 - dollars * 1e6).abs() <= 1.0 + dollars * 1e-6
}
