//! `peerbid clear`.

use std::path::PathBuf;

use clap::Args;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::output::Output;
use crate::economics::clearing::{Auction, Outcome};
use crate::input::json::Json;
use crate::input::{Error, Result, text};
use crate::units::Bytes;
use crate::units::format::{count, plural};

const LARGEST_FILE: Bytes = Bytes(500_000_000);
const SHAPE: &str =
    r#"write an auction like {"blocks": 1, "reserve_micros": 900, "bids": [{"seller": "a", "asks_micros": [300]}]}"#;

/// Clear auctions given as JSON: one, or one per line
#[derive(Args)]
#[command(after_help = "Example: peerbid auctions run.db --json | peerbid clear -")]
pub(super) struct Clear {
    /// Each has blocks, reserve_micros and bids, alone or under the key `auction`; - is standard input
    file: PathBuf,
}

#[derive(Deserialize)]
struct Wrapped<T> {
    auction: T,
}

impl Clear {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let text = text::read(&self.file, LARGEST_FILE)?;
        for (number, auction) in (1..).zip(parse(&self.file.display().to_string(), &text)?) {
            let outcome = auction.clear();
            out.either(&outcome, || format!("auction {number}: {}", in_words(&outcome)));
        }
        Ok(())
    }
}

/// All are read before any is cleared, so that a bad file gives no partial answer.
fn parse(file: &str, text: &str) -> Result<Vec<Auction>> {
    let refuse =
        |offset: usize, fault: String, fix: &str| Error::new(fault).within(file, text, offset..offset + 1).fix(fix);
    let located = |start: usize, cause| Json { file, text }.refusal(start, &cause, SHAPE);
    let (mut auctions, mut values) = (Vec::new(), serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>());
    let mut start = 0;
    while let Some(value) = values.next() {
        value.map_err(|cause| located(0, cause))?;
        let one = text[start..values.byte_offset()].trim_start();
        start = values.byte_offset() - one.len();
        if !one.starts_with('{') {
            return Err(refuse(start, "this is not an auction".to_owned(), SHAPE));
        }
        let is_wrapped = serde_json::from_str::<Wrapped<IgnoredAny>>(one).is_ok();
        let auction = if is_wrapped {
            serde_json::from_str(one).map(|wrapped: Wrapped<Auction>| wrapped.auction)
        } else {
            serde_json::from_str(one)
        };
        let auction = auction.map_err(|cause| located(start, cause))?;
        auction.check().map_err(|refusal| refuse(start, refusal.fault, &refusal.fix.unwrap_or_default()))?;
        auctions.push(auction);
        start = values.byte_offset();
    }
    if auctions.is_empty() {
        return Err(Error::new("this file has no auction").at(file).fix(SHAPE));
    }
    Ok(auctions)
}

fn in_words(outcome: &Outcome) -> String {
    let awards = outcome.awards.iter().map(|award| {
        format!(
            "{} wins {} for {} micros",
            award.seller,
            plural(award.blocks, "block"),
            count(award.payment_micros.0.unsigned_abs())
        )
    });
    let unfilled = (outcome.unfilled > 0).then(|| format!("{} unfilled", plural(outcome.unfilled, "block")));
    awards.chain(unfilled).collect::<Vec<_>>().join("; ")
}
