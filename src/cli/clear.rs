//! `peerbid clear`.

use std::ops::Range;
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

const MAX_FILE_SIZE: Bytes = Bytes(500_000_000);
const SHAPE_ADVICE: &str =
    r#"write an auction like {"blocks": 1, "reserve_micros": 900, "bids": [{"seller": "a", "asks_micros": [300]}]}"#;

/// Clear auctions given as JSON: one, or one per line
#[derive(Args)]
#[command(after_help = "Example: peerbid auctions run.db --json | peerbid clear -")]
pub(super) struct Clear {
    /// Each has blocks, reserve_micros and bids, alone or under the key `auction`; - is standard input
    file: PathBuf,
}

/// An object with the auction under a key, as `peerbid auctions --json` prints it.
#[derive(Deserialize)]
struct Wrapped<T> {
    auction: T,
}

impl Clear {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let text = text::read(&self.file, MAX_FILE_SIZE)?;
        let file = self.file.display().to_string();
        let auctions = parse_all(Json { file: &file, text: &text })?;
        for (number, auction) in (1..).zip(auctions) {
            let outcome = auction.clear();
            out.print(&outcome, || format!("auction {number}: {}", describe(&outcome)));
        }
        Ok(())
    }
}

/// Reads every auction before any is cleared, so that a bad file gives no partial answer.
fn parse_all(json: Json<'_>) -> Result<Vec<Auction>> {
    let mut auctions = Vec::new();
    let mut values = serde_json::Deserializer::from_str(json.text).into_iter::<IgnoredAny>();
    let mut previous_end = 0;
    while let Some(value) = values.next() {
        value.map_err(|cause| json.refusal(0, &cause, SHAPE_ADVICE))?;
        let end = values.byte_offset();
        let start = end - json.text[previous_end..end].trim_start().len();
        auctions.push(parse_one(json, start..end)?);
        previous_end = end;
    }
    if auctions.is_empty() {
        return Err(Error::new("this file has no auction").at(json.file).fix(SHAPE_ADVICE));
    }
    Ok(auctions)
}

/// Reads and checks the auction in the JSON value at `span`.
fn parse_one(json: Json<'_>, span: Range<usize>) -> Result<Auction> {
    let start = span.start;
    let text = &json.text[span];
    let at_start = |error: Error| error.within(json.file, json.text, start..start + 1);
    if !text.starts_with('{') {
        return Err(at_start(Error::new("this is not an auction").fix(SHAPE_ADVICE)));
    }

    let is_wrapped = serde_json::from_str::<Wrapped<IgnoredAny>>(text).is_ok();
    let parsed = if is_wrapped {
        serde_json::from_str(text).map(|wrapped: Wrapped<Auction>| wrapped.auction)
    } else {
        serde_json::from_str(text)
    };
    let auction = parsed.map_err(|cause| json.refusal(start, &cause, SHAPE_ADVICE))?;
    auction.check().map_err(|refusal| at_start(Error::refused(refusal, SHAPE_ADVICE)))?;
    Ok(auction)
}

fn describe(outcome: &Outcome) -> String {
    let mut parts = Vec::new();
    for award in &outcome.awards {
        let blocks = plural(award.blocks, "block");
        let payment = count(award.payment_micros.0.unsigned_abs());
        parts.push(format!("{} wins {blocks} for {payment} micros", award.seller));
    }
    if outcome.unfilled > 0 {
        parts.push(format!("{} unfilled", plural(outcome.unfilled, "block")));
    }
    parts.join("; ")
}
