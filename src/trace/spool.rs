//! Sorting any number of entries by time. It is an external merge sort: sorted runs go in a temporary file,
//! and are merged as they are read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Entry, LocationId};
use crate::input::{Error, Result};

/// The entries in one run, which take 16 MB. A log of fewer entries never touches the disk.
const RUN_ENTRIES: usize = 1 << 20;
/// How many entries of each run are in memory during a merge.
const BLOCK_ENTRIES: usize = 4_096;

/// An entry in 16 bytes. From the top, it has 44 bits of time, 40 of bytes, 28 of object and 16 of location.
type Packed = [u8; 16];

#[inline]
fn pack(entry: &Entry) -> Packed {
    let bits = (entry.unix_ms as u128) << 84
        | u128::from(entry.bytes) << 44
        | u128::from(entry.object) << 16
        | u128::from(entry.location.0);
    bits.to_le_bytes()
}

#[inline]
fn unpack(packed: &Packed) -> Entry {
    let bits = u128::from_le_bytes(*packed);
    Entry {
        unix_ms: (bits >> 84) as i64,
        bytes: (bits >> 44) as u64 & ((1 << 40) - 1),
        object: (bits >> 16) as u32 & ((1 << 28) - 1),
        location: LocationId(bits as u16),
    }
}

#[inline]
fn time_of(packed: &Packed) -> i64 {
    unpack(packed).unix_ms
}

fn temp_file_error(cause: &io::Error) -> Error {
    Error::new(format!("cannot keep the log's requests in a temporary file: {cause}"))
        .at(std::env::temp_dir().display())
        .fix("make room for 16 bytes a request, or set TMPDIR to a folder that has it")
}

/// Takes entries in any order, and writes them out in sorted runs.
pub(crate) struct Spool {
    run_entries: usize,
    /// The temporary file, once a run has filled. It has no name, so it goes with the process.
    file: Option<File>,
    written_runs: Vec<Run>,
    /// The run that is being filled.
    buffer: Vec<Packed>,
}

/// A sorted stretch of entries.
#[derive(Clone)]
struct Run {
    first_unix_ms: i64,
    /// The indices of its entries among those of all runs.
    entries: Range<usize>,
}

impl Default for Spool {
    fn default() -> Self {
        Self { run_entries: RUN_ENTRIES, file: None, written_runs: Vec::new(), buffer: Vec::new() }
    }
}

impl Spool {
    pub fn add(&mut self, entries: &[Entry]) -> Result<()> {
        if self.buffer.len() + entries.len() > self.run_entries && !self.buffer.is_empty() {
            self.write_run().map_err(|cause| temp_file_error(&cause))?;
        }
        self.buffer.extend(entries.iter().map(pack));
        Ok(())
    }

    pub fn finish(mut self) -> Arc<Spooled> {
        let entries_in_file = self.entries_in_file();
        let last_run = self.sort_buffer();
        let mut runs = self.written_runs;
        runs.extend(last_run);
        Arc::new(Spooled { runs, file: self.file.map(Mutex::new), entries_in_file, last_run: self.buffer })
    }

    fn write_run(&mut self) -> io::Result<()> {
        let Some(run) = self.sort_buffer() else { return Ok(()) };
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        file.write_all(self.buffer.as_flattened())?;
        self.written_runs.push(run);
        self.buffer.clear();
        Ok(())
    }

    /// Sorts the buffer, and returns the run that it makes unless it is empty.
    fn sort_buffer(&mut self) -> Option<Run> {
        self.buffer.sort_by_key(time_of);
        let start = self.entries_in_file();
        Some(Run { first_unix_ms: time_of(self.buffer.first()?), entries: start..start + self.buffer.len() })
    }

    fn entries_in_file(&self) -> usize {
        self.written_runs.last().map_or(0, |run| run.entries.end)
    }
}

/// All the entries of a log, in sorted runs. Any number of readers may go through them at once.
#[derive(Default)]
pub(crate) struct Spooled {
    runs: Vec<Run>,
    /// The entries of all runs but the last.
    file: Option<Mutex<File>>,
    entries_in_file: usize,
    /// The entries of the last run, which stay in memory.
    last_run: Vec<Packed>,
}

impl Spooled {
    /// A reader that starts at the earliest entry.
    pub fn in_order(self: &Arc<Self>) -> InOrder {
        let cursor = |run: &Run| Cursor { unloaded: run.entries.clone(), block: Vec::new(), next: 0 };
        InOrder {
            spooled: self.clone(),
            queue: self.runs.iter().enumerate().map(|(index, run)| Reverse((run.first_unix_ms, index))).collect(),
            cursors: self.runs.iter().map(cursor).collect(),
        }
    }

