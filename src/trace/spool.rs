//! Putting entries in order of time, however many they are: sorted runs in a temporary file, merged as they are read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Entry, Spot};
use crate::input::{Error, Result};

/// 16 MB. A log of fewer entries never touches the disk.
const RUN: usize = 1 << 20;
/// What is held of each run that is being merged.
const BLOCK: usize = 4_096;

/// 44 bits of time, 40 of bytes, 28 of object and 16 of spot.
type Packed = [u8; 16];

#[inline]
fn pack(entry: &Entry) -> Packed {
    let low = u128::from(entry.object) << 16 | u128::from(entry.spot.0);
    ((entry.unix_ms as u128) << 84 | u128::from(entry.bytes) << 44 | low).to_le_bytes()
}

#[inline]
fn unpack(packed: &Packed) -> Entry {
    let bits = u128::from_le_bytes(*packed);
    Entry {
        unix_ms: (bits >> 84) as i64,
        bytes: (bits >> 44) as u64 & ((1 << 40) - 1),
        object: (bits >> 16) as u32 & ((1 << 28) - 1),
        spot: Spot(bits as u16),
    }
}

#[inline]
fn time(packed: &Packed) -> i64 {
    unpack(packed).unix_ms
}

fn failure(cause: &io::Error) -> Error {
    Error::new(format!("cannot keep the log's requests in a temporary file: {cause}"))
        .at(std::env::temp_dir().display())
        .fix("make room for 16 bytes a request, or set TMPDIR to a folder that has it")
}

pub(crate) struct Spool {
    run_length: usize,
    spooled: Spooled,
}

/// All the entries of a log. Any number of readers may go through them at once.
#[derive(Default)]
pub(crate) struct Spooled {
    /// It has no name, so it goes with the process.
    file: Option<Mutex<File>>,
    /// The first time of each run in the file, and the indices of its entries.
    runs: Vec<(i64, Range<usize>)>,
    /// The last run stays in memory.
    last_run: Vec<Packed>,
}

impl Default for Spool {
    fn default() -> Self {
        Self { run_length: RUN, spooled: Spooled::default() }
    }
}

impl Spool {
    pub fn add(&mut self, entries: &[Entry]) -> Result<()> {
        if self.spooled.last_run.len() + entries.len() > self.run_length && !self.spooled.last_run.is_empty() {
            self.spooled.write_run().map_err(|cause| failure(&cause))?;
        }
        self.spooled.last_run.extend(entries.iter().map(pack));
        Ok(())
    }

    pub fn finish(mut self) -> Arc<Spooled> {
        self.spooled.last_run.sort_by_key(time);
        Arc::new(self.spooled)
    }
}

impl Spooled {
    fn write_run(&mut self) -> io::Result<()> {
        self.last_run.sort_by_key(time);
        let mut file = match self.file.take() {
            Some(file) => file.into_inner().unwrap_or_else(PoisonError::into_inner),
            None => tempfile::tempfile()?,
        };
        file.write_all(self.last_run.as_flattened())?;
        let start = self.written();
        self.runs.push((time(&self.last_run[0]), start..start + self.last_run.len()));
        self.last_run.clear();
        self.file = Some(Mutex::new(file));
        Ok(())
    }

    fn written(&self) -> usize {
        self.runs.last().map_or(0, |(_, run)| run.end)
    }

    fn load(&self, indices: Range<usize>, block: &mut Vec<Packed>) -> io::Result<()> {
        block.resize(indices.len(), Packed::default());
        match self.file.as_ref().filter(|_| indices.start < self.written()) {
            Some(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start((indices.start * size_of::<Packed>()) as u64))?;
                file.read_exact(block.as_flattened_mut())?;
            }
            None => block.copy_from_slice(&self.last_run[indices.start - self.written()..indices.end - self.written()]),
        }
        Ok(())
    }

    pub fn in_order(self: &Arc<Self>) -> InOrder {
        let last =
            self.last_run.first().map(|first| (time(first), self.written()..self.written() + self.last_run.len()));
        let runs = self.runs.iter().cloned().chain(last);
        InOrder {
            spooled: self.clone(),
            due: runs.clone().enumerate().map(|(index, (first, _))| Reverse((first, index))).collect(),
            cursors: runs.map(|(_, unread)| Cursor { unread, block: Vec::new(), next: 0 }).collect(),
        }
    }
}

/// Entries of one time keep the order that they were added in.
pub(crate) struct InOrder {
    spooled: Arc<Spooled>,
    /// Each unfinished run, by a time that none of its entries is before.
    due: BinaryHeap<Reverse<(i64, usize)>>,
    cursors: Vec<Cursor>,
}

struct Cursor {
    unread: Range<usize>,
    block: Vec<Packed>,
    next: usize,
}

impl InOrder {
    /// Gives `take` each remaining entry that is before a time.
    #[inline]
    pub fn until(&mut self, unix_ms: i64, mut take: impl FnMut(Entry)) -> Result<()> {
        while let Some(&Reverse((_, run))) = self.due.peek().filter(|due| due.0.0 < unix_ms) {
            self.due.pop();
            let cursor = &mut self.cursors[run];
            if cursor.next == cursor.block.len() {
                let end = cursor.unread.end.min(cursor.unread.start + BLOCK);
                self.spooled.load(cursor.unread.start..end, &mut cursor.block).map_err(|cause| failure(&cause))?;
                (cursor.unread.start, cursor.next) = (end, 0);
            }
            let limit =
                self.due.peek().map_or(unix_ms, |Reverse((other, index))| unix_ms.min(other + i64::from(run < *index)));
            for entry in cursor.block[cursor.next..].iter().map(unpack).take_while(|entry| entry.unix_ms < limit) {
                cursor.next += 1;
                take(entry);
            }
            match cursor.block.get(cursor.next).or(cursor.block.last().filter(|_| !cursor.unread.is_empty())) {
                Some(packed) => self.due.push(Reverse((time(packed), run))),
                None => cursor.block = Vec::new(),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::trace::{LARGEST_RESPONSE, MAX_OBJECTS, TIMES};

    #[test]
    fn the_largest_entry_survives_packing() {
        let entry =
            Entry { unix_ms: TIMES.end, bytes: LARGEST_RESPONSE, object: MAX_OBJECTS as u32, spot: Spot(u16::MAX) };
        assert_eq!(unpack(&pack(&entry)), entry);
    }

    #[test]
    fn merging_runs_is_a_stable_sort() {
        let mut random = crate::units::seed::stream(1, &["spool"]);
        for (count, run_length, disorder) in [(0, 10, 1), (500, 7, 30), (30_000, 9_000, 3), (30_000, 9_000, 9_000)] {
            let entry = |object| Entry {
                unix_ms: i64::from(object / 50) + random.random_range(0..disorder),
                bytes: 1,
                object,
                spot: Spot(0),
            };
            let mut entries: Vec<_> = (0..count).map(entry).collect();
            let mut spool = Spool { run_length, ..Spool::default() };
            entries.chunks(5).for_each(|batch| spool.add(batch).unwrap());
            let (mut in_order, mut merged) = (spool.finish().in_order(), Vec::new());
            entries.sort_by_key(|entry| entry.unix_ms);
            for limit in [0, 4, 200, i64::MAX] {
                in_order.until(limit, |entry| merged.push(entry)).unwrap();
                assert_eq!(merged, entries[..entries.partition_point(|entry| entry.unix_ms < limit)]);
            }
        }
    }
}
