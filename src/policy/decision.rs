//! The answer that policies give to a question.

use crate::units::Name;
use crate::units::format::list;

/// Whether something is allowed, and why.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decision {
    pub allowed: bool,
    /// The policies that decided, sorted. A denial without any means that nothing permits it.
    pub policies: Vec<Name>,
    /// Why a policy could not be evaluated, which denies.
    pub error: Option<String>,
}

impl Decision {
    /// The reason for a denial, in words.
    pub fn reason(&self) -> String {
        match &self.error {
            Some(error) => format!("policy {}, which failed: {error}", list(&self.policies)),
            None if self.policies.is_empty() => "no policy permits it".to_owned(),
            None => format!("policy {}", list(&self.policies)),
        }
    }
}
