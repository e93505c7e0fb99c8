//! Opening a file or standard input, whatever it is called: gzip and zstd are undone, and a workbook or a Parquet file
//! becomes CSV.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read};
use std::path::Path;

use super::{Error, Result, parquet, workbook};
use crate::units::Refusal;

/// How much can be peeked at: enough to tell every format that has a magic number, and binary logs from text.
const HEAD_BYTES: usize = 4_800;
/// How many layers of compression are undone. A download can compress a compressed file once more.
const MAX_LAYERS: usize = 2;
/// The window of `zstd --long=30`, which takes 1 GB to decompress.
const MAX_ZSTD_WINDOW_LOG: u32 = 30;
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The magic word, and the first byte of a page's header.
const PARQUET_MAGIC: &[u8] = b"PAR1\x15";

/// A binary table that has been turned into CSV.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    Workbook,
    Parquet,
}

/// A file's decompressed content, whose first bytes can be looked at before it is read.
pub(crate) struct Decompressed {
    bytes: Chain<Cursor<Vec<u8>>, Box<dyn Read>>,
    pub container: Option<Container>,
}

impl Decompressed {
    /// Opens a file. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let opened = if path == Path::new("-") { Self::new(io::stdin()) } else { Self::open_file(path) };
        opened.map_err(|cause| Error::reading(path, &cause))
    }

    fn open_file(path: &Path) -> io::Result<Self> {
        let content = Self::peek(Box::new(File::open(path)?))?;
        if content.head().starts_with(PARQUET_MAGIC) && path.is_file() {
            return Self::of_parquet(File::open(path)?);
        }
        content.unpacked()
    }

    pub fn new(bytes: impl Read + 'static) -> io::Result<Self> {
        Self::peek(Box::new(bytes))?.unpacked()
    }

    fn unpacked(self) -> io::Result<Self> {
        let mut content = self;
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
        if content.head().starts_with(ZIP_MAGIC) {
            let csv = Self::peek(Box::new(Cursor::new(workbook::to_csv(content)?)))?;
            return Ok(Self { container: Some(Container::Workbook), ..csv });
        }
        if content.head().starts_with(PARQUET_MAGIC) {
            // Parquet is read from its end, which a stream cannot be.
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut content, &mut copy)?;
            return Self::of_parquet(copy);
        }
        match unsupported_format(content.head()) {
            Some(refusal) => Err(refusal.into()),
            None => Ok(content),
        }
    }

    fn of_parquet(file: File) -> io::Result<Self> {
        let csv = Self::peek(Box::new(parquet::CsvRows::open(file)?))?;
        Ok(Self { container: Some(Container::Parquet), ..csv })
    }

    fn peek(bytes: Box<dyn Read>) -> io::Result<Self> {
        let mut content = Self { bytes: Cursor::new(Vec::new()).chain(bytes), container: None };
        content.look_ahead(HEAD_BYTES)?;
        Ok(content)
    }

    /// The first bytes of the content.
    pub fn head(&self) -> &[u8] {
        let peeked = self.bytes.get_ref().0.get_ref();
        &peeked[..peeked.len().min(HEAD_BYTES)]
    }

    /// The first `length` bytes of the content, or all of it. They are still there to be read.
    pub fn look_ahead(&mut self, length: usize) -> io::Result<&[u8]> {
        let (peeked, rest) = self.bytes.get_mut();
        let peeked = peeked.get_mut();
        rest.take(length.saturating_sub(peeked.len()) as u64).read_to_end(peeked)?;
        Ok(peeked)
    }
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

/// Recognises the archives and binary tables that people give by mistake, and says what to do with each.
fn unsupported_format(head: &[u8]) -> Option<Refusal> {
    let refusal = match head {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Refusal::new(
            "this is an .xls workbook, or one with a password",
            "save it as .xlsx or CSV, without a password",
        ),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            Refusal::new("this is packed with bzip2", "unpack it, or pipe `bzcat` into `-`")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            Refusal::new("this is packed with xz", "unpack it, or pipe `xzcat` into `-`")
        }
        _ if is_tar(head) => Refusal::new("this is a tar archive", "unpack it, and name the files in it"),
        _ => return None,
    };
    Some(refusal)
}

/// A tar header has its magic word at byte 257, and starts with a name that is padded with zeros to 100 bytes.
fn is_tar(head: &[u8]) -> bool {
    matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head[99] == 0
}
