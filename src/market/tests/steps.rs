//! The rows of a test's table, and how each is played or checked.

use std::collections::BTreeMap;

use super::driver::{Driver, Sent};
use super::small_market::SmallMarket;
use crate::journal::Event;
use crate::market::{Command, Input};
use crate::units::{LeaseId, Money, Rate, Time};

/// Something that happens, or that must hold. Each check is of all that has come since the last of its kind.
#[derive(Debug)]
pub(super) enum Step {
    /// The buyer's load from now on.
    LoadGbps(u64),
    SellerGoesDown(&'static str),
    /// The buyer's own probes get no answer from this lease.
    ProbesFail(LeaseId),
    /// The next message of this kind is lost.
    Lose(&'static str),
    /// The next message of this kind arrives twice.
    Repeat(&'static str),
    /// Plays all that is before this second.
    RunTo(u64),
    /// The messages sent, of the kinds that these lines name.
    Messages(&'static [&'static str]),
    /// What became of auctions, leases and reputations.
    Journal(&'static [&'static str]),
    /// What servers were ordered to do.
    Commands(&'static [&'static str]),
    /// Every account that is not at zero, in dollars.
    Balances(&'static [(&'static str, f64)]),
}

pub(super) fn play(market: SmallMarket, steps: &[Step]) {
    let mut driver = Driver::new(market);
    let mut events_checked = 0;
    for (row, step) in (1..).zip(steps) {
        match *step {
            Step::LoadGbps(gbps) => driver.load = Rate(gbps * 1_000_000_000),
            Step::SellerGoesDown(seller) => _ = driver.sellers_down.insert(seller.into()),
            Step::ProbesFail(lease) => driver.tell_buyer(Input::LeasesDown(vec![lease])),
            Step::Lose(kind) => _ = driver.faults.insert(kind, 0),
            Step::Repeat(kind) => _ = driver.faults.insert(kind, 2),
            Step::RunTo(seconds) => driver.run_until(Time(seconds * 1_000)),
            Step::Messages(expected) => {
                let kinds: Vec<_> = expected.iter().filter_map(|line| line.split(' ').nth(1)).collect();
                let named = driver.sent.drain(..).filter(|sent| kinds.contains(&sent.message.label().0));
                assert_eq!(named.map(describe_message).collect::<Vec<_>>(), expected, "row {row}");
            }
            Step::Journal(expected) => {
                let lines: Vec<_> = driver.events[events_checked..].iter().filter_map(describe_event).collect();
                events_checked = driver.events.len();
                assert_eq!(lines, expected, "row {row}");
            }
            Step::Commands(expected) => {
                assert_eq!(driver.commands.drain(..).map(describe_command).collect::<Vec<_>>(), expected, "row {row}");
            }
            Step::Balances(expected) => {
                let expected = expected.iter().map(|(account, dollars)| (*account, Money::from_dollars(*dollars)));
                assert_eq!(balances(&driver.events), expected.collect(), "row {row}");
            }
        }
    }
    assert!(driver.faults.is_empty(), "no such message was sent: {:?}", driver.faults);
}

fn seconds(time: Time) -> f64 {
    (time - Time::START).seconds()
}

fn describe_message(Sent { at, from, to, message }: Sent) -> String {
    format!("{:.2} {} {from} > {to}", seconds(at), message.label().0)
}

fn describe_event(event: &Event) -> Option<String> {
    Some(match event {
        Event::ReserveRow(row) => format!("{}: {}, retry {}", row.lot, row.trigger, row.retry),
        Event::AuctionRow(row) => format!("auction {}: {}, {}", row.auction, row.tier, row.status),
        Event::AbsenceRow(row) => format!("{} is {}: {}", row.seller, row.standing, row.reason),
        Event::LeaseRow(row) => format!(
            "lease {}: {} block from {} for ${}",
            row.lease,
            row.blocks,
            row.seller,
            row.payment_micros.dollars()
        ),
        Event::NoticeRow(row) => format!("lease {}: notice, {}", row.lease, row.reason),
        Event::SettlementRow(row) => format!("lease {}: {} at {}", row.lease, row.ending, seconds(row.ended_ms)),
        Event::ReputationRow(row) => format!("{} has a reputation of {}", row.seller, row.reputation),
        _ => return None,
    })
}

fn describe_command(command: Command) -> String {
    match command {
        Command::Host(hosting) => format!(
            "{} hosts {} from {} to {}",
            hosting.seller,
            hosting.lease,
            seconds(hosting.start),
            seconds(hosting.end)
        ),
        Command::StopHosting { lease, at } => format!("stop hosting {lease} at {}", seconds(at)),
        Command::Route { lease, until } => format!("route to {lease} until {}", seconds(until)),
    }
}

fn balances(events: &[Event]) -> BTreeMap<&str, Money> {
    let mut balances = BTreeMap::<&str, Money>::new();
    for event in events {
        if let Event::TransferRow(transfer) = event {
            *balances.entry(&transfer.debit).or_default() += -transfer.amount_micros;
            *balances.entry(&transfer.credit).or_default() += transfer.amount_micros;
        }
    }
    balances.retain(|_, balance| *balance != Money::ZERO);
    balances
}
