//! Removing an object, with all its slices, from one nginx cache.

use super::config::nginx::{CACHE_KEY_HEADER, SECRET_HEADER, SLICE_BYTES};

/// Why a cache could not be purged.
#[derive(Debug, thiserror::Error)]
pub(super) enum PurgeError {
    #[error(transparent)]
    NoAnswer(#[from] ureq::Error),
    #[error("it answered {0}")]
    BadStatus(u16),
    #[error("its nginx file is from an earlier release")]
    OldFile,
}

/// One of a site's two caches.
pub(super) struct CachePurger<'a> {
    pub http: &'a ureq::Agent,
    /// Where nginx takes purges for it.
    pub url: String,
    /// One that the gate accepts.
    pub secret: &'a str,
}

impl CachePurger<'_> {
    /// Gives whether any of the object was there. Slices beyond `size` go too, for as long as there are any.
    pub fn purge_object(&self, key: &str, size: u64) -> Result<bool, PurgeError> {
        let mut was_cached = self.purge_entry(key)?;
        for first in (0..).step_by(SLICE_BYTES as usize) {
            let had_slice = self.purge_entry(&format!("{key}bytes={first}-{}", first + SLICE_BYTES - 1))?;
            was_cached |= had_slice;
            if !had_slice && first + SLICE_BYTES >= size {
                break;
            }
        }
        Ok(was_cached)
    }

    fn purge_entry(&self, key: &str) -> Result<bool, PurgeError> {
        let request = self.http.get(&self.url).header(SECRET_HEADER, self.secret).header(CACHE_KEY_HEADER, key);
        let mut response = request.call()?;
        // The module names what it has purged. A server that says a bare 200 to all must not be asked for ever.
        let has_body = !response.body_mut().read_to_vec()?.is_empty();
        match response.status().as_u16() {
            200 => Ok(has_body),
            // Versions of the purge module differ in their answer for what was not cached.
            404 | 412 => Ok(false),
            status => Err(PurgeError::BadStatus(status)),
        }
    }
}
