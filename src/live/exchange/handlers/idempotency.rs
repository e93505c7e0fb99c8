//! Applying a request once, however often it is repeated.

use rusqlite::params;

use crate::live::exchange::context::Context;
use crate::live::exchange::error::{Failure, Result};
use crate::live::secret::sha256;
use crate::units::Name;

/// What tells a request that changes something from its repeats. Both parts are stored.
pub struct RequestKey {
    /// What the request acts on. Each provider may act on it once.
    path: String,
    /// The hash of what it says.
    sha256: String,
}

impl RequestKey {
    pub fn new(path: String, content: &[u8]) -> Self {
        Self { path, sha256: sha256(content) }
    }
}

/// What came of a request, now or when it was first made.
pub struct Applied {
    pub is_repeat: bool,
    /// The number of what the request made, such as a trigger, or 0.
    pub number: u32,
}

/// Runs `handler` unless the request has been applied already. Other content for the same path is refused.
pub fn apply_once(
    context: &mut Context,
    provider: &Name,
    key: &RequestKey,
    handler: impl FnOnce(&mut Context) -> Result<u32>,
) -> Result<Applied> {
    let query = "SELECT sha256, answer FROM requests WHERE path = ? AND provider = ?";
    if let Some((sha256, number)) = context.store.row::<(String, u32)>(query, [&key.path, &**provider])? {
        if sha256 != key.sha256 {
            return Err(Failure::conflict(
                "you have sent something else here, and that stands",
                "repeat it exactly, or not at all",
            ));
        }
        return Ok(Applied { is_repeat: true, number });
    }

    let number = handler(context)?;
    let values = params![key.path, &**provider, key.sha256, number];
    context.store.execute("INSERT INTO requests VALUES (?, ?, ?, ?)", values)?;
    Ok(Applied { is_repeat: false, number })
}
