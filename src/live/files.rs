//! Guarding the files that a server keeps.

use std::fs::File;
use std::path::Path;

use crate::input::{Error, Result};

/// Lets only its owner read a file, as suits one with bids, hashes or tokens in it.
pub(super) fn keep_private(path: &Path) -> std::io::Result<()> {
    #[cfg(unix)]
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
    Ok(())
}

/// Locks a file beside a database, until the result is dropped or the process ends.
///
/// `if_taken` is the error's message when another process holds the lock.
pub(super) fn lock_database(database: &Path, if_taken: &str) -> Result<File> {
    let path = database.canonicalize().unwrap_or_else(|_| database.to_owned()).with_added_extension("lock");
    let file = File::create(&path).map_err(|cause| Error::writing(&path, &cause))?;
    file.try_lock().map_err(|_| Error::new(if_taken).at(database.display()).fix("stop it first"))?;
    Ok(file)
}
