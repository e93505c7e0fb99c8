//! `peerbid trace stats` and `trace replay`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde::Serialize;

use super::inputs::{LogFormatArgs, TrafficArgs, one_of};
use super::output::{Output, to_stderr};
use super::progress::Progress;
use super::show::{self, TextTable};
use crate::curve::Curve;
use crate::curve::stats::Stats as CurveStats;
use crate::delivery::SingleCache;
use crate::input::Result;
use crate::input::compression::Decompressed;
use crate::network::built_in_places;
use crate::scenario::Eviction;
use crate::trace::file_kind::curve_among_files;
use crate::trace::stats::Stats as LogStats;
use crate::trace::{Entry, Format, Locator, Reader, Spool, Tally};
use crate::units::Bytes;
use crate::units::format::{count, percent, plural};

/// The number of requests that the caches are given at once.
const BATCH_SIZE: usize = 4_096;

/// Look at access logs or a curve, or replay logs through one cache
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid trace stats access.log")]
pub(super) enum Trace {
    Stats(Stats),
    Replay(Replay),
}

impl Trace {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        match self {
            Self::Stats(stats) => stats.execute(out),
            Self::Replay(replay) => replay.execute(out),
        }
    }
}

/// Find a log's peak, favourites and flash crowds, or a curve's peaks and percentiles
#[derive(Args)]
#[command(
    after_help = "Examples:\n  peerbid trace stats access.log access.log.1.gz\n  peerbid trace stats bandwidth.csv --unit Gbps"
)]
pub(super) struct Stats {
    /// Logs as in docs/logs.md, or one curve as in docs/curves.md, plain or packed; - is standard input
    #[arg(value_name = "LOG", required = true)]
    logs: Vec<PathBuf>,
    /// How many objects, regions and crowds to list, or series to draw
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    #[command(flatten)]
    traffic: TrafficArgs,
}

impl Stats {
    fn execute(self, out: &mut Output) -> Result<()> {
        let path = &self.logs[0];
        let mut first = Decompressed::open(path)?;
        if !self.traffic.is_curve(path, &mut first)? {
            self.show_logs(first, out)
        } else if self.logs.len() == 1 {
            self.show_curve(first, out)
        } else {
            Err(curve_among_files(path))
        }
    }

    fn show_curve(&self, content: Decompressed, out: &mut Output) -> Result<()> {
        let curve = Curve::read_open(&self.logs[0], content, &self.traffic.curve_options())?;
        curve.require_unit()?;
        let stats = CurveStats::of(&curve, self.traffic.scale.unwrap_or(1.0));
        out.print(&stats, || show::curve::stats(&curve, &stats, self.top));
        Ok(())
    }

    /// `first` is the content of the first log.
    fn show_logs(&self, first: Decompressed, out: &mut Output) -> Result<()> {
        let locator = Locator::new(&built_in_places()).with_directories(&self.traffic.clients)?;
        let mut reader = Reader::new(self.traffic.format.options(), locator);
        let mut tally = Tally::default();
        let mut progress = Progress::requests();
        reader.read_opened(&self.logs, Some(first), &mut |entries, _| {
            tally.add(entries);
            progress.add(entries.len());
            Ok(())
        })?;
        drop(progress);

        let stats = LogStats::of(&reader, &tally, self.traffic.scale.unwrap_or(1.0), self.top);
        out.print(&stats, || show::log::stats(&stats, self.top));
        Ok(())
    }
}

/// Count the misses of one cache, with the store that runs use
#[derive(Args)]
#[command(after_help = "Example: peerbid trace replay access.log --cache lru,sieve --size 100MB,1GB")]
pub(super) struct Replay {
    /// Any of the formats in docs/logs.md, plain or packed; - is standard input
    #[arg(value_name = "LOG", required = true)]
    logs: Vec<PathBuf>,
    /// What a full cache gives up, or several ways with commas
    #[arg(long, value_name = "EVICTION", value_delimiter = ',', default_value = "lru", value_parser = one_of::<Eviction>())]
    cache: Vec<Eviction>,
    /// Such as 100MB, or several with commas
    #[arg(long, value_name = "SIZE", value_delimiter = ',', required = true)]
    size: Vec<Bytes>,
    #[command(flatten)]
    format: LogFormatArgs,
}

