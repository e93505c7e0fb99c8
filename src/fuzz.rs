//! Every parser behind one function, for `fuzz/run` and for the tests that keep what it found.

use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use crate::demand::curve::Curve;
use crate::input::json::Json;
use crate::input::packing::Unpacked;
use crate::input::{Error, Result, SourceFile, dates, text};
use crate::network::topology::{Setting, Topology};
use crate::network::{Gazetteer, built_in_places, round_trips, site_list};
use crate::scenario::replication::Replication;
use crate::terms::PolicyFile;
use crate::trace::stats::Stats;
use crate::trace::{Locator, Options, Reader, Spool, Tally};
use crate::units::{Bytes, Rate, Span, Time};
use crate::{Scenario, media, placement, policy};

const FILE: &str = "input";
const LOG: &str = "198.18.9.1 - - [09/Jun/2026:10:00:00 +0200] \"GET /\" 200 1\n2001:db8::9 - - [09/Jun/2026:10:00:00 +0200] \"GET /\" 200 1";

static CITIES: LazyLock<Gazetteer> = LazyLock::new(|| Gazetteer { places: built_in_places() });

/// Whether the parser took the input. It panics where a refusal has no place or fix, or could steer a terminal.
pub fn parse(parser: &str, bytes: &[u8]) -> bool {
    let Err(error) = attempt(parser, bytes) else { return true };
    assert!(error.place().is_some() && error.advice().is_some_and(|fix| !fix.is_empty()), "{error}");
    assert!(error.to_string().chars().all(|c| c == '\n' || !c.is_control()), "{error:?}");
    false
}

fn open(bytes: &[u8]) -> Result<Unpacked> {
    Unpacked::new(Cursor::new(bytes.to_vec())).map_err(|cause| Error::reading(Path::new(FILE), &cause))
}

fn attempt(parser: &str, bytes: &[u8]) -> Result<()> {
    let locator = || Locator::new(&CITIES.places);
    match parser {
        "log" => log(locator(), bytes),
        "clients" => {
            let mut locator = locator();
            locator.consult(Path::new(FILE), open(bytes)?)?;
            log(locator, LOG.as_bytes())
        }
        _ => from_text(parser, &text::whole(open(bytes)?, Path::new(FILE), Bytes(1_000_000))?),
    }
}

fn log(locator: Locator, bytes: &[u8]) -> Result<()> {
    let (mut reader, mut tally, mut spool) =
        (Reader::new(Options::default(), locator), Tally::default(), Spool::default());
    reader.read_one(Path::new(FILE), open(bytes)?, &mut |entries, _| {
        tally.add(entries);
        spool.add(entries)
    })?;
    let mut replayed = (0, 0);
    spool
        .finish()
        .in_order()
        .until(i64::MAX, |entry| replayed = (replayed.0 + 1, replayed.1 + u128::from(entry.bytes)))?;
    assert_eq!(replayed, (reader.files[0].requests, tally.bytes));
    if tally.requests > 0 {
        assert!(Stats::of(&reader, &tally, 1.0, 3).peak_to_median >= 1.0);
    }
    Ok(())
}

fn from_text(parser: &str, text: &str) -> Result<()> {
    let (mut gazetteer, notes) = (Gazetteer { places: CITIES.places.clone() }, &mut Vec::new());
    let refused = |refusal: String| Error::from_refusal(&refusal, "mend it").at(FILE);
    let source = SourceFile { name: FILE.to_owned(), text: text.to_owned() };
    match parser {
        "delivery-log" => crate::live::cdni::logging::read(text).map(drop).map_err(|refusal| refused(refusal.fault)),
        "curve" => Curve::parse(FILE, text, None)
            .map(|curve| assert!(curve.mean((Time::START, Time::START + curve.span())) <= 1.001)),
        "sites" => site_list::parse(FILE, text, &mut gazetteer, notes).map(drop),
        "round-trips" => {
            round_trips::parse(FILE, text, |name| Some(gazetteer.named(name, None)?.0.clone()), notes).map(drop)
        }
        "topology" => {
            let setting =
                Setting { home: gazetteer.places["oslo"].clone(), gazetteer: &mut gazetteer, ms_per_km: 0.01 };
            Topology::parse(FILE, text, setting, notes).map(drop)
        }
        "date" => dates::parse(text, dates::proven_order(text)).map(drop).map_err(|_| refused(text.replace(';', ""))),
        "quantity" => text
            .parse::<Bytes>()
            .map(drop)
            .or(text.parse::<Rate>().map(drop))
            .or(text.parse::<Span>().map(drop))
            .map_err(|refusal| refused(refusal.to_string())),
        "predicate" => media::Predicate::parse(text).map(drop).map_err(|refusal| refused(refusal.to_string())),
        "scenario" => Scenario::from_resolved(FILE, source, Vec::new()).map(drop),
        "classes" => Replication::parse(vec![source]).map(drop),
        "policy" => policy::parse::add_file(&PolicyFile { owner: None, source }, &mut Default::default()),
        "instance" => placement::Instance::parse(Json { file: FILE, text }).map(drop),
        _ => panic!("there is no parser `{parser}`"),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn samples_are_read_and_neither_findings_nor_seeded_damage_break_a_parser() {
        let entries = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        for folder in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/inputs")) {
            let parser = folder.file_name().unwrap().to_str().unwrap();
            for path in entries(&folder) {
                let (name, sample) = (path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
                assert!(parse(parser, &sample) || name.starts_with("found-"), "{name}: {:?}", attempt(parser, &sample));
                let mut random = crate::units::seed::stream(1, &[parser, name]);
                for _ in 0..40 {
                    let mut damaged = sample.clone();
                    let at = random.random_range(0..damaged.len());
                    match random.random_range(0..3) {
                        0 => damaged.truncate(at),
                        1 => damaged[at] = random.random(),
                        _ => damaged.insert(at, b"\"\n,[{<\x1b"[random.random_range(0..7)]),
                    }
                    parse(parser, &damaged);
                }
            }
        }
    }
}
