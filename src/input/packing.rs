//! Opening a file or standard input, and unpacking gzip and zstd whatever the file is called.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read};
use std::path::Path;

use super::{Error, Result};

/// Enough to tell every format that starts with a mark, and binary logs from text.
const HEAD_BYTES: u64 = 4_800;
/// A download can wrap a packed file once more.
const MAX_LAYERS: usize = 2;
/// `zstd --long=30`, which takes 1 GB to unpack.
const LARGEST_ZSTD_WINDOW_LOG: u32 = 30;

/// A file's content, whose first bytes can be looked at before it is read.
pub(crate) struct Unpacked(Chain<Cursor<Vec<u8>>, Box<dyn Read>>);

impl Unpacked {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let opened = if path == Path::new("-") { Self::new(io::stdin()) } else { File::open(path).and_then(Self::new) };
        opened.map_err(|cause| Error::reading(path, &cause))
    }

    pub fn new(bytes: impl Read + 'static) -> io::Result<Self> {
        let mut content = Self::peek(Box::new(bytes))?;
        for _ in 0..MAX_LAYERS {
            content = match content.head() {
                [0x1f, 0x8b, 8, ..] => Self::peek(Box::new(flate2::read::MultiGzDecoder::new(content)))?,
                // The second is the skippable frame that parallel packers start with.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::new(content)?;
                    decoder.window_log_max(LARGEST_ZSTD_WINDOW_LOG)?;
                    Self::peek(Box::new(decoder))?
                }
                _ => break,
            };
        }
        match foreign_packing(content.head()) {
            Some(refusal) => Err(io::Error::new(io::ErrorKind::Unsupported, refusal)),
            None => Ok(content),
        }
    }

    fn peek(mut bytes: Box<dyn Read>) -> io::Result<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self(Cursor::new(head).chain(bytes)))
    }

    pub fn head(&self) -> &[u8] {
        self.0.get_ref().0.get_ref()
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

fn foreign_packing(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [b'P', b'K', 3, 4, ..] => "this is a zip archive or a workbook; unpack it, or save the sheet as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "this is a workbook; save the sheet as CSV",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "this is packed with bzip2; unpack it, or pipe `bzcat` into `-`",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "this is packed with xz; unpack it, or pipe `xzcat` into `-`",
        [b'P', b'A', b'R', b'1', 0x15, ..] => "this is a Parquet file; export it as CSV or JSON Lines",
        _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head[99] == 0 => {
            "this is a tar archive; unpack it, and name the files in it"
        }
        _ => return None,
    })
}
