//! The file that a long command writes when it ends.

use std::path::{Path, PathBuf};

use super::interrupt;
use crate::input::Result;
use crate::record::pending::{PendingFile, already_exists, refuse_overwriting_inputs};

/// Opens it before the work begins, so that a bad path costs none. Only `force` replaces a file, and never an input.
pub(super) fn open(path: &Path, inputs: Vec<PathBuf>, force: bool) -> Result<PendingFile> {
    refuse_overwriting_inputs(path, inputs)?;
    if path.exists() && !force {
        return Err(already_exists(path));
    }
    let pending = PendingFile::beside(path)?;
    interrupt::delete_on_interrupt(&pending.path);
    Ok(pending)
}
