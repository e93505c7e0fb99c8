//! Following an access log as it grows, is renamed, or is emptied.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const LONGEST_LINE: u64 = 64_000;
/// A file that was emptied and has grown again is told by a change in this many first bytes.
const HEAD: u64 = 256;
/// nginx writes to a renamed file until it is told to reopen, so one is dropped only after this many reads with nothing new.
const IDLE_READS: u32 = 5;

/// As nginx.conf's `log_format` writes it.
#[derive(Deserialize)]
pub(super) struct Line<'a> {
    time: f64,
    pub client: &'a str,
    pub method: &'a str,
    #[serde(borrow)]
    pub uri: Cow<'a, str>,
    pub protocol: &'a str,
    status: &'a str,
    pub sent: u64,
    pub body: u64,
    pub seconds: f64,
    pub cache: &'a str,
    length: &'a str,
    range: &'a str,
    complete: &'a str,
    pub by_agent: &'a str,
}

impl Line<'_> {
    pub fn unix_ms(&self) -> u64 {
        (self.time * 1e3).round() as u64
    }

    pub fn status(&self) -> u16 {
        self.status.parse().unwrap_or(0)
    }

    /// That of the whole object, where the answer shows it.
    pub fn size(&self) -> Option<u64> {
        match self.status() {
            200 => self.length.parse().ok().or((self.complete == "OK").then_some(self.body)),
            206 => self.range.rsplit_once('/')?.1.parse().ok(),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Position {
    inode: u64,
    offset: u64,
    head_hash: u64,
}

fn inode(metadata: &Metadata) -> u64 {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    metadata
        .created()
        .ok()
        .and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok())
        .map_or(0, |age| age.as_nanos() as u64)
}

struct Reading {
    file: File,
    position: Position,
    idle_reads: u32,
}

impl Reading {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self {
            position: Position { inode: inode(&file.metadata()?), offset: 0, head_hash: xxh3_64(b"") },
            file,
            idle_reads: 0,
        })
    }

    fn resume(path: &Path, position: Position) -> Option<Self> {
        Self::open(path).ok().filter(|file| file.position.inode == position.inode).map(|file| Self { position, ..file })
    }

    fn head_hash(&mut self) -> io::Result<u64> {
        let mut head = Vec::new();
        self.file.rewind()?;
        (&self.file).take(self.position.offset.min(HEAD)).read_to_end(&mut head)?;
        Ok(xxh3_64(&head))
    }

    fn skip_to_end(mut self) -> io::Result<Self> {
        self.position.offset = self.file.metadata()?.len();
        self.position.head_hash = self.head_hash()?;
        Ok(self)
    }

    /// A line that is still being written waits for the next time.
    fn read(&mut self, each: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        if length < self.position.offset || self.head_hash()? != self.position.head_hash {
            self.position.offset = 0;
        }
        self.idle_reads = if length == self.position.offset { self.idle_reads + 1 } else { 0 };
        self.file.seek(SeekFrom::Start(self.position.offset))?;
        let (mut reader, mut line) =
            (BufReader::with_capacity(1 << 16, (&self.file).take(length - self.position.offset)), Vec::new());
        while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 == LONGEST_LINE
            || line.ends_with(b"\n")
        {
            self.position.offset += line.len() as u64;
            each(&line);
            line.clear();
        }
        self.position.head_hash = self.head_hash()?;
        Ok(())
    }
}

pub(super) struct Tail {
    path: PathBuf,
    /// Renamed ones first.
    files: Vec<Reading>,
    has_complained: bool,
    /// Whether the file that it last read is gone, until it has said so.
    is_lost: bool,
}

/// A deleted file's inode is soon another's, so the first bytes must be the same too.
fn find_renamed(path: &Path, position: Position) -> Option<Reading> {
    let neighbours = std::fs::read_dir(path.parent()?).ok()?.flatten();
    let mut files = neighbours.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    let mut file = files.find_map(|entry| Reading::resume(&entry.path(), position))?;
    file.head_hash().is_ok_and(|hash| hash == position.head_hash).then_some(file)
}

impl Tail {
    /// With no position it starts at the end. A file that was renamed meanwhile is looked for in its folder.
    pub fn new(path: &Path, saved: Option<Position>) -> Self {
        let first = match saved {
            None => Reading::open(path).and_then(Reading::skip_to_end).ok(),
            Some(position) => Reading::resume(path, position).or_else(|| find_renamed(path, position)),
        };
        let is_lost = saved.is_some() && first.is_none();
        Self { path: path.to_owned(), files: Vec::from_iter(first), has_complained: false, is_lost }
    }

    pub fn position(&self) -> Option<Position> {
        self.files.last().map(|file| file.position)
    }

    fn read_lines(&mut self, each: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        let named = Reading::open(&self.path).map(|named| {
            if self.files.iter().all(|file| file.position.inode != named.position.inode) {
                self.files.last_mut().into_iter().for_each(|renamed| renamed.idle_reads = 0);
                self.files.push(named);
            }
        });
        self.files.iter_mut().try_for_each(|file| file.read(each))?;
        let renamed = self.files.len().saturating_sub(1);
        self.files.extract_if(..renamed, |file| file.idle_reads >= IDLE_READS).for_each(drop);
        named
    }

    /// Gives what is wrong, unless it was wrong last time too.
    pub fn read(&mut self, mut each: impl FnMut(&Line<'_>)) -> Option<String> {
        let mut unread = 0;
        let outcome = self.read_lines(&mut |bytes| match serde_json::from_str(&String::from_utf8_lossy(bytes)) {
            Ok(line) => each(&line),
            Err(_) => unread += 1,
        });
        let path = self.path.display();
        let unfit = (unread > 0)
            .then(|| format!("skipped {unread} lines of {path}; log in the format that --print-nginx gives"));
        let lost = std::mem::take(&mut self.is_lost).then(|| {
            format!("{path} was rotated out of its folder or packed, and its last lines go unpaid; use delaycompress")
        });
        let complaint = outcome.err().map(|cause| format!("cannot read {path}: {cause}")).or(lost).or(unfit);
        let has_complained = std::mem::replace(&mut self.has_complained, complaint.is_some());
        complaint.filter(|_| !has_complained)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn each_line_is_read_once_through_renaming_emptying_and_a_restart() {
        let folder = tempfile::tempdir().unwrap();
        let [log, old] = ["a.log", "a.log-20260609"].map(|name| folder.path().join(name));
        let add = |path: &Path, text: &str| {
            File::options().create(true).append(true).open(path).unwrap().write_all(text.as_bytes()).unwrap()
        };
        let news = |tail: &mut Tail| {
            let mut text = Vec::new();
            tail.read_lines(&mut |line| text.extend(line)).unwrap();
            String::from_utf8(text).unwrap()
        };
        add(&log, "before\n");
        let mut tail = Tail::new(&log, None);
        add(&log, "1\n2");
        assert_eq!(news(&mut tail), "1\n");
        std::fs::rename(&log, &old).unwrap();
        add(&log, "3\n");
        add(&old, "\n");
        assert_eq!(news(&mut tail), "2\n3\n");
        add(&old, "4\n");
        std::fs::write(&log, "55555\n").unwrap();
        assert_eq!(news(&mut tail), "4\n55555\n");
        add(&log, "6\n");
        std::fs::rename(&log, &old).unwrap();
        add(&log, "7\n");
        assert_eq!(news(&mut Tail::new(&log, tail.position())), "6\n7\n");
        std::fs::remove_file(&old).unwrap();
        assert!(Tail::new(&log, tail.position()).read(|_| {}).unwrap().contains("go unpaid"));
    }
}
