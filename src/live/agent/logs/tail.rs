//! Following an access log as it grows, is renamed, or is emptied.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::line::LogLine;
use crate::units::Refusal;

/// A longer line is cut into pieces of this size.
const MAX_LINE_BYTES: u64 = 64_000;
const BUFFER_BYTES: usize = 1 << 16;
/// A file that was emptied and has grown again is told by a change in this many first bytes.
const HEAD_BYTES: u64 = 256;
/// nginx writes to a renamed file until it is told to reopen, so one is dropped only after this many reads with
/// nothing new.
const MAX_IDLE_READS: u32 = 5;

/// How far a file has been read, and how to know that file again. It is part of the state file's format.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(in crate::live::agent) struct LogPosition {
    inode: u64,
    offset: u64,
    head_hash: u64,
}

#[cfg(unix)]
fn inode(metadata: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::ino(metadata)
}

/// The time of a file's creation stands in for its inode.
#[cfg(not(unix))]
fn inode(metadata: &Metadata) -> u64 {
    let created = metadata.created().ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    created.map_or(0, |since_epoch| since_epoch.as_nanos() as u64)
}

/// One open file of a log, under whatever name it has by now.
struct LogFile {
    file: File,
    position: LogPosition,
    /// How many reads in a row have found nothing new.
    idle_reads: u32,
}

impl LogFile {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let position = LogPosition { inode: inode(&file.metadata()?), offset: 0, head_hash: xxh3_64(b"") };
        Ok(Self { file, position, idle_reads: 0 })
    }

    fn open_at_end(path: &Path) -> io::Result<Self> {
        let mut log = Self::open(path)?;
        log.position.offset = log.file.metadata()?.len();
        log.position.head_hash = log.head_hash()?;
        Ok(log)
    }

    /// Opens a file at a position, if that is a position in this file.
    fn resume(path: &Path, position: LogPosition) -> Option<Self> {
        let log = Self::open(path).ok()?;
        (log.position.inode == position.inode).then_some(Self { position, ..log })
    }

    /// Looks beside `path` for the file of a position.
    fn find_renamed(path: &Path, position: LogPosition) -> Option<Self> {
        let entries = std::fs::read_dir(path.parent()?).ok()?.flatten();
        let mut files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
        let mut log = files.find_map(|entry| Self::resume(&entry.path(), position))?;
        // A deleted file's inode is soon another's, so the first bytes must be the same too.
        (log.head_hash().ok()? == position.head_hash).then_some(log)
    }

    /// The hash of the first bytes, as far as they have been read.
    fn head_hash(&mut self) -> io::Result<u64> {
        let mut head = Vec::new();
        self.file.rewind()?;
        (&self.file).take(self.position.offset.min(HEAD_BYTES)).read_to_end(&mut head)?;
        Ok(xxh3_64(&head))
    }

    /// Calls `on_line` for each new line. One that is still being written waits for the next time.
    fn read(&mut self, on_line: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        let was_emptied = length < self.position.offset || self.head_hash()? != self.position.head_hash;
        if was_emptied {
            self.position.offset = 0;
        }
        let new_bytes = length - self.position.offset;
        self.idle_reads = if new_bytes == 0 { self.idle_reads + 1 } else { 0 };

        self.file.seek(SeekFrom::Start(self.position.offset))?;
        let mut reader = BufReader::with_capacity(BUFFER_BYTES, (&self.file).take(new_bytes));
        let mut line = Vec::new();
        loop {
            let line_bytes = (&mut reader).take(MAX_LINE_BYTES).read_until(b'\n', &mut line)? as u64;
            if line_bytes < MAX_LINE_BYTES && !line.ends_with(b"\n") {
                break;
            }
            self.position.offset += line_bytes;
            on_line(&line);
            line.clear();
        }
        self.position.head_hash = self.head_hash()?;
        Ok(())
    }
}

/// Reads each line of one access log once, as `tail -F` does.
pub(super) struct Tail {
    path: PathBuf,
    /// The files that were renamed, and last the one that has the log's name.
    files: Vec<LogFile>,
    /// Whether the last read had a problem.
    had_problem: bool,
    /// Whether the file of the saved position is gone, and that is yet to be reported.
    is_file_lost: bool,
}

