//! The messages that were sent about an auction's lot.

use crate::journal::Journal;
use crate::record::auction::AuctionRecord;
use crate::render::document::Document;
use crate::render::table::TextTable;

pub(super) fn messages(journal: &Journal, record: &AuctionRecord<'_>) -> Document {
    let lot = record.lot;
    let mut table = TextTable::new("><<<>", ["sent", "message", "from", "to", "took"]);
    for row in journal.messages.iter().filter(|row| row.lot.as_ref() == Some(&lot.lot)) {
        let delay = match row.arrives_ms {
            Some(arrival) => (arrival - row.time).to_string(),
            None => "lost".to_owned(),
        };
        table.row([
            format!("+{}", row.time - lot.time),
            row.kind.to_string(),
            row.sender.to_string(),
            row.receiver.to_string(),
            delay,
        ]);
    }
    Document::table(table)
}
