//! Tokens, and the hashes that are kept of them.

use sha2::{Digest, Sha256};

use crate::input::{Error, Result};

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The hash in lower-case hexadecimal.
pub(super) fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// Bytes from the system's secure generator.
pub(super) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|cause| Error::new(format!("the system gave no random bytes: {cause}")))?;
    Ok(bytes)
}

/// A new token. It has 256 random bits, so a plain hash of it cannot be guessed back.
pub(super) fn token() -> Result<String> {
    random::<32>().map(|bytes| format!("pb_{}", hex(&bytes)))
}
