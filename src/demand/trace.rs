//! Access logs, read into memory and replayed tick by tick.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::log_line::{Format, LineParser, Logged};
use super::{Batch, Request, skipped_note};
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::{Error, Result, sheet, text};
use crate::scenario::Scenario;
use crate::units::format::{count, list};
use crate::units::{Name, ObjectId, Span, Time};

const LONGEST_LINE: u64 = 1_000_000;
const MOST_REQUESTS: usize = 200_000_000;
const MOST_OBJECTS: usize = 20_000_000;
const LONGEST_SPAN: Span = Span::DAY.times(3660);
/// A file that shows no known format in this many lines has none.
const MOST_LEADING_LINES: u64 = 50;
const FORMATS: &str = "give a Common or combined log, or a TSV whose header names time, url and bytes";

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub unix_ms: i64,
    pub bytes: u64,
    object: ObjectId,
    /// A hash of the client, so that no address is kept.
    client: u32,
}

/// Records in order of time, with URLs numbered in sorted order.
pub(super) struct Trace {
    pub records: Vec<Record>,
    /// The largest response logged for each object.
    pub object_sizes: Arc<[u64]>,
}

#[derive(Default)]
struct Reader {
    records: Vec<Record>,
    ids: FxHashMap<Box<str>, ObjectId>,
}

impl Trace {
    pub fn read(paths: &[PathBuf], order: Option<DateOrder>, notes: &mut Vec<String>) -> Result<Self> {
        let mut reader = Reader::default();
        paths.iter().try_for_each(|path| reader.read(path, order, notes))?;
        let trace = reader.finish();
        let refuse =
            |fault: &str, fix: &str| Err(Error::new(fault).at(list(paths.iter().map(|p| p.display()))).fix(fix));
        if trace.span() > LONGEST_SPAN {
            return refuse("the log spans more than ten years", "remove the lines whose time is wrong");
        }
        if trace.records.iter().all(|record| record.bytes == 0) {
            return refuse("no request in the log has a size", "log the bytes sent with each response");
        }
        Ok(trace)
    }

    pub fn start_unix_ms(&self) -> i64 {
        self.records.first().map_or(0, |record| record.unix_ms)
    }

    /// Through the last second that has a request.
    pub fn span(&self) -> Span {
        Span(self.records.last().map_or(0, |record| record.unix_ms.abs_diff(self.start_unix_ms()))) + Span::SECOND
    }
}

impl Reader {
    fn read(&mut self, path: &Path, order: Option<DateOrder>, notes: &mut Vec<String>) -> Result<()> {
        let mut input = text::open(path)?;
        let (mut raw, mut number, mut parser) = (Vec::new(), 0, None::<LineParser>);
        let (read_before, mut skipped, mut first_skipped) = (self.records.len(), 0, Vec::new());
        loop {
            raw.clear();
            number += 1;
            let refuse =
                |fault: String, fix: &str| Err(Error::new(fault).at(format!("{}:{number}", path.display())).fix(fix));
            match input.by_ref().take(LONGEST_LINE + 1).read_until(b'\n', &mut raw) {
                Ok(0) => break,
                Ok(length) if length as u64 > LONGEST_LINE => {
                    return refuse("this line is over the limit of 1 MB".to_owned(), FORMATS);
                }
                Ok(_) => {}
                Err(cause) => return Err(Error::reading(path, &cause)),
            }
            let line = text::decode(&raw);
            let line = line.trim_end_matches('\n');
            if sheet::is_blank(line) {
                continue;
            }
            if parser.is_none() {
                parser = LineParser::detect(line, order);
                if parser.as_ref().is_some_and(|parser| matches!(parser.format, Format::Table { .. })) {
                    // What stood above a header was a title.
                    (skipped, first_skipped) = (0, Vec::new());
                    continue;
                }
            }
            match parser.as_mut().map(|parser| parser.parse(line)) {
                Some(Ok(logged)) => self.add(&logged),
                Some(Err(DateFault::Ambiguous)) => {
                    return refuse("this date could be day first or month first".to_owned(), dates::AMBIGUOUS_FIX);
                }
                None if skipped >= MOST_LEADING_LINES => break,
                _ => {
                    skipped += 1;
                    first_skipped.extend((skipped <= 3).then_some(number));
                }
            }
            if self.records.len() > MOST_REQUESTS || self.ids.len() > MOST_OBJECTS {
                let limits =
                    format!("{} requests or {} objects", count(MOST_REQUESTS as u64), count(MOST_OBJECTS as u64));
                return refuse(
                    format!("the log is over the limit of {limits}"),
                    "replay a sample, and raise `demand.trace_weight`",
                );
            }
        }
        let read = (self.records.len() - read_before) as u64;
        if read <= skipped {
            let fault = if read == 0 {
                "no line of this file is a request"
            } else {
                "most lines of this file are not requests"
            };
            return Err(Error::new(fault)
                .at(format!("{}:{}", path.display(), first_skipped.first().unwrap_or(&1)))
                .fix(FORMATS));
        }
        notes.extend((skipped > 0).then(|| skipped_note(&path.display().to_string(), skipped, &first_skipped)));
        Ok(())
    }

