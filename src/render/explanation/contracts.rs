//! How sellers' transit bills and least prices bore on their asks.

use crate::journal::{Journal, TransitQuoteRow};
use crate::record::RunContext;
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::text::price_per_gb;
use crate::units::format::{count, plural};

pub(super) fn contracts(context: &RunContext, journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let mut document = Document::default();
    for row in journal.transit_quotes.iter().filter(|row| row.auction == record.id()) {
        document.push_paragraph(transit(row));
    }
    let Some(scenario) = context.scenario() else { return document };
    for bid in &record.bids {
        if let Some(agent) = scenario.spec.agents.get(&bid.seller).filter(|agent| agent.min_price_per_gb > 0.0) {
            document.push_paragraph(format!(
                "{} takes at least {} for each GB that it expects to deliver, fees included, whatever its costs.",
                bid.seller,
                price_per_gb(agent.min_price_per_gb)
            ));
        }
    }
    document
}

fn transit(row: &TransitQuoteRow) -> String {
    let TransitQuoteRow { seller, site, percentile_bps, commit_bps, peak_bps, cost_micros, .. } = row;
    let sale = format!("{seller} at {site}: selling {} would take it to {peak_bps}", plural(row.blocks, "block"));
    let percentile = format!("the {percentile_bps} that it expects as this month's 95th percentile");
    if peak_bps <= commit_bps {
        format!("{sale}. That is under its commit of {commit_bps}, so its transit bill would not change.")
    } else if peak_bps <= percentile_bps {
        format!("{sale}. That is under {percentile}, so its transit bill would not change.")
    } else {
        let effect = match cost_micros.0 {
            0 => "It expects no higher bill for that".to_owned(),
            _ => {
                format!("It expects its transit bill to rise by {cost_micros}, and counts that in its cost of delivery")
            }
        };
        let (samples, free) = (plural(row.samples, "sample"), count(row.free_samples));
        format!("{sale}, over {percentile}, for {samples}. The month's highest {free} are free. {effect}.")
    }
}
