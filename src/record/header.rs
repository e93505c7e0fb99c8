//! Telling peerbid's kinds of SQLite file apart by their headers, so that SQLite never opens one that is not ours.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::input::{Error, Result};

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const USER_VERSION_OFFSET: usize = 60;
const APPLICATION_ID_OFFSET: usize = 68;
/// Up to the end of the application id.
const HEADER_BYTES: u64 = 72;

/// One kind of SQLite file that peerbid writes.
pub(crate) struct FileKind {
    /// What errors call it.
    pub noun: &'static str,
    pub application_id: [u8; 4],
    /// The newest format that this release reads. A file has its own as SQLite's `user_version`.
    pub format: u32,
    /// The command that makes one.
    pub maker: &'static str,
}

impl FileKind {
    /// Whether `path` is a file of this kind, in any format.
    pub fn is_at(&self, path: &Path) -> bool {
        path.is_file() && read_header(path).is_ok_and(|header| self.matches(&header))
    }

    /// Refuses a file of another kind, or in a format that is too new.
    pub fn check(&self, path: &Path) -> Result<()> {
        let noun = self.noun;
        let header = read_header(path).map_err(|cause| Error::reading(path, &cause))?;
        if !self.matches(&header) {
            return Err(Error::new(format!("this is not a peerbid {noun}"))
                .at(path.display())
                .fix(format!("give a file that `{}` wrote", self.maker)));
        }

        let format = header[USER_VERSION_OFFSET..].first_chunk().copied().map_or(0, u32::from_be_bytes);
        if format > self.format {
            let fault = format!("this {noun} has format {format}, and this peerbid reads up to {}", self.format);
            return Err(Error::new(fault).at(path.display()).fix("install a newer peerbid"));
        }
        Ok(())
    }

    /// The SQL that marks a new file.
    pub fn pragmas(&self) -> String {
        let application_id = u32::from_be_bytes(self.application_id);
        format!("PRAGMA application_id = {application_id}; PRAGMA user_version = {};", self.format)
    }

    fn matches(&self, header: &[u8]) -> bool {
        header.starts_with(SQLITE_MAGIC) && header.get(APPLICATION_ID_OFFSET..) == Some(&self.application_id)
    }
}

fn read_header(path: &Path) -> io::Result<Vec<u8>> {
    let mut header = Vec::new();
    File::open(path)?.take(HEADER_BYTES).read_to_end(&mut header)?;
    Ok(header)
}
