//! The lines of a stream, without a copy of each.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use crate::input::{Error, Result, text};
use crate::units::Bytes;

const MAX_LINE_BYTES: usize = 1_000_000;
const BLOCK_BYTES: usize = 1 << 18;

/// Splits a stream of text into lines that borrow from its buffer.
pub(super) struct Lines<'a, R> {
    path: &'a Path,
    text: R,
    buffer: Vec<u8>,
    /// The part of the buffer that is filled and not yet given out.
    unread: Range<usize>,
    /// The number of the latest line.
    number: u64,
}

impl<'a, R: Read> Lines<'a, R> {
    pub fn new(path: &'a Path, text: R) -> Self {
        Self { path, text, buffer: vec![0; MAX_LINE_BYTES + BLOCK_BYTES], unread: 0..0, number: 0 }
    }

    /// The next line with its number, counted from 1.
    pub fn next(&mut self) -> Result<Option<(u64, Cow<'_, str>)>> {
        self.number += 1;
        let Some(length) = self.buffer_line()? else { return Ok(None) };
        if length > MAX_LINE_BYTES {
            let error = Error::new(format!("this line is over the limit of {}", Bytes(MAX_LINE_BYTES as u64)));
            let place = format!("{}:{}", self.path.display(), self.number);
            return Err(error.at(place).fix("give a log with one request on each line"));
        }

        let mut line = &self.buffer[self.unread.start..][..length];
        self.unread.start = (self.unread.start + length + 1).min(self.unread.end);
        // Joining files leaves byte-order marks, and cutting a file under its writer leaves zeros.
        while let [0, rest @ ..] | [0xef, 0xbb, 0xbf, rest @ ..] = line {
            line = rest;
        }
        Ok(Some((self.number, text::decode(line))))
    }

    /// Reads on until the next line is whole or is too long, and returns its length. Gives `None` at the end.
    #[inline]
    fn buffer_line(&mut self) -> Result<Option<usize>> {
        let mut searched = 0;
        loop {
            if let Some(index) = memchr::memchr(b'\n', &self.buffer[self.unread.start + searched..self.unread.end]) {
                return Ok(Some(searched + index));
            }
            searched = self.unread.len();
            if searched > MAX_LINE_BYTES || !self.refill()? {
                return Ok((searched > 0).then_some(searched));
            }
        }
    }

    /// Moves the unread bytes to the front, and reads more after them. Returns false at the end.
    fn refill(&mut self) -> Result<bool> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        loop {
            match self.text.read(&mut self.buffer[self.unread.end..][..BLOCK_BYTES]) {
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
