//! Curves: traffic or counts over time, as dashboards and monitoring systems export them.
//!
//! A reader in `formats` or `table` gives the file's `raw` series. `choice` settles their `unit` and keeps those that
//! are load, and `series` gives each value the period that `steps` finds for it. Last, `totals` finds those that would
//! count twice.

mod choice;
mod file;
mod formats;
mod names;
mod options;
mod raw;
mod series;
pub(crate) mod stats;
mod steps;
mod table;
#[cfg(test)]
mod tests;
mod totals;
mod unit;

use std::path::Path;

pub(crate) use names::telling_words;
pub(crate) use options::Options;
pub(crate) use raw::Format;
use raw::{RawCurve, Source};
pub(crate) use series::{Sample, Series, p95};
pub(crate) use unit::Unit;

use crate::input::compression::Decompressed;
use crate::input::{Error, Result};
use crate::units::Span;
use crate::units::format::{list, plural, some_of};

/// The series of one file. They are all traffic, or all counts.
#[derive(Debug)]
pub(crate) struct Curve {
    pub file: String,
    pub format: Format,
    /// The series that are load. There is at least one.
    pub loads: Vec<PlacedSeries>,
    /// What comes in on an interface. It is shown, and no run takes it.
    pub inbound: Vec<Series>,
    /// What was assumed or left out in reading, for the user to see.
    pub notes: Vec<String>,
}

/// A series, with the place that the user has given it.
#[derive(Debug)]
pub(crate) struct PlacedSeries {
    pub series: Series,
    pub place: Option<String>,
    /// What the file says of all its series, which may be where they are.
    pub context: String,
}

impl Curve {
    /// Reads a file. `-` is standard input, which like any pipe may be read more than once.
    pub fn read(path: &Path, options: &Options) -> Result<Self> {
        Self::parse(&path.display().to_string(), &file::read(path)?, options)
    }

    /// As [`Self::read`], for a file that is open already.
    pub fn read_open(path: &Path, content: Decompressed, options: &Options) -> Result<Self> {
        Self::parse(&path.display().to_string(), &file::read_open(path, content)?, options)
    }

    /// Whether a text that begins so is laid out as a curve.
    pub fn is_laid_out_in(head: &str) -> bool {
        formats::detect(head).is_some() || table::is_curve(head)
    }

    pub fn parse(file: &str, text: &str, options: &Options) -> Result<Self> {
        let source = Source { file, text };
        let RawCurve { format, mut series, mut notes } = match formats::detect(text) {
            Some(read) => read(source)?,
            None => table::read(source, options)?,
        };
        let refuse = |fault: &str, fix: &str| Error::new(fault).at(file).fix(fix);
        if series.len() > raw::MAX_SERIES {
            return Err(raw::too_many_series().at(file));
        }
        let is_empty = |raw: &mut raw::RawSeries| raw.fault.is_none() && raw.points.iter().all(|at| at.value.is_none());
        let empty: Vec<_> =
            series.extract_if(.., is_empty).map(|raw| format!("{} {}", raw.label, raw.heading)).collect();
        if series.is_empty() {
            return Err(refuse("this curve has no values", "export a period that has some"));
        }
        if !empty.is_empty() {
            notes.push(format!("Left out {}: there is no value.", some_of(empty.iter().map(|name| name.trim()))));
        }

        let mut chosen = choice::choose(series, options, &mut notes).map_err(|error| error.at(file))?;
        let mut file_step = None;
        for named in &mut chosen {
            series::sort_and_check(&mut named.raw, source)?;
            let times: Vec<_> = named.raw.points.iter().map(|point| point.unix_ms).collect();
            file_step = file_step.into_iter().chain(steps::usual_step(&times)).min();
        }
        if !chosen.iter().any(|named| named.is_load) {
            return Err(refuse("`--series` leaves out every series of this curve", "keep one"));
        }
        let file_step = file_step.ok_or_else(|| refuse("a curve needs at least two rows", table::FORMAT_FIX))?;

        let built: Vec<_> =
            chosen.iter().map(|named| Series::new(named.name.clone(), &named.raw, format, file_step)).collect();
        let candidates: Vec<_> = chosen
            .iter()
            .zip(&built)
            .map(|(named, series)| totals::Candidate { series, is_load: named.is_load, is_wanted: named.is_wanted })
            .collect();
        let are_left_out = totals::counted_twice(&candidates, &mut notes);

        let mut curve = Self { file: file.to_owned(), format, loads: Vec::new(), inbound: Vec::new(), notes };
        for ((named, series), is_left_out) in chosen.into_iter().zip(built).zip(are_left_out) {
            if !named.is_load {
                curve.inbound.push(series);
            } else if !is_left_out {
                curve.loads.push(PlacedSeries { series, place: named.place, context: named.raw.context });
            }
        }
        curve.check().map_err(|error| error.at(file))?;
        Ok(curve)
    }

