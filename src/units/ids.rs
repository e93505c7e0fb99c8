use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize};

/// An object's place in its catalogue. Related content has neighbouring ids.
pub(crate) type ObjectId = u32;
/// Given out by the registry, from 1.
pub(crate) type AuctionId = u32;
/// Given out by the clearing house, from 1.
pub(crate) type LeaseId = u32;
/// Given out by the clearing house, from 1.
pub(crate) type VoId = u32;

/// The name of a provider, site, region, catalogue or lot. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub(crate) struct Name(Arc<str>);

const LONGEST_NAME: usize = 100;

super::json_schema!(Name, {"type": "string", "minLength": 1, "maxLength": LONGEST_NAME});

impl Name {
    pub fn admits(text: &str) -> bool {
        (1..=LONGEST_NAME).contains(&text.chars().count()) && !text.contains(char::is_control)
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl Deref for Name {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        // What we saved ourselves may also be a reason, which can be longer.
        let is_typed = from.is_human_readable();
        let text = String::deserialize(from)?;
        if is_typed && !Self::admits(&text) {
            return Err(serde::de::Error::custom(format!(
                "this is not a name; use 1 to {LONGEST_NAME} printable characters"
            )));
        }
        Ok(text.into())
    }
}
