//! Every parser behind one function, for `fuzz/run` and for the tests that keep what it found.

use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use crate::curve::{self, Curve};
use crate::input::compression::Decompressed;
use crate::input::json::Json;
use crate::input::{Error, Result, SourceFile, dates, text};
use crate::network::topology::{ImportContext, Topology};
use crate::network::{Gazetteer, built_in_places, round_trips, site_list};
use crate::terms::PolicyFile;
use crate::trace::stats::Stats;
use crate::trace::{Locator, Options, Reader, Spool, Tally};
use crate::units::{Bytes, Rate, Refusal, Span};
use crate::{Scenario, media, placement, policy, scenario};

/// What errors call the input.
const FILE: &str = "input";
const MAX_TEXT_SIZE: Bytes = Bytes(1_000_000);
/// A log with an IPv4 and an IPv6 client, for a table of clients to locate.
const LOG_OF_TWO_CLIENTS: &str = "198.18.9.1 - - [09/Jun/2026:10:00:00 +0200] \"GET /\" 200 1\n\
                                  2001:db8::9 - - [09/Jun/2026:10:00:00 +0200] \"GET /\" 200 1";

static CITIES: LazyLock<Gazetteer> = LazyLock::new(|| Gazetteer { places: built_in_places() });

/// Whether the parser took the input. It panics where a refusal has no place or fix, or could steer a terminal.
pub fn parse(parser: &str, bytes: &[u8]) -> bool {
    let Err(error) = try_parse(parser, bytes) else { return true };
    assert!(error.place().is_some(), "{error}");
    assert!(error.advice().is_some_and(|fix| !fix.is_empty()), "{error}");
    assert!(error.to_string().chars().all(|c| c == '\n' || !c.is_control()), "{error:?}");
    false
}

fn try_parse(parser: &str, bytes: &[u8]) -> Result<()> {
    match parser {
        "log" => parse_log(Options::default(), Locator::new(&CITIES.places), bytes),
        // The first line is the format of the others.
        "log-format" => {
            let (format, log) = bytes.split_at(memchr::memchr(b'\n', bytes).unwrap_or(bytes.len()));
            let options = Options { log_format: Some(text::decode(format).into_owned()), ..Options::default() };
            parse_log(options, Locator::new(&CITIES.places), log)
        }
        "clients" => {
            let mut locator = Locator::new(&CITIES.places);
            locator.add_directory(Path::new(FILE), open(bytes)?)?;
            parse_log(Options::default(), locator, LOG_OF_TWO_CLIENTS.as_bytes())
        }
        _ => parse_text(parser, &text::whole(open(bytes)?, Path::new(FILE), MAX_TEXT_SIZE)?),
    }
}

fn open(bytes: &[u8]) -> Result<Decompressed> {
    Decompressed::new(Cursor::new(bytes.to_vec())).map_err(|cause| Error::reading(Path::new(FILE), &cause))
}

/// Reads a log, and asserts that replaying it gives back all that was read.
fn parse_log(options: Options, locator: Locator, bytes: &[u8]) -> Result<()> {
    let mut reader = Reader::new(options, locator);
    let mut tally = Tally::default();
    let mut spool = Spool::default();
    reader.read_one(Path::new(FILE), open(bytes)?, &mut |entries, _| {
        tally.add(entries);
        spool.add(entries)
    })?;

    let mut replayed_requests = 0;
    let mut replayed_bytes = 0;
    spool.finish().in_order().until(i64::MAX, |entry| {
        replayed_requests += 1;
        replayed_bytes += u128::from(entry.bytes);
    })?;
    assert_eq!(replayed_requests, reader.files[0].requests);
    assert_eq!(replayed_bytes, tally.bytes);
    if tally.requests > 0 {
        assert!(Stats::of(&reader, &tally, 1.0, 3).peak_to_median >= 1.0);
    }
    Ok(())
}

