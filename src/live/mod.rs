//! The market on the wall clock: an exchange and one agent for each provider, speaking HTTP.

pub(crate) mod address;
pub(crate) mod agent;
mod api;
mod bucket;
pub(crate) mod cdni;
pub(crate) mod demo;
mod epoch;
pub(crate) mod exchange;
mod http;
pub(crate) mod listen;
mod runtime;
mod secret;

use std::fs::File;
use std::path::Path;

use crate::input::{Error, Result};

/// Where a long-running command tells its user what happens.
pub(crate) type Say = fn(&str);

/// No lock here guards anything that a panic could leave half changed.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// For a file with bids, hashes or tokens in it.
fn keep_private(path: &Path) -> std::io::Result<()> {
    #[cfg(unix)]
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
    Ok(())
}

/// Locks a file beside a database, until the result is dropped or the process ends.
fn claim(database: &Path, if_taken: &str) -> Result<File> {
    let path = database.canonicalize().unwrap_or_else(|_| database.to_owned()).with_added_extension("lock");
    let file = File::create(&path).map_err(|cause| Error::writing(&path, &cause))?;
    file.try_lock().map_err(|_| Error::new(if_taken).at(database.display()).fix("stop it first"))?;
    Ok(file)
}
