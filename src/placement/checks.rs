//! What the readers of both kinds of instance check: names, numbers and demand.

use std::fmt::Display;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{DemandEntry, SurrogateEntry};
use crate::input::json::{Json, Members};
use crate::input::{Error, choices};
use crate::units::format::count;

/// Whole numbers up to here are exact in `f64`, and so are their sums on one surrogate.
const LARGEST: f64 = 1e15;
const SMALLEST_SIZE: f64 = 1e-12;
pub(super) const MAX_SERVERS: usize = 2_000;
/// A cost is kept for each server and client.
pub(super) const MAX_PAIRS: usize = 50_000_000;

/// The keys and indices that lead to a value.
pub(super) type Path<'a> = &'a [&'a dyn Display];
pub(super) type Checked<T> = Result<T, Fault>;

#[derive(Debug)]
pub(crate) struct Fault {
    path: Vec<String>,
    message: String,
    fix: String,
}

impl Fault {
    pub(super) fn new(path: Path<'_>, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { path: path.iter().map(ToString::to_string).collect(), message: message.into(), fix: fix.into() }
    }

    /// From a refusal that reads "fault; fix".
    pub(super) fn of(path: Path<'_>, refusal: &str) -> Self {
        let error = Error::from_refusal(refusal, super::SHAPE);
        Self::new(path, error.message(), error.advice().unwrap_or_default())
    }

    pub(super) fn locate(self, json: Json<'_>) -> Error {
        let path: Vec<_> = self.path.iter().map(|step| step as &dyn Display).collect();
        json.locate(&path, self.to_error())
    }

    fn to_error(&self) -> Error {
        let step = |step: &String| if step.parse::<usize>().is_ok() { format!("[{step}]") } else { format!(".{step}") };
        let path: String = self.path.iter().map(step).collect();
        Error::new(format!("{}: {}", path.trim_start_matches('.'), self.message)).fix(&self.fix)
    }
}

/// For an instance that was built, and has no file to point into.
impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.to_error()
    }
}

#[inline]
pub(super) fn amount(value: f64, path: Path<'_>) -> Checked<f64> {
    match value {
        0.0..=LARGEST => Ok(value + 0.0),
        ..0.0 => Err(Fault::new(path, format!("{value} is negative"), "use zero or more")),
        _ => Err(Fault::new(path, format!("{value:e} is over the limit of {LARGEST:e}"), "use a larger unit")),
    }
}

pub(super) fn size(value: f64, path: Path<'_>) -> Checked<f64> {
    if value < SMALLEST_SIZE {
        return Err(Fault::new(path, format!("a size cannot be {value:?}"), format!("use {SMALLEST_SIZE:e} or more")));
    }
    amount(value, path)
}

pub(super) fn at_most(number: usize, limit: usize, what: &str, key: &str) -> Checked<()> {
    let fault = || format!("{} {what} are over the limit of {}", count(number as u64), count(limit as u64));
    if number <= limit { Ok(()) } else { Err(Fault::new(&[&key], fault(), "merge some, or split the instance")) }
}

/// Ids, numbered in the order in which they are declared.
pub(super) struct Names<'a> {
    kind: &'static str,
    pub ids: Vec<&'a str>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub fn of(kind: &'static str, list: &str, ids: impl Iterator<Item = &'a str>) -> Checked<Self> {
        let mut names = Self { kind, ids: Vec::new(), indices: FxHashMap::default() };
        names.extend(list, ids).map(|()| names)
    }

    pub fn extend(&mut self, list: &str, ids: impl Iterator<Item = &'a str>) -> Checked<()> {
        for (index, id) in ids.enumerate() {
            if self.indices.insert(id, self.ids.len()).is_some() {
                let fault = format!("there is already a {} `{id}`", self.kind).replace(" a o", " an o");
                return Err(Fault::new(&[&list, &index, &"id"], fault, "give each an id of its own"));
            }
            self.ids.push(id);
        }
        Ok(())
    }

    pub fn get(&self, id: &str) -> Option<usize> {
        self.indices.get(id).copied()
    }

    #[inline]
    pub fn find(&self, id: &str, path: Path<'_>) -> Checked<usize> {
        self.get(id)
            .ok_or_else(|| Fault::new(path, format!("there is no {} `{id}`", self.kind), choices(id, &self.ids)))
    }

    /// One value for each name, in order. `path` leads to the members.
    pub fn values(
        &self,
        members: &Members<'_, f64>,
        path: Path<'_>,
        absent: f64,
        check: fn(f64, Path<'_>) -> Checked<f64>,
    ) -> Checked<Vec<f64>> {
        let mut values = vec![None; self.ids.len()];
        for (id, value) in &members.0 {
            let id: &str = id;
            let path = &[path, &[&id]].concat();
            if values[self.find(id, path)?].replace(check(*value, path)?).is_some() {
                return Err(Fault::new(path, format!("`{id}` is given twice"), "keep one"));
            }
        }
        Ok(values.into_iter().map(|value| value.unwrap_or(absent)).collect())
    }

    pub fn owned(&self) -> Vec<String> {
        self.ids.iter().map(|id| (*id).to_owned()).collect()
    }
}