    fn add(&mut self, logged: &Logged<'_>) {
        let next = self.ids.len() as ObjectId;
        let object = self.ids.get(&*logged.url).copied().unwrap_or_else(|| {
            self.ids.insert(logged.url.as_ref().into(), next);
            next
        });
        let client = xxh3_64(logged.client.as_bytes()) as u32;
        // Without a client, each request is placed on its own.
        let client = if logged.client.is_empty() { self.records.len() as u32 } else { client };
        self.records.push(Record { unix_ms: logged.unix_ms, bytes: logged.bytes, object, client });
    }

    fn finish(mut self) -> Trace {
        let mut urls: Vec<_> = self.ids.into_iter().collect();
        urls.sort_unstable();
        let mut sorted_id = vec![0; urls.len()];
        for (rank, (_, first_seen)) in urls.iter().enumerate() {
            sorted_id[*first_seen as usize] = rank as ObjectId;
        }
        let mut object_sizes = vec![0; urls.len()];
        for record in &mut self.records {
            record.object = sorted_id[record.object as usize];
            let size = &mut object_sizes[record.object as usize];
            *size = record.bytes.max(*size);
        }
        self.records.sort_by_key(|record| record.unix_ms);
        Trace { records: self.records, object_sizes: object_sizes.into() }
    }
}

/// A trace as the demand for one of the buyer's catalogues.
pub(super) struct Replay {
    trace: Trace,
    provider: Name,
    catalogue: Name,
    weight: u32,
    seed: u64,
    /// Each flow, with the share of clients that it and the flows before it take.
    regions: Vec<(usize, f64)>,
}

impl Replay {
    pub fn new(scenario: &Scenario, catalogue: &Name, trace: Trace, assumptions: &mut Vec<String>) -> Self {
        let provider = scenario.spec.buyer.clone();
        let traffic = &scenario.agent(&provider).catalogues[catalogue].traffic;
        let total: f64 = traffic.values().map(|rate| rate.0 as f64).sum();
        let mut taken = 0.0;
        let own = scenario
            .flows
            .iter()
            .enumerate()
            .filter(|(_, flow)| flow.provider == provider && flow.catalogue == *catalogue);
        let regions = own.filter_map(|(index, flow)| {
            taken += traffic.get(&flow.region).filter(|rate| rate.0 > 0)?.0 as f64 / total;
            Some((index, taken))
        });
        let regions: Vec<_> = regions.collect();
        let names = list(regions.iter().map(|(flow, _)| &scenario.flows[*flow].region));
        let how = if regions.len() > 1 { ", by a seeded draw in proportion to its declared traffic" } else { "" };
        assumptions.push(format!(
            "The log is the demand for {provider}'s `{catalogue}`. Its clients are placed in {names}{how}."
        ));
        let (weight, seed) = (scenario.spec.demand.trace_weight, scenario.spec.seed);
        Self { trace, provider, catalogue: catalogue.clone(), weight, seed, regions }
    }

    pub fn covers(&self, provider: &str, catalogue: &str) -> bool {
        *self.provider == *provider && *self.catalogue == *catalogue
    }

    pub fn object_sizes(&self) -> Arc<[u64]> {
        self.trace.object_sizes.clone()
    }

    pub fn mean_request_bytes(&self) -> f64 {
        self.total_bytes() / f64::from(self.weight) / self.trace.records.len() as f64
    }

    pub fn total_bytes(&self) -> f64 {
        self.trace.records.iter().map(|record| record.bytes as f64).sum::<f64>() * f64::from(self.weight)
    }

    /// Puts the requests of one tick into the batches of the catalogue's flows.
    pub fn fill(&self, (from, to): (Time, Time), batches: &mut [Batch]) {
        let (records, start) = (&self.trace.records, self.trace.start_unix_ms());
        let index_of = |time: Time| records.partition_point(|record| record.unix_ms.abs_diff(start) < time.0);
        let mut events = vec![Vec::new(); self.regions.len()];
        for record in &records[index_of(from)..index_of(to)] {
            events[self.region_of(record.client)].push(Request {
                offset_ms: (record.unix_ms.abs_diff(start) - from.0) as u32,
                object: record.object,
                weight: self.weight,
                bytes: record.bytes,
                device: 0,
            });
        }
        for ((flow, _), events) in self.regions.iter().zip(&events) {
            batches[*flow] = Batch::new(events);
        }
    }

    fn region_of(&self, client: u32) -> usize {
        let draw = xxhash_rust::xxh3::xxh3_64_with_seed(&client.to_le_bytes(), self.seed) as f64 / u64::MAX as f64;
        self.regions.partition_point(|(_, taken)| *taken < draw).min(self.regions.len() - 1)
    }
}
