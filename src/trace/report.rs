//! How each file was read, and what of it was not.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Field, Format};
use crate::input::{Error, Result};
use crate::units::format::{count, plural};
use crate::units::keywords;

const MAX_SHOWN: usize = 5;

keywords! {
    /// Why a line is no request. None quotes the line, which holds a client's address.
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
        Record = "it is cut off",
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Skip {
    /// In a binary log, the record.
    pub line: u64,
    pub reason: Reason,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct FileReport {
    pub file: String,
    /// An empty file has none.
    pub format: Option<Format>,
    pub fields: BTreeMap<Field, String>,
    pub requests: u64,
    pub without_size: u64,
    pub skipped: u64,
    pub first_skipped: Vec<Skip>,
    #[serde(skip)]
    pub(super) count_column: Option<String>,
    /// Of the times, objects and sizes. It shows a log that was given twice, such as beside its own archive.
    #[serde(skip)]
    pub(super) checksum: u64,
}

impl FileReport {
    pub(super) fn place(&self, line: u64) -> String {
        format!("{}:{line}", self.file)
    }

    pub(super) fn skip(&mut self, line: u64, reason: Reason, is_strict: bool) -> Result<()> {
        if is_strict {
            let error = Error::new(format!("this line is no request: {reason}")).at(self.place(line));
            return Err(error.fix("mend or remove it, or leave out `--strict` to have it counted and skipped"));
        }
        self.skipped += 1;
        self.first_skipped.extend((self.first_skipped.len() < MAX_SHOWN).then_some(Skip { line, reason }));
        Ok(())
    }

    pub(super) fn refuse_if_mostly_unreadable(&self) -> Result<()> {
        let Some(first) = self.first_skipped.first().filter(|_| self.skipped > self.requests) else { return Ok(()) };
        let fault = format!(
            "most lines of this file are not requests ({} of {}). This is the first: {}",
            count(self.skipped),
            count(self.skipped + self.requests),
            first.reason
        );
        let fields: Vec<_> = self.fields.iter().map(|(field, name)| format!("{field}={name}")).collect();
        let fix = if fields.is_empty() {
            "keep each format in a file of its own, and leave out what is no access log".to_owned()
        } else {
            format!("it was read with {}. Change one with `--field`, or leave out the other lines", fields.join(", "))
        };
        Err(Error::new(fault).at(self.place(first.line)).fix(fix))
    }

    /// What a reader of the results must know.
    pub fn notes(&self) -> Vec<String> {
        let (file, mut notes) = (&self.file, Vec::new());
        if self.skipped > 0 {
            let lines: Vec<_> =
                self.first_skipped.iter().map(|skip| format!("line {}: {}", count(skip.line), skip.reason)).collect();
            let more = if self.skipped > lines.len() as u64 { "; and others" } else { "" };
            notes.push(format!(
                "Skipped {} of {file} ({}{more}).",
                plural(self.skipped, "unreadable line"),
                lines.join("; ")
            ));
        }
        if self.requests == 0 {
            notes.push(format!("{file} has no requests."));
        } else if !self.fields.is_empty()
            && !self.fields.contains_key(&Field::Bytes)
            && self.without_size == self.requests
        {
            notes.push(format!(
                "No field of {file} has a known name for the size, so each counts 0. `--field bytes=NAME` names one."
            ));
        } else if self.format == Some(Format::JsonLines) && self.without_size * 4 > self.requests {
            notes.push(format!(
                "{} of {file} have no size, and count 0. If its keys change midway, split it there.",
                plural(self.without_size, "request")
            ));
        }
        notes.extend(self.count_column.iter().map(|column| {
            format!("Each row of {file} counts as one request, whatever its `{column}` says. `--rate` takes counts over time.")
        }));
        notes
    }
}