pub(super) fn storage(surrogates: &[SurrogateEntry<'_>]) -> Checked<Vec<f64>> {
    at_most(surrogates.len(), MAX_SERVERS, "surrogates", "surrogates")?;
    surrogates
        .iter()
        .enumerate()
        .map(|(index, entry)| amount(entry.storage, &[&"surrogates", &index, &"storage"]))
        .collect()
}

/// Turns sizes into whole numbers, so that 0.1 and 0.2 fit in 0.3. What is left of a fraction, past the fifteenth
/// digit of all sizes together, is rounded in favour of a fit.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    factor: f64,
    is_exact: bool,
}

impl Scale {
    /// The least power of ten that makes all sizes whole, or else the greatest that keeps their sum exact.
    pub(super) fn of(sizes: impl Iterator<Item = f64> + Clone) -> Self {
        let (mut scale, total) = (Self { factor: 1.0, is_exact: false }, sizes.clone().sum::<f64>());
        loop {
            scale.is_exact = sizes.clone().all(|size| scale.whole(size).is_some());
            if scale.is_exact || total * scale.factor * 10.0 > LARGEST {
                return scale;
            }
            scale.factor *= 10.0;
        }
    }

    fn whole(self, size: f64) -> Option<f64> {
        let scaled = size * self.factor;
        Some(scaled.round()).filter(|whole| (whole - scaled).abs() <= 2.0 * f64::EPSILON * scaled)
    }

    pub(super) fn size(self, size: f64) -> f64 {
        self.whole(size).unwrap_or((size * self.factor).floor()).max(1.0)
    }

    pub(super) fn storage(self, storage: f64) -> f64 {
        let round = if self.is_exact { f64::floor } else { f64::ceil };
        self.whole(storage).unwrap_or(round(storage * self.factor)).min(4.0 * LARGEST)
    }

    pub(super) fn undo(self, units: f64) -> f64 {
        units / self.factor
    }
}

/// Each client's rate for each object that it wants, grouped by object.
#[derive(Clone, Default)]
pub(crate) struct Requests {
    pub(super) clients: Vec<u32>,
    pub(super) rates: Vec<f64>,
    ends: Vec<usize>,
}

impl Requests {
    /// Rows for one client and object add up.
    pub(super) fn read(demand: &[DemandEntry<'_>], clients: &Names<'_>, objects: &Names<'_>) -> Checked<Self> {
        let mut rows = Vec::with_capacity(demand.len());
        for (index, entry) in demand.iter().enumerate() {
            let client = clients.find(&entry.client, &[&"demand", &index, &"client"])?;
            let object = objects.find(&entry.object, &[&"demand", &index, &"object"])?;
            rows.push((object as u32, client as u32, amount(entry.rate, &[&"demand", &index, &"rate"])?));
        }
        rows.sort_by_key(|(object, client, _)| (*object, *client));
        let (mut requests, mut pairs) =
            (Self::default(), rows.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)).peekable());
        for object in 0..objects.ids.len() as u32 {
            let pairs = std::iter::from_fn(|| pairs.next_if(|rows| rows[0].0 == object));
            requests.add_object(pairs.map(|rows| (rows[0].1 as usize, rows.iter().map(|row| row.2).sum())));
        }
        Ok(requests)
    }

    pub(crate) fn add_object(&mut self, wanted: impl Iterator<Item = (usize, f64)>) {
        for (client, rate) in wanted.filter(|(_, rate)| *rate > 0.0) {
            self.clients.push(client as u32);
            self.rates.push(rate);
        }
        self.ends.push(self.rates.len());
    }

    #[inline]
    pub(super) fn range(&self, object: usize) -> Range<usize> {
        object.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[object]
    }

    /// Clients and their rates.
    pub(super) fn of(&self, object: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.range(object).map(|request| (self.clients[request] as usize, self.rates[request]))
    }
}
