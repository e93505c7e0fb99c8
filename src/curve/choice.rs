//! Which of a file's series are load, in what unit, and by what name.
//!
//! Bytes win over requests, and an interface's `out` over its `in`. This goes by names and units, and `totals` by values.

use super::names::{is_inbound, is_other_figure};
use super::options::Options;
use super::raw::RawSeries;
use super::unit::{Measure, Unit};
use crate::input::{Error, Result, choices, row};
use crate::units::format::some_of;

/// What `--series NAME=none` leaves a series out with.
const NOWHERE: &str = "none";
/// Headings that name the one count in a table of several, from the most telling.
const COUNT_HEADINGS: &str = "count requests rate rps hits load value";

/// A series that has a name of its own.
pub(super) struct Named {
    pub name: String,
    pub raw: RawSeries,
    /// The place that the user has given it.
    pub place: Option<String>,
    /// Whether a run takes it. An interface's `in` is shown, and is no load.
    pub is_load: bool,
    /// Whether the user has named it.
    pub is_wanted: bool,
}

/// The series to keep. `notes` gets a sentence on those that are left out.
pub(super) fn choose(mut all: Vec<RawSeries>, options: &Options, notes: &mut Vec<String>) -> Result<Vec<Named>> {
    if let Some(unit) = options.unit {
        apply_unit(&mut all, unit)?;
    }
    let best_rank = all.iter().map(rank).max();
    let best_headings: Vec<_> = all.iter().filter(|raw| Some(rank(raw)) == best_rank).map(|raw| &raw.heading).collect();
    let only_heading =
        best_headings.iter().all(|heading| *heading == best_headings[0]).then(|| best_headings[0].clone());
    let named = |raw: RawSeries| {
        let name = match (raw.label.as_str(), raw.heading.as_str()) {
            ("", "") => "unnamed".to_owned(),
            ("", heading) => heading.to_owned(),
            (label, heading) if Some(heading) == only_heading.as_deref() => label.to_owned(),
            (label, heading) => format!("{label} {heading}"),
        };
        Named { name, raw, place: None, is_load: true, is_wanted: false }
    };
    let mut all: Vec<_> = all.into_iter().map(named).collect();
    number_namesakes(&mut all);

    let wishes = options.series.iter().map(|wish| Wish::read(wish, &all)).collect::<Result<Vec<_>>>()?;
    let is_picking = wishes.iter().any(|wish| wish.place.is_none());
    let mut kept = Vec::new();
    for (index, mut series) in all.into_iter().enumerate() {
        match wishes.iter().rfind(|wish| wish.index == index) {
            Some(Wish { place: Some(NOWHERE), .. }) => continue,
            Some(wish) => {
                series.place = wish.place.map(str::to_owned);
                series.is_wanted = true;
            }
            None if is_picking => continue,
            None => {}
        }
        kept.push(series);
    }
    apply_rules(&mut kept, notes);
    Ok(kept)
}

/// Gives the user's unit to the series that have none. It must not contradict the file.
fn apply_unit(all: &mut [RawSeries], unit: Unit) -> Result<()> {
    // A plain `bytes` may well be bytes per second, and a plain `count` anything.
    let has_only_counts = all.iter().all(|raw| raw.unit.is_some_and(|unit| !unit.is_traffic()));
    let is_vague = |stated: Unit| match stated.measure {
        Measure::Volume => unit.measure == Measure::Rate && unit.factor == stated.factor,
        Measure::Rate => false,
        Measure::Events | Measure::Level => has_only_counts,
    };
    let mut is_used = false;
    for raw in all.iter_mut().filter(|raw| raw.unit.is_none_or(|stated| stated == unit || is_vague(stated))) {
        raw.unit = Some(unit);
        is_used = true;
    }
    match all.iter().find_map(|raw| raw.unit.filter(|stated| stated.is_traffic())) {
        Some(stated) if !is_used => {
            let error = Error::new(format!("the file gives its values in {stated}, and `--unit` says {unit}"));
            Err(error.fix("leave out `--unit`, or mend the file's heading"))
        }
        _ => Ok(()),
    }
}

/// Traffic is taken before counts, and those before numbers that could be anything.
fn rank(raw: &RawSeries) -> u8 {
    match raw.unit {
        Some(unit) if unit.is_traffic() => 2,
        Some(_) => 1,
        None => 0,
    }
}

fn number_namesakes(all: &mut [Named]) {
    let names: Vec<_> = all.iter().map(|series| series.name.clone()).collect();
    for (index, series) in all.iter_mut().enumerate() {
        let earlier = names[..index].iter().filter(|name| **name == series.name).count();
        if earlier > 0 {
            series.name += &format!(" {}", earlier + 1);
        }
    }
}

/// One `--series` option.
struct Wish<'a> {
    /// Which series it is for.
    index: usize,
    place: Option<&'a str>,
}

impl<'a> Wish<'a> {
    fn read(text: &'a str, all: &[Named]) -> Result<Self> {
        let exact = |name: &str| all.iter().position(|series| series.name == name);
        let similar = |name: &str| all.iter().position(|series| row::plain(&series.name) == row::plain(name));
        // A name may have `=` in it, as Grafana's `{site="ams"}` does.
        let (name, place) = match text.rsplit_once('=') {
            Some((name, place)) if exact(text).is_none() => (name.trim(), Some(place.trim())),
            _ => (text, None),
        };
        let index = exact(name).or_else(|| similar(name)).ok_or_else(|| {
            let names = all.iter().map(|series| &series.name);
            Error::new(format!("this curve has no series `{name}`")).fix(choices(name, names))
        })?;
        Ok(Self { index, place })
    }
}

/// Takes out the series that are no load, and marks the inbound ones. One that the user has named stays as it is.
fn apply_rules(all: &mut Vec<Named>, notes: &mut Vec<String>) {
    let mut leave_out = |all: &mut Vec<Named>, is_out: &dyn Fn(&Named) -> bool, reason: &str| {
        if all.iter().all(is_out) {
            return;
        }
        let names: Vec<_> =
            all.extract_if(.., |series| is_out(series) && !series.is_wanted).map(|series| series.name).collect();
        if !names.is_empty() {
            notes.push(format!("Left out {}: {reason}.", some_of(names)));
        }
    };

    let best_rank = all.iter().map(|series| rank(&series.raw)).max();
    leave_out(all, &|series| series.raw.unit.is_none(), "the file gives no unit there, and `--unit` would");
    leave_out(all, &|series| Some(rank(&series.raw)) < best_rank, "bytes are taken before counts");
    if !all.iter().any(|series| series.raw.unit.is_some_and(Unit::is_traffic)) {
        let headings: Vec<_> = all.iter().map(|series| series.raw.heading.clone()).collect();
        if let Some(count) = row::column(&headings, COUNT_HEADINGS).map(|column| &headings[column]) {
            leave_out(all, &|series| series.raw.heading != *count, &format!("`{count}` is the load"));
        }
    }
    leave_out(all, &|series| is_other_figure(&series.name), "such a figure is no load of its own");

    let names: Vec<_> = all.iter().map(|series| series.name.clone()).collect();
    for series in all.iter_mut() {
        series.is_load = series.is_wanted || !is_inbound(&series.name, &names);
    }
    let inbound: Vec<_> = all.iter().filter(|series| !series.is_load).map(|series| &series.name).collect();
    if !inbound.is_empty() {
        notes.push(format!("Left out {}: of an interface's in and out, the load is what goes out.", some_of(inbound)));
    }
    all.retain(|series| series.is_load || series.raw.fault.is_none());
}
