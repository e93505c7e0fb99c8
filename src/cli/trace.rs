//! `peerbid trace stats` and `trace replay`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::inputs::{Reading, Traffic, one_of};
use super::output::{Output, to_stderr};
use super::progress::Progress;
use super::show::{self, TextTable};
use crate::delivery::LoneCache;
use crate::input::Result;
use crate::network::built_in_places;
use crate::scenario::Eviction;
use crate::trace::stats::Stats as LogStats;
use crate::trace::{Entry, Format, Locator, Reader, Spool, Tally};
use crate::units::Bytes;
use crate::units::format::{count, percent, plural};

const BATCH: usize = 4_096;

/// Look at access logs, or replay them through one cache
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

/// Count a log's requests, and find its peak, its favourites and its flash crowds
#[derive(Args)]
#[command(after_help = "Example: peerbid trace stats access.log access.log.1.gz")]
pub(super) struct Stats {
    /// Any of the formats in docs/logs.md, plain or packed; - is standard input
    #[arg(value_name = "LOG", required = true)]
    logs: Vec<PathBuf>,
    /// How many objects, regions and crowds to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    #[command(flatten)]
    traffic: Traffic,
}

impl Stats {
    fn execute(self, out: &mut Output) -> Result<()> {
        let locator = Locator::new(&built_in_places()).consulting(&self.traffic.clients)?;
        let (mut reader, mut tally, mut progress) =
            (Reader::new(self.traffic.reading.options(), locator), Tally::default(), Progress::requests());
        reader.read(&self.logs, &mut |entries, _| {
            tally.add(entries);
            progress.add(entries.len());
            Ok(())
        })?;
        drop(progress);
        let stats = LogStats::of(&reader, &tally, self.traffic.scale.unwrap_or(1.0), self.top);
        out.either(&stats, || show::log::stats(&stats, self.top));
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
    reading: Reading,
}

impl Replay {
    fn execute(self, out: &mut Output) -> Result<()> {
        let settings: Vec<_> =
            self.size.iter().flat_map(|size| self.cache.iter().map(move |eviction| (*eviction, *size))).collect();
        let mut caches: Vec<_> = settings.iter().map(|(eviction, size)| LoneCache::new(*eviction, size.0)).collect();
        let reader = self.feed(|entries| caches.iter_mut().for_each(|cache| cache.serve(entries)))?;
        let requests: u64 = reader.files.iter().map(|file| file.requests).sum();
        let bodiless = requests - caches[0].hits - caches[0].misses;
        let mut grid = TextTable::new("<>>>>>", ["cache", "size", "misses", "of requests", "missed", "of bytes"]);
        for ((eviction, size), cache) in settings.iter().zip(&caches) {
            let miss_ratio = cache.misses as f64 / (cache.hits + cache.misses).max(1) as f64;
            let byte_miss_ratio = cache.missed_bytes as f64 / (cache.hit_bytes + cache.missed_bytes).max(1) as f64;
            let missed = Bytes(cache.missed_bytes.try_into().unwrap_or(u64::MAX));
            grid.row([
                eviction.to_string(),
                size.to_string(),
                count(cache.misses),
                percent(miss_ratio),
                missed.to_string(),
                percent(byte_miss_ratio),
            ]);
            if out.wants_json {
                out.json_line(&json!({
                    "cache": eviction, "size_bytes": size.0, "requests": requests, "misses": cache.misses, "hits": cache.hits,
                    "without_body": bodiless, "missed_bytes": missed.0, "miss_ratio": miss_ratio,
                    "byte_miss_ratio": byte_miss_ratio, "skipped": reader.skipped(),
                }));
            }
        }
        if !out.wants_json {
            let passing = if bodiless > 0 {
                format!(" {} without a body passed the cache by.", count(bodiless))
            } else {
                String::new()
            };
            out.line(format!("{}.{passing}\n{grid}", plural(requests, "request")).trim_end());
        }
        reader.notes().iter().for_each(|note| to_stderr(&format!("note: {note}")));
        Ok(())
    }

    /// In order of time. An oracleGeneral trace on its own goes as it stands, which is the order that its format defines.
    fn feed(&self, mut serve: impl FnMut(&[Entry])) -> Result<Reader> {
        let mut reader = Reader::new(self.reading.options(), Locator::new(&Default::default()));
        let (mut spool, mut progress) = (Spool::default(), Progress::requests());
        reader.read(&self.logs, &mut |entries, format| {
            progress.add(entries.len());
            if self.logs.len() > 1 || format != Some(Format::OracleGeneral) {
                return spool.add(entries);
            }
            serve(entries);
            Ok(())
        })?;
        let mut batch = Vec::with_capacity(BATCH);
        spool.finish().in_order().until(i64::MAX, |entry| {
            batch.push(entry);
            if batch.len() == BATCH {
                serve(&batch);
                batch.clear();
            }
        })?;
        serve(&batch);
        Ok(reader)
    }
}
