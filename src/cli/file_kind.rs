//! Telling a curve from a log, for the commands that take either.

use std::path::Path;

use crate::curve::Curve;
use crate::input::compression::Decompressed;
use crate::input::{Error, Result, text};
use crate::trace;

/// Enough for the header and a few rows of a table with a thousand series.
const HEAD_BYTES: usize = 65_536;

/// Whether a file is a curve. One that could be either is a log.
pub(super) fn is_curve(path: &Path, content: &mut Decompressed, has_curve_options: bool) -> Result<bool> {
    let head = text::look_ahead(content, HEAD_BYTES).map_err(|cause| Error::reading(path, &cause))?;
    Ok((has_curve_options || Curve::is_laid_out_in(&head)) && !trace::is_log(&head))
}

/// The error for a curve that is given beside other files.
pub(super) fn curve_among_files(curve: &Path) -> Error {
    Error::new("this is a curve, and there are other files beside it")
        .at(curve.display())
        .fix("give one curve at a time")
}
