//! How each file was read, and what of it was not.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Field, Format};
use crate::input::{Error, Result};
use crate::units::format::{count, plural};
use crate::units::keywords;

/// How many skipped lines a report names.
const MAX_SKIPS_LISTED: usize = 5;

keywords! {
    /// Why a line is no request. No reason quotes the line, which holds a client's address.
    Reason {
        Layout = "it is cut off, or laid out unlike the other lines",
        Json = "it is not one whole JSON object",
        ShortRow = "it has too few cells",
        LongRow = "it has more cells than the header",
        Quote = "a quote in it is never closed",
        NoTime = "it has no time",
        Time = "its time is not a date and time from 1970 to 2500",
        NoUrl = "it has no URL",
        Size = "its size is not a whole number of bytes up to 1 TB",
        PartialRecord = "it is cut off",
    }
}

/// A line that was left out, and why.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct SkippedLine {
    /// The line's number, or in a binary log the record's.
    pub line: u64,
    pub reason: Reason,
}

/// How one file was read.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct FileReport {
    pub file: String,
    /// An empty file has no format.
    pub format: Option<Format>,
    /// The key or heading that each field was found under.
    pub fields: BTreeMap<Field, String>,
    pub requests: u64,
    pub without_size: u64,
    /// Lines for requests between the CDN's own servers, which are left out.
    pub internal_hops: u64,
    pub skipped: u64,
    pub first_skipped: Vec<SkippedLine>,
    /// A heading which suggests that each row stands for several requests.
    #[serde(skip)]
    pub(super) count_column: Option<String>,
    /// A checksum of the times, objects and sizes. It shows a log that was given twice, such as beside its own archive.
    #[serde(skip)]
    pub(super) checksum: u64,
}

impl FileReport {
    /// Where a line is, for an error.
    pub(super) fn place(&self, line: u64) -> String {
        format!("{}:{line}", self.file)
    }

    /// Counts an unreadable line, or refuses it if `is_strict`.
    pub(super) fn skip(&mut self, line: u64, reason: Reason, is_strict: bool) -> Result<()> {
        if is_strict {
            let error = Error::new(format!("this line is no request: {reason}")).at(self.place(line));
            return Err(error.fix("mend or remove it, or leave out `--strict` to have it counted and skipped"));
        }
        self.skipped += 1;
        if self.first_skipped.len() < MAX_SKIPS_LISTED {
            self.first_skipped.push(SkippedLine { line, reason });
        }
        Ok(())
    }

    pub(super) fn refuse_if_mostly_unreadable(&self) -> Result<()> {
        let first = match self.first_skipped.first() {
            Some(first) if self.skipped > self.requests => first,
            _ => return Ok(()),
        };

        let fault = format!(
            "most lines of this file are not requests ({} of {}). This is the first: {}",
            count(self.skipped),
            count(self.skipped + self.requests),
            first.reason
        );
        let fields: Vec<_> = self.fields.iter().map(|(field, name)| format!("{field}={name}")).collect();
        let fix = if self.format == Some(Format::Given) {
            "compare `--log-format` with the configuration of the server that wrote it".to_owned()
        } else if fields.is_empty() {
            "keep each format in a file of its own, and leave out what is no access log".to_owned()
        } else {
            format!("it was read with {}. Change one with `--field`, or leave out the other lines", fields.join(", "))
        };
        Err(Error::new(fault).at(self.place(first.line)).fix(fix))
    }

    /// What a reader of the results must know.
    pub fn notes(&self) -> Vec<String> {
        let notes = [self.skipped_note(), self.hops_note(), self.missing_data_note(), self.count_column_note()];
        notes.into_iter().flatten().collect()
    }

    fn skipped_note(&self) -> Option<String> {
        if self.skipped == 0 {
            return None;
        }
        let lines: Vec<_> =
            self.first_skipped.iter().map(|skip| format!("line {}: {}", count(skip.line), skip.reason)).collect();
        let more = if self.skipped > lines.len() as u64 { "; and others" } else { "" };
        let skipped = plural(self.skipped, "unreadable line");
        Some(format!("Skipped {skipped} of {} ({}{more}).", self.file, lines.join("; ")))
    }

    /// A note on a file that lacks requests, or their sizes.
    fn missing_data_note(&self) -> Option<String> {
        let file = &self.file;
        let lacks_size_field = !self.fields.is_empty() && !self.fields.contains_key(&Field::Bytes);
        if self.requests == 0 {
            Some(format!("{file} has no requests."))
        } else if lacks_size_field && self.without_size == self.requests {
            Some(format!(
                "No field of {file} has a known name for the size, so each counts 0. `--field bytes=NAME` names one."
            ))
        } else if self.format == Some(Format::JsonLines) && self.without_size * 4 > self.requests {
            let requests = plural(self.without_size, "request");
            Some(format!("{requests} of {file} have no size, and count 0. If its keys change midway, split it there."))
        } else {
            None
        }
    }

    fn hops_note(&self) -> Option<String> {
        let lines = plural(self.internal_hops, "line");
        (self.internal_hops > 0).then(|| format!("Left out {lines} of {} for hops inside the CDN.", self.file))
    }

    fn count_column_note(&self) -> Option<String> {
        let column = self.count_column.as_ref()?;
        Some(format!(
            "Each row of {} counts as one request, whatever its `{column}` says. `--rate` takes counts over time.",
            self.file
        ))
    }
}
