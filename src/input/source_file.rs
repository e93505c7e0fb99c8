//! A scenario, profile or policy as it was written.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Result, text};
use crate::units::Bytes;

/// Far above any file that people write, and small enough to refuse a mistaken one at once.
const MAX_FILE_SIZE: Bytes = Bytes(8_000_000);

/// A small text file, with the name that errors call it by.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SourceFile {
    pub name: String,
    pub text: String,
}

impl SourceFile {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { name: path.display().to_string(), text: text::read(path, MAX_FILE_SIZE)? })
    }

    /// The name without its folder.
    pub fn file_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or_default()
    }
}
