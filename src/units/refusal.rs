//! Why a value was not accepted, before anyone knows where it stood.

use std::fmt;

/// A fault and its fix. Whoever knows the file and line turns it into an [`crate::Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub fault: String,
    /// How to mend it. Without a fix, the reader of the file gives its general advice.
    pub fix: Option<String>,
}

/// serde's errors carry only text. This control character, which no fix contains, keeps the two parts apart there.
const SERDE_SEPARATOR: char = '\u{1f}';

impl Refusal {
    pub fn new(fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { fault: fault.into(), fix: Some(fix.into()) }
    }

    pub fn without_fix(fault: impl Into<String>) -> Self {
        Self { fault: fault.into(), fix: None }
    }

    /// The error for a `Deserialize` implementation to return. Whoever shows it must read it with [`Self::from_serde`].
    pub fn into_serde<E: serde::de::Error>(self) -> E {
        match self.fix {
            Some(fix) => E::custom(format!("{}{SERDE_SEPARATOR}{fix}", self.fault)),
            None => E::custom(self.fault),
        }
    }

    /// Reads a serde error's message. serde's own messages have no fix.
    pub fn from_serde(message: &str) -> Self {
        match message.rsplit_once(SERDE_SEPARATOR) {
            Some((fault, fix)) => Self::new(fault, fix),
            None => Self::without_fix(message),
        }
    }
}

/// Both parts on one line, for the command line's own errors and for a field of a form.
impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fix {
            Some(fix) => write!(f, "{}; {fix}", self.fault),
            None => f.write_str(&self.fault),
        }
    }
}

impl std::error::Error for Refusal {}

#[cfg(test)]
mod tests {
    use serde::de::value::Error;

    use super::*;

    #[test]
    fn a_semicolon_in_the_users_text_does_not_move_the_fix() {
        let with_fix = Refusal::new("`a; b` is no size", "write one; or two");
        let without_fix = Refusal::without_fix("`a; b` is long");
        for refusal in [with_fix, without_fix] {
            let message = refusal.clone().into_serde::<Error>().to_string();
            assert_eq!(Refusal::from_serde(&message), refusal);
        }
    }
}