impl Tail {
    /// With no position it starts at the end. A file that was renamed meanwhile is looked for in its folder.
    pub fn new(path: &Path, saved: Option<LogPosition>) -> Self {
        let file = match saved {
            None => LogFile::open_at_end(path).ok(),
            Some(position) => LogFile::resume(path, position).or_else(|| LogFile::find_renamed(path, position)),
        };
        let is_file_lost = saved.is_some() && file.is_none();
        Self { path: path.to_owned(), files: file.into_iter().collect(), had_problem: false, is_file_lost }
    }

    pub fn position(&self) -> Option<LogPosition> {
        self.files.last().map(|file| file.position)
    }

    /// Calls `on_line` for each new line. Returns any problem, unless the last read had one too.
    pub fn read(&mut self, mut on_line: impl FnMut(&LogLine<'_>)) -> Option<Refusal> {
        let mut skipped = 0;
        let outcome = self.read_raw(&mut |bytes| match serde_json::from_str(&String::from_utf8_lossy(bytes)) {
            Ok(line) => on_line(&line),
            Err(_) => skipped += 1,
        });

        let path = self.path.display();
        let is_file_lost = std::mem::take(&mut self.is_file_lost);
        let problem = if let Err(cause) = outcome {
            Some(Refusal::without_fix(format!("cannot read {path}: {cause}")))
        } else if is_file_lost {
            let fault = format!("{path} was rotated out of its folder or packed, and its last lines go unpaid");
            Some(Refusal::new(fault, "use delaycompress"))
        } else if skipped > 0 {
            let fault = format!("skipped {skipped} lines of {path}");
            Some(Refusal::new(fault, "log in the format that --print-nginx gives"))
        } else {
            None
        };
        let is_repeat = self.had_problem;
        self.had_problem = problem.is_some();
        if is_repeat { None } else { problem }
    }

    /// The renamed files are read even if no file has the log's name.
    fn read_raw(&mut self, on_line: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        let opened = self.follow_rotation();
        for file in &mut self.files {
            file.read(on_line)?;
        }
        if let Some(newest) = self.files.pop() {
            self.files.retain(|renamed| renamed.idle_reads < MAX_IDLE_READS);
            self.files.push(newest);
        }
        opened
    }

    /// Adds the file that has the log's name, if it is a new one.
    fn follow_rotation(&mut self) -> io::Result<()> {
        let newest = LogFile::open(&self.path)?;
        if self.files.iter().all(|file| file.position.inode != newest.position.inode) {
            if let Some(renamed) = self.files.last_mut() {
                renamed.idle_reads = 0;
            }
            self.files.push(newest);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn append(path: &Path, text: &str) {
        let mut file = File::options().create(true).append(true).open(path).unwrap();
        file.write_all(text.as_bytes()).unwrap();
    }

    fn new_lines(tail: &mut Tail) -> String {
        let mut text = Vec::new();
        tail.read_raw(&mut |line| text.extend(line)).unwrap();
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn each_line_is_read_once_through_renaming_emptying_and_a_restart() {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("a.log");
        let rotated = folder.path().join("a.log-20260609");

        append(&log, "before\n");
        let mut tail = Tail::new(&log, None);
        append(&log, "1\n2");
        assert_eq!(new_lines(&mut tail), "1\n");

        std::fs::rename(&log, &rotated).unwrap();
        append(&log, "3\n");
        append(&rotated, "\n");
        assert_eq!(new_lines(&mut tail), "2\n3\n");

        append(&rotated, "4\n");
        std::fs::write(&log, "55555\n").unwrap();
        assert_eq!(new_lines(&mut tail), "4\n55555\n");

        append(&log, "6\n");
        std::fs::rename(&log, &rotated).unwrap();
        append(&log, "7\n");
        assert_eq!(new_lines(&mut Tail::new(&log, tail.position())), "6\n7\n");

        std::fs::remove_file(&rotated).unwrap();
        let problem = Tail::new(&log, tail.position()).read(|_| {}).unwrap();
        assert!(problem.fault.contains("go unpaid"));
    }
}
