//! What the readers of JSON share: times and values in any spelling, with errors at their place.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::curve::raw::{Point, Source, machine_value};
use crate::input::json::Json;
use crate::input::{Error, Result, dates};

/// A number, a string that holds one, or null, as the file has it.
pub(super) type Scalar<'a> = &'a RawValue;

/// Reads a whole document. `origin` names the command or call that writes such a one.
pub(super) fn parse<'a, T: Deserialize<'a>>(source: Source<'a>, origin: &str) -> Result<T> {
    Json { file: source.file, text: source.text }.parse(&format!("give the whole answer of {origin}"))
}

pub(super) fn text(scalar: Scalar<'_>) -> &str {
    scalar.get().trim_matches('"')
}

pub(super) fn point(source: Source<'_>, time: Scalar<'_>, value: Option<Scalar<'_>>) -> Result<Point> {
    Ok(Point { unix_ms: unix_ms(source, time)?, value: number(source, value)?, offset: Some(offset(source, time)) })
}

pub(super) fn unix_ms(source: Source<'_>, time: Scalar<'_>) -> Result<i64> {
    dates::parse(text(time), None).map_err(|_| {
        let error = Error::new(format!("`{}` is not a date and time", text(time))).fix("export the curve again");
        source.locate(offset(source, time), error)
    })
}

pub(super) fn number(source: Source<'_>, value: Option<Scalar<'_>>) -> Result<Option<f64>> {
    let Some(value) = value.filter(|value| value.get() != "null") else { return Ok(None) };
    machine_value(text(value)).map_err(|error| source.locate(offset(source, value), error))
}

/// Where a scalar is in the text that it borrows from.
pub(super) fn offset(source: Source<'_>, scalar: Scalar<'_>) -> usize {
    scalar.get().as_ptr().addr() - source.text.as_ptr().addr()
}

/// The error for an answer that holds a server's refusal, and no curve.
pub(super) fn refused_query(source: Source<'_>, reason: &str) -> Error {
    Error::new(format!("this file holds an error, and no curve: {reason}")).at(source.file).fix("mend the query")
}