/// How one cache fared, as `--json` prints it.
#[derive(Serialize)]
struct CacheReport {
    cache: Eviction,
    size_bytes: u64,
    requests: u64,
    misses: u64,
    hits: u64,
    /// The requests that passed the cache by, since their responses had no body.
    without_body: u64,
    missed_bytes: u64,
    miss_ratio: f64,
    byte_miss_ratio: f64,
    skipped: u64,
}

impl CacheReport {
    fn new(eviction: Eviction, size: Bytes, cache: &SingleCache, reader: &Reader) -> Self {
        let requests: u64 = reader.files.iter().map(|file| file.requests).sum();
        Self {
            cache: eviction,
            size_bytes: size.0,
            requests,
            misses: cache.misses,
            hits: cache.hits,
            without_body: requests - cache.hits - cache.misses,
            missed_bytes: cache.missed_bytes.try_into().unwrap_or(u64::MAX),
            miss_ratio: cache.misses as f64 / (cache.hits + cache.misses).max(1) as f64,
            byte_miss_ratio: cache.missed_bytes as f64 / (cache.hit_bytes + cache.missed_bytes).max(1) as f64,
            skipped: reader.skipped(),
        }
    }
}

impl Replay {
    fn execute(self, out: &mut Output) -> Result<()> {
        let mut settings = Vec::new();
        for &size in &self.size {
            settings.extend(self.cache.iter().map(|&eviction| (eviction, size)));
        }
        let mut caches: Vec<_> = settings.iter().map(|(eviction, size)| SingleCache::new(*eviction, size.0)).collect();
        let reader = self.feed(|entries| {
            for cache in &mut caches {
                cache.serve(entries);
            }
        })?;

        let mut reports = Vec::new();
        for ((eviction, size), cache) in settings.into_iter().zip(&caches) {
            reports.push(CacheReport::new(eviction, size, cache, &reader));
        }
        if out.wants_json {
            for report in &reports {
                out.json_line(report);
            }
        } else {
            out.line(describe_replay(&reports).trim_end());
        }
        for note in reader.notes() {
            to_stderr(&format!("note: {note}"));
        }
        Ok(())
    }

    /// Reads the logs, and passes their requests to `serve` in order of time.
    ///
    /// An oracleGeneral trace on its own goes as it stands, which is the order that its format defines.
    fn feed(&self, mut serve: impl FnMut(&[Entry])) -> Result<Reader> {
        let mut reader = Reader::new(self.format.options(), Locator::new(&Default::default()));
        let mut spool = Spool::default();
        let mut progress = Progress::requests();
        reader.read(&self.logs, &mut |entries, format| {
            progress.add(entries.len());
            if self.logs.len() > 1 || format != Some(Format::OracleGeneral) {
                return spool.add(entries);
            }
            serve(entries);
            Ok(())
        })?;

        let mut batch = Vec::with_capacity(BATCH_SIZE);
        spool.finish().in_order().until(i64::MAX, |entry| {
            batch.push(entry);
            if batch.len() == BATCH_SIZE {
                serve(&batch);
                batch.clear();
            }
        })?;
        serve(&batch);
        Ok(reader)
    }
}

fn describe_replay(reports: &[CacheReport]) -> String {
    // There is at least one cache, and all have seen the same requests.
    let CacheReport { requests, without_body, .. } = reports[0];
    let mut heading = format!("{}.", plural(requests, "request"));
    if without_body > 0 {
        heading += &format!(" {} without a body passed the cache by.", count(without_body));
    }

    let mut table = TextTable::new("<>>>>>", ["cache", "size", "misses", "of requests", "missed", "of bytes"]);
    for report in reports {
        table.row([
            report.cache.to_string(),
            Bytes(report.size_bytes).to_string(),
            count(report.misses),
            percent(report.miss_ratio),
            Bytes(report.missed_bytes).to_string(),
            percent(report.byte_miss_ratio),
        ]);
    }
    format!("{heading}\n{table}")
}
