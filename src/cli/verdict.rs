//! The outcome of a command, which sets the exit code.

/// How a command that ran to its end turned out.
pub(super) enum Verdict {
    Success,
    /// A check found a fault, or no feasible answer exists.
    FaultFound,
}
