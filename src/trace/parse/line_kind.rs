//! What a parser makes of a line.

use crate::trace::report::Reason;

/// What one line of a text log is.
pub(in crate::trace) enum LineKind {
    Request,
    /// A blank line, a comment or a header.
    Ignored,
    /// A row whose quoted cell may go on in the next line.
    Unfinished,
    Unreadable(Reason),
}
