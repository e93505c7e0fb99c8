//! Turning the requests of one file into batches of entries, whatever its format.

use std::path::Path;

use super::fields::Values;
use super::query_survey::QuerySurvey;
use super::report::Reason;
use super::values::byte_range;
use super::{Entry, FileReport, Format, Locator, Objects, Options};
use crate::input::{Error, Result};
use crate::units::format::count;

const BATCH_ENTRIES: usize = 4_096;
/// A file with this many more unreadable lines than requests is refused without reading on.
const MAX_EXCESS_SKIPPED: u64 = 100_000;

/// Takes a batch of entries, with the format of their file.
pub(super) type Sink<'a> = dyn FnMut(&[Entry], Option<Format>) -> Result<()> + 'a;

/// One request of a binary log.
pub(super) struct Record {
    pub unix_seconds: u32,
    pub object: u64,
    pub bytes: Option<u32>,
    pub client: Option<u32>,
}

/// Takes the requests and the unreadable lines of one file. It gives entries to a sink, and keeps the file's report.
pub(super) struct Collector<'a> {
    pub options: &'a Options,
    pub report: FileReport,
    locator: &'a mut Locator,
    objects: &'a mut Objects,
    queries: &'a mut QuerySurvey,
    /// Where each object's key is put together, to save an allocation for each line.
    key_buffer: String,
    max_objects: usize,
    batch: Vec<Entry>,
    sink: &'a mut Sink<'a>,
}

impl<'a> Collector<'a> {
    pub fn new(
        path: &Path,
        options: &'a Options,
        locator: &'a mut Locator,
        objects: &'a mut Objects,
        queries: &'a mut QuerySurvey,
        max_objects: usize,
        sink: &'a mut Sink<'a>,
    ) -> Self {
        let report = FileReport { file: path.display().to_string(), ..FileReport::default() };
        Self {
            options,
            report,
            locator,
            objects,
            queries,
            key_buffer: String::new(),
            max_objects,
            batch: Vec::with_capacity(BATCH_ENTRIES),
            sink,
        }
    }

    /// Adds the request of one line of text.
    #[inline]
    pub fn add_line(&mut self, unix_ms: i64, url: &str, bytes: Option<u64>, values: &Values<'_>) -> Result<()> {
        let rule = &self.options.cache_key;
        self.queries.add(url, rule);
        let object = self.objects.id_of_url(rule.key(url, byte_range(values, bytes), &mut self.key_buffer));
        let location = self.locator.locate(values)?;
        self.batch.push(Entry { unix_ms, bytes: bytes.unwrap_or(0), object, location });
        self.report.requests += 1;
        self.report.without_size += u64::from(bytes.is_none());
        if self.batch.len() == BATCH_ENTRIES { self.flush() } else { Ok(()) }
    }

    /// Adds the requests of one block of a binary log.
    #[inline]
    pub fn add_records(&mut self, records: impl ExactSizeIterator<Item = Record> + Clone) -> Result<()> {
        let numbers: Vec<_> = records.clone().map(|record| record.object).collect();
        let objects = self.objects.ids_of_numbers(&numbers);
        self.report.requests += records.len() as u64;
        self.batch.extend(records.zip(objects).map(|(record, object)| {
            self.report.without_size += u64::from(record.bytes.is_none());
            Entry {
                unix_ms: i64::from(record.unix_seconds) * 1_000,
                bytes: record.bytes.unwrap_or(0).into(),
                object,
                location: self.locator.unlocated(record.client.map(u64::from)),
            }
        }));
        self.flush()
    }

    /// Counts an unreadable line, or fails if the options or the number of such lines do not allow it.
    pub fn skip(&mut self, line: u64, reason: Reason) -> Result<()> {
        self.report.skip(line, reason, self.options.strict)?;
        if self.report.skipped > self.report.requests + MAX_EXCESS_SKIPPED {
            self.report.refuse_if_mostly_unreadable()?;
        }
        Ok(())
    }

    /// Gives the last entries to the sink, and returns the report.
    pub fn finish(mut self) -> Result<FileReport> {
        self.flush()?;
        self.report.refuse_if_mostly_unreadable()?;
        Ok(self.report)
    }

    fn flush(&mut self) -> Result<()> {
        if self.objects.count() > self.max_objects {
            let fault = format!("the logs are over the limit of {} objects", count(self.max_objects as u64));
            return Err(Error::new(fault).at(&self.report.file).fix("give a sample, and multiply it with `--scale`"));
        }
        self.report.checksum = self.batch.iter().map(checksum).fold(self.report.checksum, u64::wrapping_add);
        (self.sink)(&self.batch, self.report.format)?;
        self.batch.clear();
        Ok(())
    }
}

#[inline]
fn checksum(entry: &Entry) -> u64 {
    entry.unix_ms as u64 ^ (entry.bytes << 20) ^ (u64::from(entry.object) << 40)
}
