//! Which provider a token stands for.

use std::collections::HashMap;
use std::sync::Mutex;

use crate::live::lock;
use crate::units::Name;

/// Providers by the SHA-256 of their tokens, as the engine last read them. The server's threads look them up.
#[derive(Default)]
pub(super) struct Tokens(Mutex<HashMap<String, Name>>);

impl Tokens {
    pub fn replace(&self, holders: HashMap<String, Name>) {
        *lock(&self.0) = holders;
    }

    pub fn holder(&self, token_sha256: &str) -> Option<Name> {
        lock(&self.0).get(token_sha256).cloned()
    }
}
