//! The lines of a stream, without a copy of each.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use crate::input::{Error, Result, text};
use crate::units::Bytes;

const LONGEST_LINE: usize = 1_000_000;
const BLOCK: usize = 1 << 18;

pub(super) struct Lines<'a, R> {
    path: &'a Path,
    text: R,
    buffer: Vec<u8>,
    unread: Range<usize>,
    number: u64,
}

impl<'a, R: Read> Lines<'a, R> {
    pub fn new(path: &'a Path, text: R) -> Self {
        Self { path, text, buffer: vec![0; LONGEST_LINE + BLOCK], unread: 0..0, number: 0 }
    }

    /// A line with its number, counted from 1.
    pub fn next(&mut self) -> Result<Option<(u64, Cow<'_, str>)>> {
        self.number += 1;
        let mut searched = 0;
        let length = loop {
            if let Some(index) = memchr::memchr(b'\n', &self.buffer[self.unread.start + searched..self.unread.end]) {
                break searched + index;
            }
            searched = self.unread.len();
            if searched > LONGEST_LINE || !self.refill()? {
                if searched == 0 {
                    return Ok(None);
                }
                break searched;
            }
        };
        if length > LONGEST_LINE {
            let error = Error::new(format!("this line is over the limit of {}", Bytes(LONGEST_LINE as u64)));
            return Err(error
                .at(format!("{}:{}", self.path.display(), self.number))
                .fix("give a log with one request on each line"));
        }
        let mut line = &self.buffer[self.unread.start..][..length];
        self.unread.start = (self.unread.start + length + 1).min(self.unread.end);
        // Joining files leaves byte-order marks, and cutting a file under its writer leaves zeros.
        while let [0, rest @ ..] | [0xef, 0xbb, 0xbf, rest @ ..] = line {
            line = rest;
        }
        Ok(Some((self.number, text::decode(line))))
    }

    /// Returns false at the end.
    fn refill(&mut self) -> Result<bool> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        loop {
            match self.text.read(&mut self.buffer[self.unread.end..][..BLOCK]) {
                Ok(length) => {
                    self.unread.end += length;
                    return Ok(length > 0);
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::reading(self.path, &cause)),
            }
        }
    }
}
