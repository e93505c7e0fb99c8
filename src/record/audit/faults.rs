//! Collecting the faults that an audit finds.

use std::fmt::Display;

use serde::Serialize;

/// Something in a run's log that cannot be right.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// What it concerns, such as `auction 3` or `lease 12`.
    pub subject: String,
    /// What is wrong.
    pub message: String,
}

/// The faults found so far, in order.
#[derive(Default)]
pub(super) struct FaultList(Vec<Fault>);

impl FaultList {
    /// Starts the checks on one subject, such as `lease 12`.
    pub fn about(&mut self, subject: impl Into<String>) -> Checker<'_> {
        Checker { subject: subject.into(), faults: &mut self.0 }
    }

    /// Starts the checks on the log as a whole.
    pub fn about_log(&mut self) -> Checker<'_> {
        self.about("the log")
    }

    pub fn into_vec(self) -> Vec<Fault> {
        self.0
    }
}

/// Adds a fault about one subject for each check that fails.
pub(super) struct Checker<'a> {
    subject: String,
    faults: &'a mut Vec<Fault>,
}

impl Checker<'_> {
    pub fn fail(&mut self, message: impl Into<String>) {
        self.faults.push(Fault { subject: self.subject.clone(), message: message.into() });
    }

    /// `message` says what is wrong if the condition is false.
    pub fn require(&mut self, condition: bool, message: &str) {
        if !condition {
            self.fail(message);
        }
    }

    pub fn compare<T: PartialEq + Display>(&mut self, what: &str, logged: T, recomputed: T) {
        if logged != recomputed {
            self.fail(format!("{what} is logged as {logged}, and should be {recomputed}"));
        }
    }
}
