//! The user's files that map addresses to locations, of either kind.

use std::io::{Cursor, Read};
use std::net::IpAddr;
use std::path::Path;

use super::database::{Database, Precision};
use super::location::ClientLocation;
use super::networks::NetworkTable;
use crate::input::compression::Decompressed;
use crate::input::{Error, Result, text};
use crate::network::Place;
use crate::units::{Bytes, Name};

const MAX_FILE_SIZE: Bytes = Bytes(2_000_000_000);

/// One file that maps addresses to locations.
pub(super) enum Directory {
    Networks(NetworkTable),
    Database(Box<Database>),
}

impl Directory {
    /// Reads a file, and tells its kind from its content. A table may name any of `places`.
    pub fn read(path: &Path, content: Decompressed, places: &[(Name, Place)]) -> Result<Self> {
        let file = path.display().to_string();
        let unreadable = |cause| Error::reading(path, &cause);

        let mut bytes = Vec::new();
        content.take(MAX_FILE_SIZE.0 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_FILE_SIZE.0 {
            let error = Error::new(format!("the file is over the limit of {MAX_FILE_SIZE}"));
            return Err(error.at(file).fix("give a coarser one"));
        }

        if Database::detect(&bytes) {
            return Ok(Self::Database(Box::new(Database::new(file, bytes)?)));
        }
        let content = Decompressed::new(Cursor::new(bytes)).map_err(unreadable)?;
        let text = text::whole(content, path, MAX_FILE_SIZE)?;
        Ok(Self::Networks(NetworkTable::parse(&file, &text, places)?))
    }

    /// Where an address is. A table has one location for each network, so `precision` matters to a database only.
    pub fn find(&self, address: IpAddr, precision: Precision) -> Result<Option<ClientLocation>> {
        match self {
            Self::Networks(table) => Ok(table.find(address)),
            Self::Database(database) => database.find(address.to_canonical(), precision),
        }
    }
}
