//! Measured round trips from CSV: a row for each pair, or a matrix.

use std::collections::{BTreeMap, BTreeSet};

use super::Delays;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, number, row};
use crate::units::Name;
use crate::units::format::{count, plural, some_of};

const FROM: &str = "from source src origin client fromsite sourcecity a";
const TO: &str = "to destination dst dest target server tosite destinationcity b";
const MILLISECONDS: &str =
    "rttms rtt roundtripms roundtrip latencyms latency delayms delay pingms ping medianms median avgms avg ms";
const MAX_PAIRS: usize = 200_000;
const LONGEST_MS: f64 = 60_000.0;
const SHAPE: &str =
    "give rows of `from,to,rtt_ms`, or a matrix with names along the top and down the side. Name sites or regions";

/// Measurements of one pair, in either direction, are averaged. `region_of` knows the names of sites and regions.
pub(crate) fn parse(
    file: &str,
    text: &str,
    region_of: impl Fn(&str) -> Option<Name>,
    notes: &mut Vec<String>,
) -> Result<Delays> {
    let pair_columns = |cells: &[String]| {
        Some([row::column(cells, FROM)?, row::column(cells, TO)?, row::column(cells, MILLISECONDS)?])
    };
    // A matrix's header has only names. A row under it has one, and numbers.
    let is_matrix = |cells: &[String]| {
        cells.iter().skip(1).any(|cell| region_of(cell).is_some())
            && cells.iter().skip(1).all(|cell| number::small(cell).is_none())
    };
    let sheet =
        Sheet::find(file, text, |cells| if pair_columns(cells).is_some() { 2 } else { usize::from(is_matrix(cells)) });
    let sheet = sheet
        .ok_or_else(|| Error::new("this table of round trips has no header with known names").at(file).fix(SHAPE))?;
    let (rows, columns) = (sheet.rows().collect::<Result<Vec<_>>>()?, pair_columns(&sheet.header.cells));
    let mark = number::proven_mark(rows.iter().flat_map(|row| &row.cells).map(|cell| number::split_unit(cell).0));
    let (mut sums, mut unknown) = (BTreeMap::<_, (f64, f64)>::new(), BTreeSet::new());
    for row in &rows {
        let measurements: Vec<_> = match columns {
            Some(columns) => vec![columns.map(|column| row.get(column))],
            None => {
                (1..row.cells.len()).map(|column| [row.get(0), sheet.header.get(column), row.get(column)]).collect()
            }
        };
        for [from, to, delay] in measurements {
            let Some(delay) = delay else { continue };
            let ends =
                from.zip(to).ok_or_else(|| sheet.refuse(row, format!("`{delay}` lacks one of its two ends"), SHAPE))?;
            let delay_ms = milliseconds(&sheet, row, delay, mark)?;
            let [Some(from), Some(to)] =
                [ends.0, ends.1].map(|name| region_of(name).or_else(|| unknown.replace(name).and(None)))
            else {
                continue;
            };
            // The zeros down a matrix's diagonal are no measurements.
            if from != to || delay_ms > 0.0 {
                let (sum, times) = sums.entry((from.clone().min(to.clone()), from.max(to))).or_default();
                (*sum, *times) = (*sum + delay_ms, *times + 1.0);
            }
        }
        if sums.len() > MAX_PAIRS {
            return Err(sheet.refuse(
                row,
                format!("this table is over the limit of {} pairs", count(MAX_PAIRS as u64)),
                "keep the pairs that matter",
            ));
        }
    }
    if sums.is_empty() {
        let names =
            if unknown.is_empty() { String::new() } else { format!(". These are unknown: {}", some_of(&unknown)) };
        return Err(sheet.refuse(
            &sheet.header,
            format!("no round trip in this table is between two known places{names}"),
            SHAPE,
        ));
    }
    notes.push(format!("{file} gives the round trips of {} of regions.", plural(sums.len(), "pair")));
    notes.extend(
        (!unknown.is_empty())
            .then(|| format!("Left out of it, as no site or region has the name: {}.", some_of(&unknown))),
    );
    let mut delays = Delays::new();
    sums.into_iter().for_each(|((from, to), (sum, times))| _ = delays.entry(from).or_default().insert(to, sum / times));
    Ok(delays)
}

fn milliseconds(sheet: &Sheet<'_>, row: &Row, text: &str, mark: Option<char>) -> Result<f64> {
    let (digits, unit) = number::split_unit(text);
    let factor =
        [("", 1.0), ("ms", 1.0), ("s", 1e3), ("us", 1e-3), ("µs", 1e-3)].into_iter().find(|(name, _)| *name == unit);
    let number = mark.and_then(|mark| number::parse(digits, mark)).or_else(|| number::small(digits));
    let delay_ms =
        number.zip(factor).map(|(number, (_, factor))| number * factor).filter(|ms| (0.0..=LONGEST_MS).contains(ms));
    delay_ms.ok_or_else(|| {
        sheet.refuse(
            row,
            format!("`{text}` is not a round trip"),
            "use milliseconds from 0 to 60000, or leave the cell empty",
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (String, Vec<String>) {
        let (known, mut notes) = (|name: &str| ["ams", "lon", "par"].contains(&name).then(|| name.into()), Vec::new());
        (serde_json::to_string(&parse("r.csv", text, known, &mut notes).unwrap()).unwrap(), notes)
    }

    #[test]
    fn rows_and_a_matrix_say_the_same() {
        let (rows, notes) =
            read("Source,Destination,RTT (ms)\nams,lon,8.250\nlon,ams,9.250\npar,lon,12 ms\nlon,mars,9\n");
        assert_eq!(rows, r#"{"ams":{"lon":8.75},"lon":{"par":12.0}}"#);
        assert!(notes[1].contains("mars"));
        assert_eq!(read(";ams;lon;par\nams;0;8,25;\nlon;9,25;0;12\npar;-;12;0\n").0, rows);
    }
}