    /// Fills `block` with some entries of one run.
    fn load(&self, entries: Range<usize>, block: &mut Vec<Packed>) -> io::Result<()> {
        block.resize(entries.len(), Packed::default());
        if let Some(file) = &self.file
            && entries.start < self.entries_in_file
        {
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start((entries.start * size_of::<Packed>()) as u64))?;
            return file.read_exact(block.as_flattened_mut());
        }
        let start = entries.start - self.entries_in_file;
        block.copy_from_slice(&self.last_run[start..][..entries.len()]);
        Ok(())
    }
}

/// Reads entries in order of time, by merging the runs. Entries of one time keep the order that they were added in.
pub(crate) struct InOrder {
    spooled: Arc<Spooled>,
    /// The index of each unfinished run, by a time that none of its remaining entries is before.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    /// By run.
    cursors: Vec<Cursor>,
}

impl InOrder {
    /// Gives `take` each remaining entry that is before a time.
    #[inline]
    pub fn until(&mut self, unix_ms: i64, mut take: impl FnMut(Entry)) -> Result<()> {
        while let Some(&Reverse((earliest, run))) = self.queue.peek()
            && earliest < unix_ms
        {
            self.queue.pop();
            let cursor = &mut self.cursors[run];
            if cursor.next == cursor.block.len() {
                cursor.load_block(&self.spooled)?;
            }

            // Stop where another run takes over. At equal times, the run that was added first goes first.
            let limit = match self.queue.peek() {
                Some(&Reverse((other_time, other_run))) => unix_ms.min(other_time + i64::from(run < other_run)),
                None => unix_ms,
            };
            for entry in cursor.block[cursor.next..].iter().map(unpack).take_while(|entry| entry.unix_ms < limit) {
                cursor.next += 1;
                take(entry);
            }

            match cursor.earliest_remaining() {
                Some(time) => self.queue.push(Reverse((time, run))),
                // The run is finished, so free its memory.
                None => cursor.block = Vec::new(),
            }
        }
        Ok(())
    }
}

/// A reader's position in one run.
struct Cursor {
    /// The indices of the run's entries after `block`.
    unloaded: Range<usize>,
    block: Vec<Packed>,
    /// The index in `block` of the next entry.
    next: usize,
}

impl Cursor {
    fn load_block(&mut self, spooled: &Spooled) -> Result<()> {
        let end = self.unloaded.end.min(self.unloaded.start + BLOCK_ENTRIES);
        spooled.load(self.unloaded.start..end, &mut self.block).map_err(|cause| temp_file_error(&cause))?;
        self.unloaded.start = end;
        self.next = 0;
        Ok(())
    }

    /// A time that no remaining entry is before, or `None` at the end of the run.
    #[inline]
    fn earliest_remaining(&self) -> Option<i64> {
        match self.block.get(self.next) {
            Some(packed) => Some(time_of(packed)),
            None if self.unloaded.is_empty() => None,
            None => self.block.last().map(time_of),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::trace::entry::{MAX_OBJECTS, MAX_RESPONSE_BYTES, VALID_UNIX_MS};

    #[test]
    fn the_largest_entry_survives_packing() {
        let entry = Entry {
            unix_ms: VALID_UNIX_MS.end,
            bytes: MAX_RESPONSE_BYTES,
            object: MAX_OBJECTS as u32,
            location: LocationId(u16::MAX),
        };
        assert_eq!(unpack(&pack(&entry)), entry);
    }

    #[test]
    fn merging_runs_is_a_stable_sort() {
        let mut random = crate::units::seed::stream(1, &["spool"]);
        for (count, run_entries, disorder) in [(0, 10, 1), (500, 7, 30), (30_000, 9_000, 3), (30_000, 9_000, 9_000)] {
            let entry = |object| Entry {
                unix_ms: i64::from(object / 50) + random.random_range(0..disorder),
                bytes: 1,
                object,
                location: LocationId(0),
            };
            let mut entries: Vec<_> = (0..count).map(entry).collect();
            let mut spool = Spool { run_entries, ..Spool::default() };
            for batch in entries.chunks(5) {
                spool.add(batch).unwrap();
            }
            entries.sort_by_key(|entry| entry.unix_ms);

            let mut in_order = spool.finish().in_order();
            let mut merged = Vec::new();
            for limit in [0, 4, 200, i64::MAX] {
                in_order.until(limit, |entry| merged.push(entry)).unwrap();
                assert_eq!(merged, entries[..entries.partition_point(|entry| entry.unix_ms < limit)]);
            }
        }
    }
}
