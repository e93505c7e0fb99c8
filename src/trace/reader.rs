//! Reading several logs into one stream of entries, in the order of the files.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::collector::{Collector, Sink};
use super::entry::MAX_OBJECTS;
use super::json_list::{self, ListLines};
use super::lines::Lines;
use super::parse::Parser;
use super::query_survey::QuerySurvey;
use super::{FileReport, Format, Locator, Objects, Options, binary, text_log};
use crate::input::compression::{Container, Decompressed};
use crate::input::{Error, Result, text};
use crate::units::format::some_of;

/// Enough of a text to tell a JSON list by.
const HEAD_BYTES: u64 = 256;
const LINES_TO_TELL_A_LOG: usize = 50;

/// Reads logs, and keeps what their entries refer to: the objects and the places.
pub(crate) struct Reader {
    options: Options,
    pub locator: Locator,
    pub objects: Objects,
    /// A report on each file that has been read.
    pub files: Vec<FileReport>,
    queries: QuerySurvey,
    max_objects: usize,
}

impl Reader {
    pub fn new(options: Options, locator: Locator) -> Self {
        Self {
            options,
            locator,
            objects: Objects::default(),
            files: Vec::new(),
            queries: QuerySurvey::default(),
            max_objects: MAX_OBJECTS,
        }
    }

    pub fn limit_objects(self, max_objects: usize) -> Self {
        Self { max_objects, ..self }
    }

    /// Reads each file into `sink`. `-` is standard input. It is an error if no file has a request.
    pub fn read(&mut self, paths: &[PathBuf], sink: &mut Sink<'_>) -> Result<()> {
        self.read_opened(paths, None, sink)
    }

    /// As [`Self::read`]. `first` is the content of the first file, if that is open already.
    pub fn read_opened(
        &mut self,
        paths: &[PathBuf],
        mut first: Option<Decompressed>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        refuse_repeated_paths(paths)?;
        Parser::given(&self.options).map_err(|error| error.at("--log-format"))?;
        for path in paths {
            let content = first.take().map_or_else(|| Decompressed::open(path), Ok)?;
            self.read_one(path, content, sink)?;
        }
        if self.files.iter().all(|file| file.requests == 0) {
            let error = Error::new("there is no request in this log").fix("give one that has some");
            return Err(error.at(some_of(paths.iter().map(|path| path.display()))));
        }
        Ok(())
    }

    /// Reads one file that is open already.
    pub fn read_one(&mut self, path: &Path, content: Decompressed, sink: &mut Sink<'_>) -> Result<()> {
        let mut collector = Collector::new(
            path,
            &self.options,
            &mut self.locator,
            &mut self.objects,
            &mut self.queries,
            self.max_objects,
            sink,
        );
        let container = content.container;
        match binary::detect(content.head()) {
            Some(format) => binary::read(format, path, content, &mut collector)?,
            None => read_text(path, text::stream(content), &mut collector)?,
        }
        if container == Some(Container::Parquet) {
            collector.report.format = Some(Format::Parquet);
        }
        self.files.push(collector.finish()?);
        Ok(())
    }

    /// The unreadable lines of all files.
    pub fn skipped(&self) -> u64 {
        self.files.iter().map(|file| file.skipped).sum()
    }

    /// What a reader of the results must know about how the files were read.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> = self.files.iter().flat_map(FileReport::notes).collect();

        let mut first_with_content = BTreeMap::new();
        for report in self.files.iter().filter(|report| report.requests > 0) {
            let first = *first_with_content.entry((report.requests, report.checksum)).or_insert(&report.file);
            if *first != report.file {
                notes.push(format!("{} has the same requests as {first}, so they count twice.", report.file));
            }
        }

        if !self.options.fields.is_empty() && self.files.iter().all(|file| file.fields.is_empty()) {
            notes.push(
                "`--field` does nothing here: only JSON, tables and `--log-format` have fields to choose.".to_owned(),
            );
        }
        notes.extend(self.queries.notes());
        notes
    }
}

/// Whether the first lines of a text have a layout of requests, with no option to help.
pub(super) fn is_log(head: &str) -> bool {
    let lines: Vec<_> = head.lines().filter(|line| !line.trim().is_empty()).take(LINES_TO_TELL_A_LOG).collect();
    Parser::detect(&lines, &Options::default()).is_ok()
}

fn read_text(path: &Path, mut text: impl Read, collector: &mut Collector<'_>) -> Result<()> {
    let mut head = Vec::new();
    text.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(|cause| Error::reading(path, &cause))?;
    let whole = head.as_slice().chain(text);
    if json_list::is_list(&head) && collector.options.log_format.is_none() {
        text_log::read(Lines::new(path, ListLines::new(whole)), collector)
    } else {
        text_log::read(Lines::new(path, whole), collector)
    }
}

fn refuse_repeated_paths(paths: &[PathBuf]) -> Result<()> {
    let mut seen = BTreeSet::new();
    for path in paths {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.clone());
        if !seen.insert(canonical) {
            let error = Error::new("this log is named twice");
            return Err(error.at(path.display()).fix("name it once; `--scale 2` doubles it"));
        }
    }
    Ok(())
}
