//! Opening a file or standard input, and decompressing gzip and zstd whatever the file is called.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read};
use std::path::Path;

use super::{Error, Result};
use crate::units::Refusal;

/// How much can be peeked at: enough to tell every format that has a magic number, and binary logs from text.
const HEAD_BYTES: u64 = 4_800;
/// How many layers of compression are undone. A download can compress a compressed file once more.
const MAX_LAYERS: usize = 2;
/// The window of `zstd --long=30`, which takes 1 GB to decompress.
const MAX_ZSTD_WINDOW_LOG: u32 = 30;

/// A file's decompressed content, whose first bytes can be looked at before it is read.
pub(crate) struct Decompressed(Chain<Cursor<Vec<u8>>, Box<dyn Read>>);

impl Decompressed {
    /// Opens a file. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let opened = if path == Path::new("-") { Self::new(io::stdin()) } else { File::open(path).and_then(Self::new) };
        opened.map_err(|cause| Error::reading(path, &cause))
    }

    pub fn new(bytes: impl Read + 'static) -> io::Result<Self> {
        let mut content = Self::peek(Box::new(bytes))?;
        for _ in 0..MAX_LAYERS {
            content = match content.head() {
                [0x1f, 0x8b, 8, ..] => Self::peek(Box::new(flate2::read::MultiGzDecoder::new(content)))?,
                // The second is the skippable frame that parallel compressors start with.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::new(content)?;
                    decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
                    Self::peek(Box::new(decoder))?
                }
                _ => break,
            };
        }
        match unsupported_format(content.head()) {
            Some(refusal) => Err(io::Error::new(io::ErrorKind::Unsupported, refusal)),
            None => Ok(content),
        }
    }

    fn peek(mut bytes: Box<dyn Read>) -> io::Result<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self(Cursor::new(head).chain(bytes)))
    }

    /// The first bytes of the content.
    pub fn head(&self) -> &[u8] {
        self.0.get_ref().0.get_ref()
    }
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// Recognises the archives and binary tables that people give by mistake, and says what to do with each.
fn unsupported_format(head: &[u8]) -> Option<Refusal> {
    let refusal = match head {
        [b'P', b'K', 3, 4, ..] => {
            Refusal::new("this is a zip archive or a workbook", "unpack it, or save the sheet as CSV")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Refusal::new("this is a workbook", "save the sheet as CSV"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            Refusal::new("this is packed with bzip2", "unpack it, or pipe `bzcat` into `-`")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            Refusal::new("this is packed with xz", "unpack it, or pipe `xzcat` into `-`")
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => Refusal::new("this is a Parquet file", "export it as CSV or JSON Lines"),
        _ if is_tar(head) => Refusal::new("this is a tar archive", "unpack it, and name the files in it"),
        _ => return None,
    };
    Some(refusal)
}

/// A tar header has its magic word at byte 257, and starts with a name that is padded with zeros to 100 bytes.
fn is_tar(head: &[u8]) -> bool {
    matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head[99] == 0
}
