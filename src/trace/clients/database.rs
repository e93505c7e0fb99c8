//! A geolocation database in MaxMind's format, of cities or of countries.

use std::net::IpAddr;

use maxminddb::{LookupResult, MaxMindDbError, PathElement};
use serde_json::Value;

use super::Whereabouts;
use crate::input::{Error, Result, number};

/// The format's metadata follows this mark, within the last 128 KiB.
const MARK: &[u8] = b"\xab\xcd\xefMaxMind.com";

pub(super) struct Database {
    file: String,
    reader: maxminddb::Reader<Vec<u8>>,
}

fn damaged(file: &str, cause: &MaxMindDbError) -> Error {
    Error::new(format!("this database is damaged: {cause}")).at(file).fix("download it again")
}

/// The plain value at the first of these paths that has one. MaxMind nests what other vendors keep flat.
fn value_at(
    record: &LookupResult<'_, Vec<u8>>,
    paths: &[&[&str]],
) -> std::result::Result<Option<Value>, MaxMindDbError> {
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

impl Database {
    pub fn is_one(bytes: &[u8]) -> bool {
        memchr::memmem::rfind(&bytes[bytes.len().saturating_sub(128 << 10)..], MARK).is_some()
    }

    pub fn new(file: String, bytes: Vec<u8>) -> Result<Self> {
        let reader = maxminddb::Reader::from_source(bytes).map_err(|cause| damaged(&file, &cause))?;
        Ok(Self { file, reader })
    }

    /// By coordinates, or else by country.
    pub fn find(&self, address: IpAddr) -> Result<Option<Whereabouts>> {
        self.read(address, |record| {
            let degrees = |name| {
                let value = value_at(record, &[&["location", name], &[name]])?;
                Ok::<_, MaxMindDbError>(
                    value.and_then(|value| value.as_f64().or_else(|| number::small(value.as_str()?))),
                )
            };
            let coordinates = degrees("latitude")?.zip(degrees("longitude")?);
            let found = coordinates.and_then(|(latitude, longitude)| Whereabouts::coordinates(latitude, longitude));
            found.map_or_else(|| country(record), |found| Ok(Some(found)))
        })
    }

    pub fn find_country(&self, address: IpAddr) -> Result<Option<Whereabouts>> {
        self.read(address, country)
    }

    fn read(
        &self,
        address: IpAddr,
        part: impl FnOnce(&LookupResult<'_, Vec<u8>>) -> Found,
    ) -> Result<Option<Whereabouts>> {
        if address.is_ipv6() && self.reader.metadata().ip_version == 4 {
            return Ok(None);
        }
        self.reader.lookup(address).and_then(|record| part(&record)).map_err(|cause| damaged(&self.file, &cause))
    }
}

type Found = std::result::Result<Option<Whereabouts>, MaxMindDbError>;

fn country(record: &LookupResult<'_, Vec<u8>>) -> Found {
    let paths: [&[&str]; 4] =
        [&["country", "iso_code"], &["country_code"], &["country"], &["registered_country", "iso_code"]];
    Ok(value_at(record, &paths)?.and_then(|code| Whereabouts::country(code.as_str()?)))
}
