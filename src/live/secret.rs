//! Tokens, the hashes that are kept of them, and signatures.

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::input::{Error, Result};

/// Half of an HMAC-SHA256, which is as hard to guess as a key of 128 bits.
const SIGNATURE_BYTES: usize = 16;

/// A key for HMAC-SHA256, ready to sign with.
#[derive(Clone)]
pub(super) struct SigningKey(Hmac<Sha256>);

impl SigningKey {
    pub fn new(key: &str) -> Self {
        Self(Hmac::new_from_slice(key.as_bytes()).expect("HMAC takes a key of any length"))
    }

    /// The key that one seller is given, from its buyer's secret. It tells nothing of another seller's.
    pub fn for_seller(&self, seller: &str) -> String {
        hex(&self.mac(&[seller]).finalize().into_bytes())
    }

    /// The signature of the texts joined together, in hexadecimal.
    pub fn sign(&self, texts: &[&str]) -> String {
        hex(&self.mac(texts).finalize().into_bytes()[..SIGNATURE_BYTES])
    }

    /// The time taken tells nothing of the right signature.
    pub fn verifies(&self, texts: &[&str], signature: &str) -> bool {
        let is_hex = signature.len() == 2 * SIGNATURE_BYTES && signature.bytes().all(|byte| byte.is_ascii_hexdigit());
        let Ok(number) = u128::from_str_radix(signature, 16) else { return false };
        is_hex && self.mac(texts).verify_truncated_left(&number.to_be_bytes()).is_ok()
    }

    fn mac(&self, texts: &[&str]) -> Hmac<Sha256> {
        let mut mac = self.0.clone();
        for text in texts {
            mac.update(text.as_bytes());
        }
        mac
    }
}

/// Whether two secrets are the same. Hashes are compared, so that the time taken tells nothing of either.
pub(super) fn matches(one: &str, other: &str) -> bool {
    Sha256::digest(one) == Sha256::digest(other)
}

pub(super) fn hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    let mut text = String::with_capacity(2 * bytes.len());
    for byte in bytes {
        text.push(char::from(DIGITS[usize::from(byte >> 4)]));
        text.push(char::from(DIGITS[usize::from(byte & 0xf)]));
    }
    text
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The second test case of RFC 4231.
    #[test]
    fn a_signature_is_the_first_half_of_the_hmac() {
        let key = SigningKey::new("Jefe");
        let texts = ["what do ya want ", "for nothing?"];
        let signature = "5bdcc146bf60754e6a042426089575c7";
        assert_eq!(key.sign(&texts), signature);
        assert!(key.verifies(&texts, signature));
        for forged in ["", "5bdcc146", "5bdcc146bf60754e6a042426089575c8"] {
            assert!(!key.verifies(&texts, forged), "{forged}");
        }
    }
}
