//! Writing a logging file.

use std::fmt::{self, Write};

use chrono::DateTime;

use super::fields::{FURTHER_FIELDS, OPTIONAL_FIELDS, RECORD_TYPE, REQUIRED_FIELDS};
use crate::live::secret::{hex, sha256};

const MAX_HEADER_BYTES: usize = 100;

/// One response, as a seller logs it. No client is named, and empty text stands for no value.
#[derive(Default)]
pub(in crate::live) struct Record {
    pub unix_ms: u64,
    pub seconds_taken: f64,
    pub group: String,
    pub uri: String,
    pub protocol: String,
    pub status: u16,
    pub total_bytes: u64,
    pub body_bytes: u64,
    /// None where the seller answered by itself, without its cache or the origin.
    pub was_cached: Option<bool>,
    pub server_address: String,
    pub server_name: String,
    pub server_port: u16,
    /// The URL at the seller, without its signature.
    pub requested_uri: String,
    pub range: String,
    pub content_range: String,
    /// That of a steered player.
    pub session: String,
}

/// The record's line, without its end.
impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let was_cached = self.was_cached.map_or("-", |was_cached| if was_cached { "1" } else { "0" });
        let time = DateTime::from_timestamp_millis(self.unix_ms.cast_signed()).unwrap_or_default();
        write!(f, "{}\t{:.3}\t", time.format("%F\t%T%.3f"), self.seconds_taken)?;
        write!(f, "{}\tGET\t{}\t{}\t", cell(&self.group), cell(&self.uri), cell(&self.protocol))?;
        write!(f, "{}\t{}\t{}\t{}", self.status, self.total_bytes, self.body_bytes, was_cached)?;
        write!(f, "\t{}\t{}\t{}", cell(&self.server_address), cell(&self.server_name), self.server_port)?;
        write!(f, "\t{}\t{}\t", cell(&self.requested_uri), quoted(&self.range))?;
        write!(f, "{}\t{}", quoted(&self.content_range), quoted(&self.session))
    }
}

/// A whole file, with its hash. Its UUID is made from `random`.
pub(in crate::live) fn write(random: [u8; 16], records: &[Record]) -> String {
    let uuid = uuid_v4(random);
    let fields = [&REQUIRED_FIELDS[..], &FURTHER_FIELDS, &OPTIONAL_FIELDS].concat().join("\t");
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

/// A header's value between quotes, with all that could end it percent-encoded. A client chooses how long its are.
fn quoted(text: &str) -> String {
    if text.is_empty() || text.len() > MAX_HEADER_BYTES {
        return "-".to_owned();
    }
    let encode = |byte: u8| match byte {
        b' '..=b'~' if !b"\"%".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("\"{}\"", text.bytes().map(encode).collect::<String>())
}
