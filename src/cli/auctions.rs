//! `peerbid auctions`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::show::{TextTable, price_per_gb};
use crate::Run;
use crate::input::{Error, Result, choices};
use crate::journal::AuctionStatus;
use crate::record::auction::AuctionRecord;
use crate::units::{Keyword, Name, Span, Time};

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

fn time_into_run(text: &str) -> std::result::Result<Time, String> {
    if !text.contains(':') {
        return Ok(text.parse()?);
    }
    let parts: Option<Vec<u32>> = text.split(':').map(|part| part.parse().ok()).collect();
    let spans = parts.filter(|parts| parts.len() <= 3 && parts[1..].iter().all(|count| *count < 60));
    let spans = spans.ok_or("write hours, minutes and seconds like 1:30:00, or a length like 90m")?;
    let units = [Span::HOUR, Span::MINUTE, Span::SECOND];
    Ok(spans.iter().zip(units).fold(Time::START, |time, (count, unit)| time + unit.times(u64::from(*count))))
}

impl Auctions {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        if self.from.zip(self.to).is_some_and(|(from, to)| from >= to) {
            return Err(Error::new("this is not after --from").at("--to").fix("give a later time"));
        }
        let run = Run::open(&self.run)?;
        self.refuse_unknown_names(&run)?;
        let all = AuctionRecord::all(&run.journal);
        let chosen: Vec<_> = all.values().filter(|dossier| self.admits(dossier)).collect();
        if out.wants_json {
            chosen.iter().for_each(|dossier| out.json_line(&as_json(dossier)));
        } else if chosen.is_empty() {
            out.line(&format!("No auction matches, of this run's {}.", all.len()));
        } else {
            out.line(&format!(
                "{}Prices are per GB of capacity. The fee for each GB delivered comes on top.",
                table(&chosen)
            ));
        }
        Ok(())
    }

    /// A mistyped name would otherwise look like an empty result.
    fn refuse_unknown_names(&self, run: &Run) -> Result<()> {
        let providers: Vec<_> = run.scenario.spec.agents.keys().collect();
        let regions: std::collections::BTreeSet<_> = run.scenario.flows.iter().map(|flow| &flow.region).collect();
        let regions: Vec<_> = regions.into_iter().collect();
        let filters = [
            ("buyer", &self.buyer, &providers),
            ("seller", &self.seller, &providers),
            ("winner", &self.winner, &providers),
            ("region", &self.region, &regions),
        ];
        for (option, wanted, known) in filters {
            if let Some(name) = wanted.as_deref().filter(|name| !known.iter().any(|known| ***known == **name)) {
                return Err(Error::new(format!("this run has no `{name}`"))
                    .at(format!("--{option}"))
                    .fix(choices(name, known)));
            }
        }
        Ok(())
    }

    fn admits(&self, dossier: &AuctionRecord<'_>) -> bool {
        let is = |wanted: &Option<String>, name: &Name| wanted.as_deref().is_none_or(|wanted| wanted == &**name);
        let lot = dossier.lot;
        is(&self.buyer, &lot.buyer)
            && is(&self.region, &lot.region)
            && (self.seller.is_none() || dossier.bids.iter().any(|bid| is(&self.seller, &bid.seller)))
            && (self.winner.is_none() || dossier.awards.iter().any(|award| is(&self.winner, &award.seller)))
            && (self.from.unwrap_or(Time::START)..self.to.unwrap_or(Time::NEVER)).contains(&lot.time)
            && self.status.as_deref().is_none_or(|word| {
                word == dossier.closing.status.word() || (word == AWARDED && !dossier.awards.is_empty())
            })
    }
}

pub(super) fn as_json(dossier: &AuctionRecord<'_>) -> serde_json::Value {
    let lot = dossier.lot;
    json!({
        "id": dossier.closing.auction,
        "time_ms": lot.time.0,
        "buyer": lot.buyer,
        "catalogue": lot.catalogue,
        "region": lot.region,
        "trigger": dossier.trigger(),
        "status": dossier.closing.status,
        "auction": dossier.auction(),
        "outcome": dossier.outcome(),
    })
}

fn table(auctions: &[&AuctionRecord<'_>]) -> TextTable {
    let headings =
        ["id", "time", "buyer", "region", "trigger", "blocks", "bids", "status", "reserve/GB", "price/GB", "winners"];
    let mut grid = TextTable::new(">><<<>><>><", headings);
    for dossier in auctions {
        let (closing, lot) = (dossier.closing, dossier.lot);
        let paid = dossier.awards.iter().map(|award| award.payment_micros).sum();
        let winners: Vec<_> = dossier.awards.iter().map(|award| format!("{} {}", award.seller, award.blocks)).collect();
        grid.row([
            closing.auction.to_string(),
            lot.time.to_string(),
            lot.buyer.to_string(),
            lot.region.to_string(),
            dossier.trigger().to_string(),
            closing.blocks.to_string(),
            dossier.bids.len().to_string(),
            closing.status.to_string(),
            price_per_gb(dossier.per_gb(closing.reserve_micros, 1)),
            price_per_gb(dossier.per_gb(paid, closing.blocks.saturating_sub(closing.unfilled))),
            winners.join(", "),
        ]);
    }
    grid
}
