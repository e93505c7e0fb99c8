//! Standard output that escapes control characters in users' text, and ignores a closed pipe.

use std::io::{self, BufWriter, Stdout, Write};

use serde::Serialize;

use crate::input::{Error, Result};
use crate::units::format::printable;

/// Where a command writes its results, as text or as JSON.
pub(super) struct Output {
    pub wants_json: bool,
    stdout: BufWriter<Stdout>,
    /// The first failure to write, which [`Self::finish`] reports.
    failure: Option<io::Error>,
}

impl Output {
    pub fn new(wants_json: bool) -> Self {
        Self { wants_json, stdout: BufWriter::new(io::stdout()), failure: None }
    }

    pub fn line(&mut self, text: &str) {
        self.stream(|to| writeln!(to, "{}", printable(text)));
    }

    pub fn json_line(&mut self, value: &impl Serialize) {
        self.stream(|to| writeln!(to, "{}", printable(&serde_json::to_string(value)?)));
    }

    /// Prints the value as JSON if that was asked for, and otherwise the text.
    pub fn print(&mut self, value: &impl Serialize, text: impl FnOnce() -> String) {
        if self.wants_json { self.json_line(value) } else { self.line(text().trim_end()) }
    }

    /// Lends the stream to a writer that escapes its own text. After a failure nothing more is written.
    pub fn stream(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = write(&mut self.stdout).err();
        }
    }

    /// Flushes, and reports any failure to write. A reader that has seen enough, as `head` does, is no error.
    pub fn finish(&mut self) -> Result<()> {
        self.stream(|to| to.flush());
        match self.failure.take() {
            Some(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::writing("standard output".as_ref(), &cause))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn to_stderr(text: &str) {
    // With stderr gone there is nobody left to tell.
    writeln!(io::stderr(), "{}", printable(text)).ok();
}

/// A line of progress on stderr, with the time.
pub(super) fn print_progress(text: &str) {
    let seconds = std::time::SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs());
    to_stderr(&format!("{} {text}", crate::units::timestamp(seconds.cast_signed() * 1_000)));
}
