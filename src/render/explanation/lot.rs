//! Why a lot was called, what it asks for, and why it is of its kind.

use crate::journal::{Journal, LotRow, ReserveRow, Trigger};
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::text::price_per_gb;
use crate::units::format::{list, percent, plural, some_of};

const UNDISCLOSED: &str = "A buyer does not tell the exchange why it buys.";

pub(super) fn trigger(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let Some(row) = record.reserve else { return Document::paragraph(UNDISCLOSED) };
    let with_load = |cause: &str| format!("{cause} {} {}", describe_load(row), describe_crowd(journal, record.lot));
    Document::paragraph(match row.trigger {
        Trigger::Overload => {
            with_load(&format!("In the last tick {} of a load of {} was late.", row.late_bps, row.load_bps))
        }
        Trigger::Forecast => {
            with_load(&format!("Nothing was late yet, but the load of {} was near the limit.", row.load_bps))
        }
        Trigger::Renewal => with_load(&format!("A lease was about to end, with the load still at {}.", row.load_bps)),
        Trigger::PlannedEvent => with_load("A planned event lay ahead."),
        Trigger::Notice => with_load(&format!("A successor was needed: {}.", describe_notices(journal, record.lot))),
        Trigger::CheaperSeller => {
            let lease = list(&record.lot.replaces);
            format!("A provider had joined the market, and might serve the rest of lease {lease} for less.")
        }
        Trigger::Undisclosed => UNDISCLOSED.to_owned(),
    })
}

/// The buyer's capacity and forecast when it called the lot.
fn describe_load(row: &ReserveRow) -> String {
    let retry = match row.retry {
        0 => String::new(),
        retry => format!("This was retry {retry}, after blocks were left unfilled."),
    };
    format!(
        "On time, the buyer's own servers could carry {} and its other leases {}. \
         It forecast a mean load of {}, of which {} would be late without more. {retry}",
        row.own_capacity_bps, row.leased_capacity_bps, row.forecast_load_bps, row.forecast_late_bps
    )
}

/// Why the value of a block is less than that of a load which lasts.
fn describe_crowd(journal: &Journal, lot: &LotRow) -> String {
    let Some(crowd) = journal.crowd_outlooks.iter().find(|row| row.lot == lot.lot) else { return String::new() };
    format!(
        "The crowd had lasted {}, and the buyer counted on it for {} of the lease.",
        crowd.age_ms,
        percent(crowd.lasting_share)
    )
}

/// The notices on the leases that a lot seeks a successor for.
fn describe_notices(journal: &Journal, lot: &LotRow) -> String {
    let notices = journal.notices.iter().filter(|notice| lot.replaces.contains(&notice.lease));
    list(notices.map(|notice| format!("{} gave notice on lease {} ({})", notice.seller, notice.lease, notice.reason)))
}

pub(super) fn terms(record: &AuctionRecord<'_>) -> Document {
    let lot = record.lot;
    let services = if lot.services.is_empty() { String::new() } else { format!(", with {}", list(&lot.services)) };
    let content = format!(
        "{}, to be served within {}{services}, from {} to {} ({}).",
        describe_content(record),
        lot.deadline_ms,
        lot.start_ms,
        lot.end_ms,
        lot.term
    );
    let block = format!(
        "A block can deliver {} in that time, and earns a fee of {} for each GB that it does.",
        record.block_bytes(),
        price_per_gb(lot.fee_per_gb)
    );

    // Six decimals, since 99.99% and 99.999% are different promises.
    let availability_percent = (lot.availability * 1e8).round() / 1e6;
    let sla = format!(
        "The SLA asks for {availability_percent}% of that service, \
         with a credit of {} of the payment for a breach and a break fee of {} of what is left.",
        percent(lot.credit_share),
        percent(lot.break_fee_share)
    );
    Document::paragraph(format!("{content} {block} {sla} The {} scheduler held it.", record.closing.tier))
}

fn describe_content(record: &AuctionRecord<'_>) -> String {
    let lot = record.lot;
    let objects = plural(lot.objects.len(), "object");
    let copy = format!("({}, copied at {})", lot.storage_bytes, lot.upload_bps);
    let Some(cache) = record.cache else { return format!("{objects} of `{}` {copy}", lot.catalogue) };

    let scope = if cache.prefixes.is_empty() { "all".to_owned() } else { some_of(&cache.prefixes) };
    let warming = if lot.objects.is_empty() { String::new() } else { format!(", warmed with {objects} {copy}") };
    format!("A pull-through cache of {} for {scope} of `{}`{warming}", cache.cache_bytes, lot.catalogue)
}

/// Why the lot is pushed or pull-through, where the buyer had the choice.
pub(super) fn kind(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let look_back = journal.look_backs.iter().find(|row| row.lot == record.lot.lot);
    let mut sentences = Vec::new();
    if let Some(row) = look_back {
        sentences.push(format!(
            "Own servers might not carry {} of the load. \
             A list chosen from the {window} before would have served {} of the last {window}.",
            percent(row.needed_share),
            percent(row.list_share),
            window = row.window_ms
        ));
        if let Some(retention) = row.list_retention {
            sentences.push(format!("Its favourites kept {} of their traffic.", percent(retention)));
        }
    }
    sentences.push(match (record.cache, look_back) {
        (Some(cache), Some(_)) => format!(
            "The buyer chose a cache, which at this size would have served {} with no fetch.",
            percent(cache.hit_ratio)
        ),
        (Some(cache), None) => {
            format!("The buyer expected {} of the bytes to need no fetch.", percent(cache.hit_ratio))
        }
        (None, Some(row)) if row.list_share >= row.needed_share => "So a list would do.".to_owned(),
        (None, Some(_)) => {
            "The buyer chose a list, as it saw no sure gain in a cache at the prices expected.".to_owned()
        }
        (None, None) => return Document::default(),
    });
    Document::paragraph(sentences.join(" "))
}
