//! A JSON list of requests, or an object with a list of `records`, as a stream with one request on each line.

use std::io::{self, Read};

const BLOCK_BYTES: usize = 1 << 16;

/// Whether a file that starts so is such a list.
pub(super) fn is_list(head: &[u8]) -> bool {
    let start: Vec<_> = head.iter().filter(|byte| !byte.is_ascii_whitespace()).map(u8::to_ascii_lowercase).collect();
    start.starts_with(b"[{") || start.starts_with(br#"{"records":["#)
}

/// Gives the objects of the lists in a stream, and leaves out all else. An object keeps the number of its first line,
/// unless it shares that line with the one before.
pub(super) struct ListLines<R> {
    text: R,
    scanner: Scanner,
    input: Vec<u8>,
    output: io::Cursor<Vec<u8>>,
}

impl<R: Read> ListLines<R> {
    pub fn new(text: R) -> Self {
        Self { text, scanner: Scanner::default(), input: vec![0; BLOCK_BYTES], output: io::Cursor::default() }
    }
}

impl<R: Read> Read for ListLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.position() == self.output.get_ref().len() as u64 {
            let length = self.text.read(&mut self.input)?;
            if length == 0 && self.scanner.depth > 0 {
                return Err(io::Error::new(io::ErrorKind::InvalidData, "its JSON list is cut off"));
            } else if length == 0 {
                return Ok(0);
            }
            self.output.set_position(0);
            let output = self.output.get_mut();
            output.clear();
            for &byte in &self.input[..length] {
                self.scanner.scan(byte, output);
            }
        }
        self.output.read(buffer)
    }
}

/// Follows the brackets and strings of the stream.
#[derive(Default)]
struct Scanner {
    depth: usize,
    /// The depth inside the list that is open.
    list_depth: Option<usize>,
    is_in_string: bool,
    is_escaped: bool,
    /// Whether the output's last line has an object.
    is_line_open: bool,
    /// The line ends that have been held back, because they were inside an object.
    line_ends: usize,
}

impl Scanner {
    #[inline]
    fn scan(&mut self, byte: u8, output: &mut Vec<u8>) {
        let was_in_object = self.is_in_object();
        match byte {
            b'\n' => return self.end_line(output),
            _ if self.is_escaped => self.is_escaped = false,
            b'\\' if self.is_in_string => self.is_escaped = true,
            b'"' => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => {}
            b' ' | b'\t' => return,
            b'[' if self.list_depth.is_none() => {
                self.depth += 1;
                self.list_depth = Some(self.depth);
            }
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => {
                self.depth = self.depth.saturating_sub(1);
                self.list_depth.take_if(|depth| self.depth < *depth);
            }
            _ => {}
        }
        if !was_in_object && self.is_in_object() {
            self.begin_object(output);
        }
        if was_in_object || self.is_in_object() {
            output.push(byte);
        }
    }

    fn is_in_object(&self) -> bool {
        self.list_depth.is_some_and(|depth| self.depth > depth)
    }

    fn begin_object(&mut self, output: &mut Vec<u8>) {
        if self.is_line_open {
            output.push(b'\n');
        }
        self.is_line_open = true;
    }

    fn end_line(&mut self, output: &mut Vec<u8>) {
        // No string runs over a line, so this object is broken. The next one is still read.
        if self.is_in_string {
            self.is_in_string = false;
            self.is_escaped = false;
            self.depth = self.list_depth.unwrap_or(self.depth);
        }
        self.line_ends += 1;
        if !self.is_in_object() {
            output.extend(std::iter::repeat_n(b'\n', std::mem::take(&mut self.line_ends)));
            self.is_line_open = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(text: &str) -> io::Result<String> {
        assert!(is_list(text.as_bytes()));
        io::read_to_string(ListLines::new(text.as_bytes()))
    }

    #[test]
    fn each_object_gets_a_line() {
        assert_eq!(lines(r#"[{"a": "] \"}"}, {"b": [{}]}]"#).unwrap(), "{\"a\":\"] \\\"}\"}\n{\"b\":[{}]}");
        assert_eq!(lines("[\n  {\n    \"a\": 1\n  },\n  {}\n]").unwrap(), "\n{\"a\":1}\n\n\n{}\n");
        assert_eq!(lines("{\"records\": [{}, {}], \"next\": \"x\"}\n{\"records\": [{}]}").unwrap(), "{}\n{}\n{}");
    }

    #[test]
    fn a_list_that_is_cut_off_is_an_error() {
        assert_eq!(lines("[{}, {}").unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}
