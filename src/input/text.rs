//! The one place where bytes become text: byte-order marks, UTF-16, Windows-1252 and line ends.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::Decompressed;
use super::{Error, Result};
use crate::units::Bytes;

/// The content as 8-bit text with `\n` line ends. Pass its lines to [`decode`].
pub(crate) fn stream(content: Decompressed) -> impl Read {
    let encoding = unmarked_utf16(content.head());
    transcoded(content, encoding)
}

/// The text of the first `length` bytes, which are still there to be read. Its last line may be cut off.
pub(crate) fn look_ahead(content: &mut Decompressed, length: usize) -> io::Result<String> {
    let head = content.look_ahead(length)?;
    let mut bytes = Vec::new();
    transcoded(head, unmarked_utf16(head)).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// `encoding` is for bytes that have no byte-order mark.
fn transcoded(bytes: impl Read, encoding: Option<&'static Encoding>) -> impl Read {
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(encoding).utf8_passthru(true).strip_bom(true);
    UnixLineEnds { bytes: decoder.build(bytes), after_return: false }
}

/// A reader that turns `\r\n` and `\r` into `\n`.
struct UnixLineEnds<R> {
    bytes: R,
    /// Whether the last byte was `\r`, which may have ended the previous read.
    after_return: bool,
}

impl<R: Read> Read for UnixLineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.bytes.read(buffer)?;
            if length == 0 || (!self.after_return && memchr::memchr(b'\r', &buffer[..length]).is_none()) {
                return Ok(length);
            }

            let mut kept = 0;
            for index in 0..length {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                let ends_crlf = self.after_return && byte == b'\n';
                kept += usize::from(!ends_crlf);
                self.after_return = byte == b'\r';
            }
            // A length of zero would mean the end of the file, so read on if nothing was kept.
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

/// Detects UTF-16 that has no byte-order mark, by the zero half of each ASCII character.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes bytes as UTF-8 if they are that, and otherwise as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Reads a whole file, and refuses one that decompresses to more than `limit`.
pub(crate) fn read(path: &Path, limit: Bytes) -> Result<String> {
    whole(Decompressed::open(path)?, path, limit)
}

/// As [`read`], for a file that is open already.
pub(crate) fn whole(content: Decompressed, path: &Path, limit: Bytes) -> Result<String> {
    let mut bytes = Vec::new();
    stream(content).take(limit.0 + 1).read_to_end(&mut bytes).map_err(|cause| Error::reading(path, &cause))?;
    if bytes.len() as u64 > limit.0 {
        return Err(Error::new(format!("the file is over the limit of {limit} for its kind"))
            .at(path.display())
            .fix("check that this is the file you meant, or split it"));
    }
    if bytes.contains(&0) {
        return Err(Error::new("this is a binary file, and text is needed here")
            .at(path.display())
            .fix("check that this is the file you meant"));
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|not_utf8| decode(not_utf8.as_bytes()).into_owned()))
}
