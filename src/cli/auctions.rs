//! `peerbid auctions`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::input::{Error, Result, choices};
use crate::journal::AuctionStatus;
use crate::record::auction::AuctionRecord;
use crate::record::{Run, RunContext};
use crate::render::{TextTable, price_per_gb};
use crate::units::{Keyword, Refusal, Span, Time};

/// The word for `--status` that covers both `filled` and `partial`.
const AWARDED: &str = "awarded";

/// List a run's auctions
#[derive(Args)]
#[command(after_help = "Example: peerbid auctions run.db --seller meridian --from 1h30m --status filled")]
pub(super) struct Auctions {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
    /// Only those that this provider called
    #[arg(long, value_name = "NAME")]
    buyer: Option<String>,
    /// Only those that this provider bid in
    #[arg(long, value_name = "NAME")]
    seller: Option<String>,
    /// Only those that this provider won
    #[arg(long, value_name = "NAME")]
    winner: Option<String>,
    /// Only those for clients in this region
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// Only those called this far into the run or later, such as 90m or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = time_into_run)]
    from: Option<Time>,
    /// Only those called before this
    #[arg(long, value_name = "TIME", value_parser = time_into_run)]
    to: Option<Time>,
    /// Only those that ended so; awarded is filled or partial
    #[arg(long, value_parser = statuses())]
    status: Option<String>,
}

fn statuses() -> Vec<&'static str> {
    [vec![AWARDED], AuctionStatus::words()].concat()
}

/// Reads a length such as `90m`, or a clock time such as `1:30` or `1:30:00`.
fn time_into_run(text: &str) -> std::result::Result<Time, Refusal> {
    if !text.contains(':') {
        return text.parse();
    }
    parse_clock_time(text)
        .ok_or_else(|| Refusal::without_fix("write hours, minutes and seconds like 1:30:00, or a length like 90m"))
}

fn parse_clock_time(text: &str) -> Option<Time> {
    let parts: Vec<u32> = text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    if parts.len() > 3 || parts[1..].iter().any(|count| *count >= 60) {
        return None;
    }
    let mut time = Time::START;
    for (count, unit) in parts.into_iter().zip([Span::HOUR, Span::MINUTE, Span::SECOND]) {
        time = time + unit.times(count.into());
    }
    Some(time)
}

impl Auctions {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        if self.from.zip(self.to).is_some_and(|(from, to)| from >= to) {
            return Err(Error::new("this is not after --from").at("--to").fix("give a later time"));
        }
        let run = Run::open(&self.run)?;
        self.check_names(&run.context)?;

        let all = AuctionRecord::all(&run.journal);
        let matching: Vec<_> = all.values().filter(|record| self.matches(record)).collect();
        if out.wants_json {
            for record in matching {
                out.json_line(&as_json(record));
            }
        } else if matching.is_empty() {
            out.line(&format!("No auction matches, of this run's {}.", all.len()));
        } else {
            let note = "Prices are per GB of capacity. The fee for each GB delivered comes on top.";
            out.line(&format!("{}{note}", table(&matching)));
        }
        Ok(())
    }

    /// Refuses a name that the run does not have. A mistyped one would otherwise look like an empty result.
    fn check_names(&self, context: &RunContext) -> Result<()> {
        let providers: BTreeSet<&str> = context.config.members.keys().map(|name| &**name).collect();
        let regions: BTreeSet<&str> = context.flows.iter().map(|flow| &*flow.region).collect();
        check_name("--buyer", self.buyer.as_deref(), &providers)?;
        check_name("--seller", self.seller.as_deref(), &providers)?;
        check_name("--winner", self.winner.as_deref(), &providers)?;
        check_name("--region", self.region.as_deref(), &regions)
    }

    /// Whether an auction passes every filter that was given.
    fn matches(&self, record: &AuctionRecord<'_>) -> bool {
        let lot = record.lot;
        let period = self.from.unwrap_or(Time::START)..self.to.unwrap_or(Time::NEVER);
        let has_bid_from = |seller: &str| record.bids.iter().any(|bid| &*bid.seller == seller);
        let has_status =
            |word: &str| word == record.closing.status.word() || (word == AWARDED && !record.awards.is_empty());

        period.contains(&lot.time)
            && self.buyer.as_deref().is_none_or(|buyer| buyer == &*lot.buyer)
            && self.region.as_deref().is_none_or(|region| region == &*lot.region)
            && self.seller.as_deref().is_none_or(has_bid_from)
            && self.winner.as_deref().is_none_or(|winner| record.blocks_won_by(winner).is_some())
            && self.status.as_deref().is_none_or(has_status)
    }
}

fn check_name(option: &str, name: Option<&str>, known: &BTreeSet<&str>) -> Result<()> {
    match name {
        Some(name) if !known.contains(name) => {
            Err(Error::new(format!("this run has no `{name}`")).at(option).fix(choices(name, known)))
        }
        _ => Ok(()),
    }
}

pub(super) fn as_json(record: &AuctionRecord<'_>) -> serde_json::Value {
    let lot = record.lot;
    json!({
        "id": record.id(),
        "time_ms": lot.time.0,
        "buyer": lot.buyer,
        "catalogue": lot.catalogue,
        "region": lot.region,
        "kind": record.kind(),
        "trigger": record.trigger(),
        "status": record.closing.status,
        "auction": record.auction(),
        "outcome": record.outcome(),
    })
}

fn table(auctions: &[&AuctionRecord<'_>]) -> TextTable {
    let headings =
        ["id", "time", "buyer", "region", "trigger", "blocks", "bids", "status", "reserve/GB", "price/GB", "winners"];
    let mut table = TextTable::new(">><<<>><>><", headings);
    for record in auctions {
        let winners: Vec<_> = record.awards.iter().map(|award| format!("{} {}", award.seller, award.blocks)).collect();
        table.row([
            record.id().to_string(),
            record.lot.time.to_string(),
            record.lot.buyer.to_string(),
            record.lot.region.to_string(),
            record.trigger().to_string(),
            record.closing.blocks.to_string(),
            record.bids.len().to_string(),
            record.closing.status.to_string(),
            price_per_gb(record.reserve_per_gb()),
            price_per_gb(record.price_per_gb()),
            winners.join(", "),
        ]);
    }
    table
}
