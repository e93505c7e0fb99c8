//! The text of a curve's file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::input::compression::Decompressed;
use crate::input::{Result, text};
use crate::units::Bytes;

const MAX_FILE_SIZE: Bytes = Bytes(200_000_000);

/// What pipes have given. A curve is read once to choose a scenario and again to run it, and a pipe can be read once.
static PIPED_TEXTS: Mutex<BTreeMap<PathBuf, Arc<String>>> = Mutex::new(BTreeMap::new());

pub(super) fn read(path: &Path) -> Result<Arc<String>> {
    if path.is_file() && path != Path::new("-") {
        return text::read(path, MAX_FILE_SIZE).map(Arc::new);
    }
    let mut piped = PIPED_TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    if !piped.contains_key(path) {
        piped.insert(path.to_owned(), Arc::new(text::read(path, MAX_FILE_SIZE)?));
    }
    Ok(piped[path].clone())
}

pub(super) fn read_open(path: &Path, content: Decompressed) -> Result<String> {
    text::whole(content, path, MAX_FILE_SIZE)
}