    fn check(&self) -> Result<()> {
        if self.span() > Span::MAX {
            return Err(series::too_long(self.start_unix_ms(), self.end_unix_ms()));
        }
        if self.series().all(|series| series.peak().load == 0.0) {
            return Err(Error::new("every value of this curve is zero").fix("export a period that has traffic"));
        }
        if self.series().any(|series| series.unit.is_some_and(Unit::is_traffic)) && !self.is_traffic() {
            let error = Error::new("some of the series that `--series` names are traffic, and some are not");
            return Err(error.fix("name only those in bits or bytes, or give `--unit`"));
        }
        Ok(())
    }

    /// The series that are load.
    pub fn series(&self) -> impl Iterator<Item = &Series> + Clone {
        self.loads.iter().map(|load| &load.series)
    }

    /// Whether its values are bytes. Otherwise they are counts, and give only a shape.
    pub fn is_traffic(&self) -> bool {
        self.series().all(|series| series.unit.is_some_and(Unit::is_traffic))
    }

    pub fn has_unit(&self) -> bool {
        self.series().all(|series| series.unit.is_some())
    }

    /// Refuses a curve whose values could be anything.
    pub fn require_unit(&self) -> Result<()> {
        if self.has_unit() {
            return Ok(());
        }
        let error = Error::new("this curve does not say what unit its values are in").at(&self.file);
        Err(error.fix(unit::UNIT_FIX).mended_by("unit", None))
    }

    pub fn start_unix_ms(&self) -> i64 {
        self.series().map(Series::start_unix_ms).min().unwrap_or(0)
    }

    pub fn end_unix_ms(&self) -> i64 {
        self.series().map(Series::end_unix_ms).max().unwrap_or(0)
    }

    pub fn span(&self) -> Span {
        Span(self.end_unix_ms().abs_diff(self.start_unix_ms()))
    }

    /// The steps that its rows have, in the order that they first come.
    pub fn steps(&self) -> Vec<Span> {
        series::distinct_steps(self.series().flat_map(|series| series.steps.iter().copied()))
    }

    /// The part of the curve's span for which a series has no value.
    pub fn unknown_time(&self, series: &Series) -> Span {
        Span(self.span().0.saturating_sub(series.known_time().0))
    }

    /// The units of its series, such as `Gbps`.
    pub fn describe_units(&self) -> String {
        let mut units = Vec::new();
        for unit in self.series().map(|series| series.unit.map_or("no unit".to_owned(), |unit| unit.to_string())) {
            if !units.contains(&unit) {
                units.push(unit);
            }
        }
        list(units)
    }

    /// Tells the user how the rows were read, since a step that is not the intended one changes everything.
    pub fn describe_steps(&self) -> String {
        format!("The curve spans {} in steps of {}.", self.span(), some_of(self.steps()))
    }

    /// What a reader of any result must know: what was left out, the gaps, and values that look wrong.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = self.notes.clone();
        remarks.extend(self.describe_gaps());
        let totals: Vec<_> = self.series().filter(|series| series.is_running_total()).collect();
        if !totals.is_empty() {
            remarks.push(format!(
                "The values of {} hardly ever fall. If they are a running total, as a Prometheus counter is, these \
                 figures are wrong: export their rate or their differences.",
                some_of(totals.iter().map(|series| &series.name))
            ));
        }
        remarks
    }

    fn describe_gaps(&self) -> Option<String> {
        let step = self.steps().into_iter().min()?;
        // Sites that are polled in turn begin and end a little apart.
        let with_gaps: Vec<_> = self.series().filter(|series| self.unknown_time(series) >= step).collect();
        let longest = with_gaps.iter().map(|series| self.unknown_time(series)).max()?;
        let is_alike = with_gaps.iter().all(|series| self.unknown_time(series) == longest);
        let whose = match self.loads.len() {
            all if all == with_gaps.len() && is_alike => "The curve has no value for".to_owned(),
            _ if with_gaps.len() == 1 => format!("{} has no value for", some_of([&with_gaps[0].name])),
            _ => format!("{} have no value for up to", some_of(with_gaps.iter().map(|series| &series.name))),
        };
        let meaning = if self.is_traffic() {
            "Such a gap is unknown: bytes and percentiles leave it out, and a run bridges it from the values beside it"
        } else {
            "In a curve of counts, that means no requests"
        };
        Some(format!("{whose} {longest} ({}). {meaning}.", plural(longest.0 / step.0, "step")))
    }
}
