//! A geolocation database in MaxMind's format, of cities or of countries.

use std::net::IpAddr;

use maxminddb::{LookupResult, MaxMindDbError, PathElement};
use serde_json::Value;

use super::location::ClientLocation;
use crate::input::{Error, Result, number};

/// The format's metadata follows this marker, which is within the last [`MAX_METADATA_BYTES`] of the file.
const METADATA_MARKER: &[u8] = b"\xab\xcd\xefMaxMind.com";
const MAX_METADATA_BYTES: usize = 128 << 10;

/// What a database holds on one address.
type Record<'a> = LookupResult<'a, Vec<u8>>;
/// The result of reading something that a record may lack.
type Decoded<T> = std::result::Result<Option<T>, MaxMindDbError>;

/// How exact a location to ask a database for.
#[derive(Clone, Copy)]
pub(super) enum Precision {
    /// Coordinates where it has them, and otherwise the country.
    Coordinates,
    Country,
}

/// A database in memory, with the name that errors call it by.
pub(super) struct Database {
    file: String,
    reader: maxminddb::Reader<Vec<u8>>,
}

impl Database {
    /// Whether a file's bytes are in this format.
    pub fn detect(bytes: &[u8]) -> bool {
        let tail = &bytes[bytes.len().saturating_sub(MAX_METADATA_BYTES)..];
        memchr::memmem::rfind(tail, METADATA_MARKER).is_some()
    }

    pub fn new(file: String, bytes: Vec<u8>) -> Result<Self> {
        let reader = maxminddb::Reader::from_source(bytes).map_err(|cause| damaged(&file, &cause))?;
        Ok(Self { file, reader })
    }

    pub fn find(&self, address: IpAddr, precision: Precision) -> Result<Option<ClientLocation>> {
        if address.is_ipv6() && self.reader.metadata().ip_version == 4 {
            return Ok(None);
        }
        let location = self.reader.lookup(address).and_then(|record| location(&record, precision));
        location.map_err(|cause| damaged(&self.file, &cause))
    }
}

fn damaged(file: &str, cause: &MaxMindDbError) -> Error {
    Error::new(format!("this database is damaged: {cause}")).at(file).fix("download it again")
}

fn location(record: &Record<'_>, precision: Precision) -> Decoded<ClientLocation> {
    if let Precision::Coordinates = precision
        && let Some(found) = coordinates(record)?
    {
        return Ok(Some(found));
    }
    country(record)
}

fn coordinates(record: &Record<'_>) -> Decoded<ClientLocation> {
    let latitude = degrees(record, "latitude")?;
    let longitude = degrees(record, "longitude")?;
    Ok(latitude.zip(longitude).and_then(|(latitude, longitude)| ClientLocation::coordinates(latitude, longitude)))
}

/// One coordinate, which may be stored as a number or as text.
fn degrees(record: &Record<'_>, key: &str) -> Decoded<f64> {
    Ok(match value_at(record, &[&["location", key], &[key]])? {
        Some(Value::Number(degrees)) => degrees.as_f64(),
        Some(Value::String(text)) => number::small(&text),
        _ => None,
    })
}

fn country(record: &Record<'_>) -> Decoded<ClientLocation> {
    let paths: [&[&str]; 4] =
        [&["country", "iso_code"], &["country_code"], &["country"], &["registered_country", "iso_code"]];
    Ok(value_at(record, &paths)?.and_then(|code| ClientLocation::country(code.as_str()?)))
}

/// The string or number at the first of these paths that has one. MaxMind nests what other vendors keep flat.
fn value_at(record: &Record<'_>, paths: &[&[&str]]) -> Decoded<Value> {
    for path in paths {
        let path: Vec<_> = path.iter().map(|key| PathElement::Key(key)).collect();
        match record.decode_path::<Value>(&path) {
            Ok(Some(value)) if value.is_string() || value.is_number() => return Ok(Some(value)),
            Ok(_) | Err(MaxMindDbError::Decoding { .. }) => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(None)
}
