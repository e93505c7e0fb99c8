//! Faults in an instance, and the checks of numbers that the readers of both models share.

use std::fmt::Display;

use super::entries::SurrogateEntry;
use crate::input::Error;
use crate::input::json::Json;
use crate::units::Refusal;
use crate::units::format::count;

/// Whole numbers up to here are exact in `f64`, and so are their sums on one surrogate.
pub(super) const MAX_AMOUNT: f64 = 1e15;
const MIN_SIZE: f64 = 1e-12;
pub(super) const MAX_SERVERS: usize = 2_000;
/// A cost is kept for each server and client.
pub(super) const MAX_PAIRS: usize = 50_000_000;
/// The fix for a fault that has none of its own.
pub(super) const FORMAT_ADVICE: &str = "docs/placement.md has the format, and `peerbid instance` writes examples";

/// The keys and indices that lead to a value.
pub(super) type JsonPath<'a> = &'a [&'a dyn Display];
pub(super) type Checked<T> = Result<T, Fault>;

/// A refusal of one value in an instance, with the path to that value.
#[derive(Debug)]
pub(crate) struct Fault {
    path: Vec<String>,
    refusal: Refusal,
}

impl Fault {
    pub(super) fn new(path: JsonPath<'_>, fault: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::refused(path, Refusal::new(fault, fix))
    }

    pub(super) fn refused(path: JsonPath<'_>, refusal: Refusal) -> Self {
        Self { path: path.iter().map(ToString::to_string).collect(), refusal }
    }

    /// An error that points at the value in its file.
    pub(super) fn locate(self, json: Json<'_>) -> Error {
        let path: Vec<_> = self.path.iter().map(|step| step as &dyn Display).collect();
        json.locate(&path, self.to_error())
    }

    /// An error whose message opens with the path, such as `objects[3].size`.
    fn to_error(&self) -> Error {
        let accessor =
            |step: &String| if step.parse::<usize>().is_ok() { format!("[{step}]") } else { format!(".{step}") };
        let path: String = self.path.iter().map(accessor).collect();
        let fault = format!("{}: {}", path.trim_start_matches('.'), self.refusal.fault);
        Error::refused(Refusal { fault, fix: self.refusal.fix.clone() }, FORMAT_ADVICE)
    }
}

/// For an instance that was built in memory, and has no file to point into.
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.to_error()
    }
}

/// Checks a number that may be anything from zero to [`MAX_AMOUNT`].
#[inline]
pub(super) fn amount(value: f64, path: JsonPath<'_>) -> Checked<f64> {
    match value {
        // Adding zero turns -0 into 0.
        0.0..=MAX_AMOUNT => Ok(value + 0.0),
        ..0.0 => Err(Fault::new(path, format!("{value} is negative"), "use zero or more")),
        _ => Err(Fault::new(path, format!("{value:e} is over the limit of {MAX_AMOUNT:e}"), "use a larger unit")),
    }
}

/// Checks an amount that must be above zero.
pub(super) fn size(value: f64, path: JsonPath<'_>) -> Checked<f64> {
    if value < MIN_SIZE {
        return Err(Fault::new(path, format!("a size cannot be {value:?}"), format!("use {MIN_SIZE:e} or more")));
    }
    amount(value, path)
}

/// Checks the `number` of `what` against its limit. A fault points at the top-level `key`.
pub(super) fn at_most(number: usize, limit: usize, what: &str, key: &str) -> Checked<()> {
    if number > limit {
        let fault = format!("{} {what} are over the limit of {}", count(number as u64), count(limit as u64));
        return Err(Fault::new(&[&key], fault, "merge some, or split the instance"));
    }
    Ok(())
}

/// Checks the surrogates, and returns the storage of each.
pub(super) fn storage(surrogates: &[SurrogateEntry<'_>]) -> Checked<Vec<f64>> {
    at_most(surrogates.len(), MAX_SERVERS, "surrogates", "surrogates")?;
    each(surrogates, |index, entry| amount(entry.storage, &[&"surrogates", &index, &"storage"]))
}

/// Reads each entry of a list, up to the first fault. `read` is given the entry's index for its paths.
pub(super) fn each<E, T>(entries: &[E], read: impl Fn(usize, &E) -> Checked<T>) -> Checked<Vec<T>> {
    entries.iter().enumerate().map(|(index, entry)| read(index, entry)).collect()
}
