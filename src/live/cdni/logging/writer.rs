//! Writing a logging file.

use std::fmt::{self, Write};

use chrono::DateTime;

use super::fields::{OPTIONAL_FIELDS, RECORD_TYPE, REQUIRED_FIELDS};
use crate::live::secret::{hex, sha256};

/// One response, as a seller logs it. No client is named.
pub(in crate::live) struct Record {
    pub unix_ms: u64,
    pub seconds_taken: f64,
    pub group: String,
    pub uri: String,
    pub protocol: String,
    pub status: u16,
    pub total_bytes: u64,
    pub body_bytes: u64,
    pub was_cached: bool,
}

/// The record's line, without its end.
impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp_millis(self.unix_ms.cast_signed()).unwrap_or_default();
        write!(f, "{}\t{:.3}\t", time.format("%F\t%T%.3f"), self.seconds_taken)?;
        write!(f, "{}\tGET\t{}\t{}\t", cell(&self.group), cell(&self.uri), cell(&self.protocol))?;
        write!(f, "{}\t{}\t{}\t{}", self.status, self.total_bytes, self.body_bytes, u8::from(self.was_cached))
    }
}

/// A whole file, with its hash. Its UUID is made from `random`.
pub(in crate::live) fn write(random: [u8; 16], records: &[Record]) -> String {
    let uuid = uuid_v4(random);
    let fields = [&REQUIRED_FIELDS[..], &OPTIONAL_FIELDS].concat().join("\t");
    let mut file = format!(
        "#version:\tcdni/1.0\r\n#UUID:\turn:uuid:{uuid}\r\n#record-type:\t{RECORD_TYPE}\r\n#fields:\t{fields}\r\n"
    );
    for record in records {
        // Writing to a string cannot fail.
        write!(file, "{record}\r\n").ok();
    }
    let hash = sha256(file.as_bytes());
    format!("{file}#SHA256-hash:\t{hash}\r\n")
}

/// Sets the bits for the version and the variant, as RFC 4122 has them.
fn uuid_v4(mut bytes: [u8; 16]) -> String {
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join("-")
}

/// Text with nothing that could end its cell or its line. `-` stands for no value.
fn cell(text: &str) -> String {
    let visible: String = text.chars().filter(char::is_ascii_graphic).collect();
    if visible.is_empty() { "-".to_owned() } else { visible }
}
