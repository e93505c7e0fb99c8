//! Reading several logs into one stream of entries, in the order of the files.

use std::path::{Path, PathBuf};

use super::binary::{self, Record};
use super::fields::Values;
use super::lines::Lines;
use super::report::Reason;
use super::{Entry, FileReport, Format, Locator, MAX_OBJECTS, Objects, Options, text_log};
use crate::input::packing::Unpacked;
use crate::input::{Error, Result, text};
use crate::units::format::{count, some_of};

const BATCH: usize = 4_096;
/// A file with this many more unreadable lines than requests is refused without reading on.
const HOPELESS: u64 = 100_000;

pub(crate) struct Reader {
    options: Options,
    pub locator: Locator,
    pub objects: Objects,
    pub files: Vec<FileReport>,
    most_objects: usize,
}

/// Takes a batch of entries, with the format of their file.
type Sink<'a> = dyn FnMut(&[Entry], Option<Format>) -> Result<()> + 'a;

impl Reader {
    pub fn new(options: Options, locator: Locator) -> Self {
        Self { options, locator, objects: Objects::default(), files: Vec::new(), most_objects: MAX_OBJECTS }
    }

    pub fn limit_objects(self, most_objects: usize) -> Self {
        Self { most_objects, ..self }
    }

    /// `-` is standard input. It is an error if no file has a request.
    pub fn read(&mut self, paths: &[PathBuf], sink: &mut Sink<'_>) -> Result<()> {
        let mut seen = std::collections::BTreeSet::new();
        if let Some(again) =
            paths.iter().find(|path| !seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_path_buf())))
        {
            return Err(Error::new("this log is named twice")
                .at(again.display())
                .fix("name it once; `--scale 2` doubles it"));
        }
        paths.iter().try_for_each(|path| self.read_one(path, Unpacked::open(path)?, sink))?;
        if self.files.iter().all(|file| file.requests == 0) {
            let error = Error::new("there is no request in this log").fix("give one that has some");
            return Err(error.at(some_of(paths.iter().map(|path| path.display()))));
        }
        Ok(())
    }

    pub fn read_one(&mut self, path: &Path, content: Unpacked, sink: &mut Sink<'_>) -> Result<()> {
        let mut intake = Intake {
            options: &self.options,
            report: FileReport { file: path.display().to_string(), ..FileReport::default() },
            locator: &mut self.locator,
            objects: &mut self.objects,
            most_objects: self.most_objects,
            batch: Vec::with_capacity(BATCH),
            sink,
        };
        match binary::detect(content.head()) {
            Some(format) => binary::read(format, path, content, &mut intake)?,
            None => text_log::read(Lines::new(path, text::stream(content)), &mut intake)?,
        }
        intake.flush()?;
        intake.report.refuse_if_mostly_unreadable()?;
        self.files.push(intake.report);
        Ok(())
    }

    pub fn skipped(&self) -> u64 {
        self.files.iter().map(|file| file.skipped).sum()
    }

    pub fn notes(&self) -> Vec<String> {
        let mut first_with = std::collections::BTreeMap::new();
        let repeats = self.files.iter().filter(|file| file.requests > 0).filter_map(|file| {
            let first = *first_with.entry((file.requests, file.checksum)).or_insert(&file.file);
            (*first != file.file)
                .then(|| format!("{} has the same requests as {first}, so they count twice.", file.file))
        });
        let is_idle = !self.options.fields.is_empty() && self.files.iter().all(|file| file.fields.is_empty());
        let idle =
            is_idle.then(|| "`--field` does nothing here: only JSON and tables have fields to choose.".to_owned());
        self.files.iter().flat_map(FileReport::notes).chain(repeats).chain(idle).collect()
    }
}

/// Where the requests of one file go.
pub(super) struct Intake<'a> {
    pub options: &'a Options,
    pub report: FileReport,
    locator: &'a mut Locator,
    objects: &'a mut Objects,
    most_objects: usize,
    batch: Vec<Entry>,
    sink: &'a mut Sink<'a>,
}

impl Intake<'_> {
    #[inline]
    pub fn add_line(&mut self, unix_ms: i64, url: &str, bytes: Option<u64>, values: &Values<'_>) -> Result<()> {
        let (object, spot) = (self.objects.of_url(url), self.locator.locate(values)?);
        self.batch.push(Entry { unix_ms, bytes: bytes.unwrap_or(0), object, spot });
        self.report.requests += 1;
        self.report.without_size += u64::from(bytes.is_none());
        if self.batch.len() == BATCH { self.flush() } else { Ok(()) }
    }

    #[inline]
    pub fn add_records(&mut self, records: impl ExactSizeIterator<Item = Record> + Clone) -> Result<()> {
        let objects = self.objects.of_numbers(&records.clone().map(|record| record.object).collect::<Vec<_>>());
        self.report.requests += records.len() as u64;
        self.batch.extend(records.zip(objects).map(|(record, object)| {
            self.report.without_size += u64::from(record.bytes.is_none());
            Entry {
                unix_ms: i64::from(record.unix_seconds) * 1_000,
                bytes: record.bytes.unwrap_or(0).into(),
                object,
                spot: self.locator.unlocated(record.client.map(u64::from)),
            }
        }));
        self.flush()
    }

    pub fn skip(&mut self, line: u64, reason: Reason) -> Result<()> {
        self.report.skip(line, reason, self.options.strict)?;
        if self.report.skipped > self.report.requests + HOPELESS {
            self.report.refuse_if_mostly_unreadable()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        if self.objects.count() > self.most_objects {
            let error =
                Error::new(format!("the logs are over the limit of {} objects", count(self.most_objects as u64)));
            return Err(error.at(&self.report.file).fix("give a sample, and multiply it with `--scale`"));
        }
        let digest = |entry: &Entry| entry.unix_ms as u64 ^ (entry.bytes << 20) ^ (u64::from(entry.object) << 40);
        self.report.checksum = self.batch.iter().map(digest).fold(self.report.checksum, u64::wrapping_add);
        (self.sink)(&self.batch, self.report.format)?;
        self.batch.clear();
        Ok(())
    }
}
