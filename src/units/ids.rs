//! Ids and names.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize};

use super::Refusal;

/// An object's place in its catalogue. Related content has neighbouring ids.
pub(crate) type ObjectId = u32;
/// An auction's number, which the registry gives out from 1.
pub(crate) type AuctionId = u32;
/// A lease's number, which the clearing house gives out from 1.
pub(crate) type LeaseId = u32;
/// A virtual organisation's number, which the clearing house gives out from 1.
pub(crate) type VoId = u32;

/// The name of a provider, site, region, catalogue or lot. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub(crate) struct Name(Arc<str>);

const MAX_NAME_CHARS: usize = 100;

super::json_schema!(Name, {"type": "string", "minLength": 1, "maxLength": MAX_NAME_CHARS});

impl Name {
    /// Whether a user may give this text as a name.
    pub fn admits(text: &str) -> bool {
        (1..=MAX_NAME_CHARS).contains(&text.chars().count()) && !text.contains(char::is_control)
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
        // Only a user's text is checked. Our own binary snapshots also hold reasons as names, and those can be longer.
        let is_from_user = from.is_human_readable();
        let text = String::deserialize(from)?;
        if is_from_user && !Self::admits(&text) {
            let fix = format!("use 1 to {MAX_NAME_CHARS} printable characters");
            return Err(Refusal::new("this is not a name", fix).into_serde());
        }
        Ok(text.into())
    }
}