fn parse_text(parser: &str, text: &str) -> Result<()> {
    let mut gazetteer = Gazetteer { places: CITIES.places.clone() };
    let notes = &mut Vec::new();
    let source = SourceFile { name: FILE.to_owned(), text: text.to_owned() };
    match parser {
        "delivery-log" => {
            crate::live::cdni::logging::read(text).map_err(refused)?;
        }
        "curve" => {
            Curve::is_laid_out_in(text);
            let curve = Curve::parse(FILE, text, &curve::Options::default())?;
            for series in curve.series() {
                assert!(series.samples.iter().all(|sample| sample.start_unix_ms < sample.end_unix_ms));
                assert!(series.samples.array_windows().all(|[one, next]| one.end_unix_ms <= next.start_unix_ms));
                assert!(curve::p95(&series.samples) <= series.peak().load * 1.001);
            }
            curve::stats::Stats::of(&curve, 1.0);
        }
        "sites" => {
            site_list::parse(FILE, text, &mut gazetteer, notes)?;
        }
        "round-trips" => {
            round_trips::parse(FILE, text, |name| Some(gazetteer.named(name, None)?.0.clone()), notes)?;
        }
        "topology" => {
            let home = gazetteer.places["oslo"].clone();
            Topology::parse(FILE, text, ImportContext { home, gazetteer: &mut gazetteer, ms_per_km: 0.01 }, notes)?;
        }
        "date" => {
            dates::parse(text, dates::proven_order(text)).map_err(|_| refused(Refusal::without_fix(text)))?;
        }
        "quantity" => parse_quantity(text).map_err(refused)?,
        "predicate" => {
            media::Predicate::parse(text).map_err(refused)?;
        }
        "scenario" => {
            Scenario::from_resolved(FILE, source, Vec::new())?;
        }
        "classes" => {
            scenario::load_classes(vec![source])?;
        }
        "policy" => {
            policy::check_files(&[PolicyFile { owner: None, source }])?;
        }
        "instance" => {
            placement::Instance::parse(Json { file: FILE, text })?;
        }
        _ => panic!("there is no parser `{parser}`"),
    }
    Ok(())
}

/// Runs the parsers of sizes, rates and durations, and succeeds if any of them does.
fn parse_quantity(text: &str) -> std::result::Result<(), Refusal> {
    let is_size = text.parse::<Bytes>().is_ok();
    let is_rate = text.parse::<Rate>().is_ok();
    match text.parse::<Span>() {
        Err(refusal) if !is_size && !is_rate => Err(refusal),
        _ => Ok(()),
    }
}

/// Gives a place to the refusal of a parser that knows no file.
fn refused(refusal: Refusal) -> Error {
    Error::refused(refusal, "mend it").at(FILE)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use rand::RngExt;

    use super::*;
    use crate::units::seed::{self, Stream};

    const MUTATIONS_PER_SAMPLE: usize = 40;
    /// Bytes that mean something to some parser, or to a terminal.
    const SPECIAL_BYTES: &[u8] = b"\"\n,[{<\x1b";

    fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
    }

    fn file_name(path: &Path) -> &str {
        path.file_name().unwrap().to_str().unwrap()
    }

    /// The sample cut short, or with one byte changed or added.
    fn mutate(sample: &[u8], random: &mut Stream) -> Vec<u8> {
        let mut mutated = sample.to_vec();
        let at = random.random_range(0..mutated.len());
        match random.random_range(0..3) {
            0 => mutated.truncate(at),
            1 => mutated[at] = random.random(),
            _ => mutated.insert(at, SPECIAL_BYTES[random.random_range(0..SPECIAL_BYTES.len())]),
        }
        mutated
    }

    #[test]
    fn samples_are_read_and_neither_findings_nor_seeded_damage_break_a_parser() {
        for folder in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/inputs")) {
            let parser = file_name(&folder);
            for path in entries(&folder) {
                let name = file_name(&path);
                let sample = std::fs::read(&path).unwrap();
                // An input that fuzzing found may be refused, so long as nothing panics.
                let is_finding = name.starts_with("found-");
                assert!(parse(parser, &sample) || is_finding, "{name}: {:?}", try_parse(parser, &sample));

                let mut random = seed::stream(1, &[parser, name]);
                for _ in 0..MUTATIONS_PER_SAMPLE {
                    parse(parser, &mutate(&sample, &mut random));
                }
            }
        }
    }
}
