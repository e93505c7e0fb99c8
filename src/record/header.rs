//! Telling peerbid's kinds of SQLite file apart by their headers, so that SQLite never opens one that is not ours.

use std::io::Read;
use std::path::Path;

use crate::input::{Error, Result};

pub(crate) struct FileKind {
    pub noun: &'static str,
    pub application_id: [u8; 4],
    /// The newest that this release reads.
    pub format: u32,
    /// The command that makes one.
    pub maker: &'static str,
}

fn header(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut header = Vec::new();
    std::fs::File::open(path)?.take(72).read_to_end(&mut header).map(|_| header)
}

impl FileKind {
    fn marks(&self, header: &[u8]) -> bool {
        header.starts_with(b"SQLite format 3\0") && header.get(68..) == Some(&self.application_id)
    }

    pub fn is_at(&self, path: &Path) -> bool {
        path.is_file() && header(path).is_ok_and(|header| self.marks(&header))
    }

    pub fn check(&self, path: &Path) -> Result<()> {
        let (header, noun) = (header(path).map_err(|cause| Error::reading(path, &cause))?, self.noun);
        if !self.marks(&header) {
            return Err(Error::new(format!("this is not a peerbid {noun}"))
                .at(path.display())
                .fix(format!("give a file that `{}` wrote", self.maker)));
        }
        let format = header[60..].first_chunk().copied().map_or(0, u32::from_be_bytes);
        if format > self.format {
            let error =
                Error::new(format!("this {noun} has format {format}, and this peerbid reads up to {}", self.format));
            return Err(error.at(path.display()).fix("install a newer peerbid"));
        }
        Ok(())
    }

    /// The SQL that marks a new file.
    pub fn pragmas(&self) -> String {
        format!(
            "PRAGMA application_id = {}; PRAGMA user_version = {};",
            u32::from_be_bytes(self.application_id),
            self.format
        )
    }
}
