//! Cedar policies, before they are parsed.

use serde::{Deserialize, Serialize};

use crate::input::SourceFile;
use crate::units::Name;

/// The text of one Cedar file, and whose it is.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct PolicyFile {
    /// The provider whose own policy this is. Market-wide policies have none.
    pub owner: Option<Name>,
    pub source: SourceFile,
}
