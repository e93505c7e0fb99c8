//! Telling a curve, a log and a list of sites apart by their content.

use std::path::Path;

use super::binary;
use super::reader::is_log;
use crate::curve::Curve;
use crate::input::compression::Decompressed;
use crate::input::{Error, Result, text};
use crate::network::site_list;
use crate::network::topology::Topology;
use crate::units::keywords;

/// Enough for the header and a few rows of a table with a thousand series.
const HEAD_BYTES: usize = 65_536;

keywords! {
    /// What a file of the user's holds.
    FileKind { Curve = "curve", Logs = "logs", Sites = "sites" }
}

impl FileKind {
    /// A file that is like none of them counts as a log, whose reader then says what is wrong.
    pub fn of(path: &Path) -> Result<Self> {
        let mut content = Decompressed::open(path)?;
        if binary::detect(content.head()).is_some() {
            return Ok(Self::Logs);
        }
        if is_curve(path, &mut content, false)? {
            return Ok(Self::Curve);
        }
        let head = head(path, &mut content)?;
        let has_sites = Topology::is_topology(&head) || site_list::has_header(&head);
        Ok(if has_sites && !is_log(&head) { Self::Sites } else { Self::Logs })
    }
}

fn head(path: &Path, content: &mut Decompressed) -> Result<String> {
    text::look_ahead(content, HEAD_BYTES).map_err(|cause| Error::reading(path, &cause))
}

/// Whether a file is a curve. One that could be either a curve or a log is a log.
pub(crate) fn is_curve(path: &Path, content: &mut Decompressed, has_curve_options: bool) -> Result<bool> {
    let head = head(path, content)?;
    Ok((has_curve_options || Curve::is_laid_out_in(&head)) && !is_log(&head))
}

/// The error for a curve that is given beside other files.
pub(crate) fn curve_among_files(curve: &Path) -> Error {
    Error::new("this is a curve, and there are other files beside it")
        .at(curve.display())
        .fix("give one curve at a time")
}
