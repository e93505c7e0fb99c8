//! The `[demand]` and `[crowds.NAME]` tables.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use crate::curve::{self, Unit};
use crate::input::dates::DateOrder;
use crate::input::fields;
use crate::trace::{Field, Options, SCALES};
use crate::traffic::cache_key::CacheKeyRule;
use crate::traffic::{Flow, zipf};
use crate::units::{Name, ObjectId, Rate, Refusal, Span, Time};

// How demand is generated, or which log or curve it is read from.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DemandSettings {
    /// About how many weighted events stand for a catalogue's ordinary traffic in a tick. A crowd adds more of that size.
    #[serde(deserialize_with = "fields::count::<_, 1, 10_000_000>")]
    pub events_per_tick: u32,
    /// The standard deviation of a flow's load about its course, as a share of it.
    #[serde(deserialize_with = "fields::share")]
    pub noise: f64,
    /// A curve of traffic or counts that the buyer's load follows.
    pub rate: Option<PathBuf>,
    /// The unit of the curve's values, where its file does not say.
    #[serde(deserialize_with = "unit", skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// `NAME` picks a series of the curve, `NAME=PLACE` places it, and `NAME=none` leaves it out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<String>,
    /// For a series of the curve, a weight for each region that its load is spread over.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub series_shares: BTreeMap<String, RegionWeights>,
    /// Providers whose catalogue of the same name follows the curve too, each this far ahead of the buyer.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub followers: BTreeMap<Name, Span>,
    /// Access logs that replace the demand for one of the buyer's catalogues.
    pub trace: Vec<PathBuf>,
    /// That catalogue, or the one that a curve at its own size is for. By default the busiest.
    pub catalogue: Option<Name>,
    /// The requests that each line of a log stands for, or the factor on a curve of traffic.
    #[serde(deserialize_with = "scale")]
    pub scale: Option<f64>,
    /// The nginx `log_format` or Apache `LogFormat` of the logs, where their layout is not a known one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_format: Option<String>,
    /// The key, heading or column number of a log's fields, where their names are not known ones.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<Field, Heading>,
    /// Query parameters that are no part of an object's name, beside the usual signatures. A final `*` is any ending.
    #[serde(deserialize_with = "parameter_names", skip_serializing_if = "Vec::is_empty")]
    pub ignore_params: Vec<Name>,
    /// Query parameters that are part of an object's name, although they would be left out.
    #[serde(deserialize_with = "parameter_names", skip_serializing_if = "Vec::is_empty")]
    pub keep_params: Vec<Name>,
    /// CIDR tables and MaxMind-format databases that locate a log's clients.
    pub clients: Vec<PathBuf>,
    /// A weight for each region, by which the clients that nothing locates are spread.
    #[serde(deserialize_with = "fields::amounts_by_name", skip_serializing_if = "BTreeMap::is_empty")]
    pub client_shares: BTreeMap<Name, f64>,
    /// The most regions that a log's clients are grouped into.
    #[serde(deserialize_with = "fields::count::<_, 1, 1_000>")]
    pub client_regions: u32,
    /// Whether one unreadable line of a log is an error.
    pub strict: bool,
    /// Fits the scale, the tick and the buyer's size to the log, aiming at this sustained peak.
    pub fit_to_peak: Option<Rate>,
    /// Fits the tick and the buyer's sites to a curve of traffic, which is taken at its own size.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fit_to_curve: bool,
    /// Settles dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
}

// A weight for each of some regions.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
pub(crate) struct RegionWeights(#[serde(deserialize_with = "fields::amounts_by_name")] pub BTreeMap<Name, f64>);

fn unit<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    let text = String::deserialize(from)?;
    text.parse::<Unit>().map_err(Refusal::into_serde)?;
    Ok(Some(text))
}

fn scale<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    fields::within(from, SCALES).map(Some)
}

fn parameter_names<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Name>, D::Error> {
    let names = Vec::<Name>::deserialize(from)?;
    for name in &names {
        CacheKeyRule::check_pattern(name).map_err(Refusal::into_serde)?;
    }
    Ok(names)
}

impl Default for DemandSettings {
    fn default() -> Self {
        Self {
            events_per_tick: 100,
            noise: 0.03,
            rate: None,
            unit: None,
            series: Vec::new(),
            series_shares: BTreeMap::new(),
            followers: BTreeMap::new(),
            trace: Vec::new(),
            catalogue: None,
            scale: None,
            log_format: None,
            fields: BTreeMap::new(),
            ignore_params: Vec::new(),
            keep_params: Vec::new(),
            clients: Vec::new(),
            client_shares: BTreeMap::new(),
            client_regions: 24,
            strict: false,
            fit_to_peak: None,
            fit_to_curve: false,
            date_order: None,
        }
    }
}

impl DemandSettings {
    /// How to read the logs under `trace`.
    pub fn log_options(&self) -> Options {
        let fields = self.fields.iter().map(|(field, heading)| (*field, heading.to_text())).collect();
        let cache_key = CacheKeyRule { ignore: self.ignore_params.clone(), keep: self.keep_params.clone() };
        Options {
            fields,
            log_format: self.log_format.clone(),
            date_order: self.date_order,
            strict: self.strict,
            cache_key,
        }
    }

    /// How to read the curve under `rate`.
    pub fn curve_options(&self) -> curve::Options {
        let unit = self.unit.as_deref().and_then(Unit::parse);
        curve::Options { unit, series: self.series.clone(), date_order: self.date_order }
    }

    /// Whether the scenario is to be fitted to its log or curve.
    pub fn fits_itself(&self) -> bool {
        self.fit_to_peak.is_some() || self.fit_to_curve
    }

    /// The files that each run reads again. Loading turns every other file that a scenario names into keys.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.trace.iter().chain(&self.rate).chain(&self.clients)
    }

    pub fn files_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.trace.iter_mut().chain(&mut self.rate).chain(&mut self.clients)
    }
}

// Where a log has a field: under a key or heading, or in a numbered column.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Heading {
    Name(String),
    Number(u32),
}

impl Heading {
    fn to_text(&self) -> String {
        match self {
            Self::Name(name) => name.clone(),
            Self::Number(number) => number.to_string(),
        }
    }
}

impl<'de> Deserialize<'de> for Heading {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let heading = match serde_json::Value::deserialize(from)? {
            serde_json::Value::String(name) => Some(Self::Name(name)),
            other => other.as_u64().and_then(|number| number.try_into().ok()).map(Self::Number),
        };
        heading.ok_or_else(|| {
            Refusal::new("this is no heading", "give a name in quotes, or a column's number").into_serde()
        })
    }
}

/// Extra demand for a few objects in one region: it rises, holds and fades.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Crowd {
    pub provider: Name,
    pub catalogue: Name,
    pub region: Name,
    pub start: Time,
    #[serde(default)]
    pub rise: Span,
    pub hold: Span,
    #[serde(default)]
    pub fade: Span,
    pub peak: Rate,
    /// The crowd wants this many of the catalogue's last objects or channels, or with `churn` of its newest favourites.
    #[serde(deserialize_with = "fields::count::<_, 1, 100_000>")]
    pub objects: u32,
    /// For a planned event: how long before its start the buyer knows of it.
    pub notice: Option<Span>,
    /// For a planned event: how far off the buyer's forecast is. -0.2 is a fifth too low.
    #[serde(default, deserialize_with = "fields::signed_share")]
    pub forecast_error: f64,
    /// For a planned event: the service level that the buyer asks for first, if not the market's.
    #[serde(default, deserialize_with = "fields::share")]
    pub availability: Option<f64>,
}

impl Crowd {
    /// A crowd wants its first object most: a match more than its replays.
    pub const ZIPF_EXPONENT: f64 = 1.0;

    pub fn flow(&self) -> Flow {
        Flow { provider: self.provider.clone(), catalogue: self.catalogue.clone(), region: self.region.clone() }
    }

    pub fn end(&self) -> Time {
        self.start + self.rise + self.hold + self.fade
    }

    /// The objects that it asks for, which are the last of the catalogue.
    pub fn content(&self, catalogue_size: u32) -> Range<ObjectId> {
        catalogue_size.saturating_sub(self.objects)..catalogue_size
    }

    /// Each object that it asks for, with its share of the requests.
    pub fn shares(&self, catalogue_size: u32) -> Vec<(ObjectId, f64)> {
        let weights = zipf::weights(self.objects, Self::ZIPF_EXPONENT);
        let total: f64 = weights.iter().sum();
        self.content(catalogue_size).zip(weights.iter().map(|weight| weight / total)).collect()
    }

    /// Bytes per second at a moment. Both slopes are S-curves.
    pub fn load(&self, time: Time) -> f64 {
        if time < self.start || time >= self.end() {
            return 0.0;
        }
        let progress = |done: Span, whole: Span| if done < whole { done.0 as f64 / whole.0 as f64 } else { 1.0 };
        let rising = progress(time - self.start, self.rise);
        let fading = progress(self.end() - time, self.fade);
        let height = rising.min(fading);
        self.peak.bytes_per_second() * height * height * (3.0 - 2.0 * height)
    }

    /// The bytes that it asks for in a period.
    pub fn bytes_in(&self, (from, to): (Time, Time)) -> f64 {
        self.peak.bytes_per_second() * (self.seconds_of_peak_by(to) - self.seconds_of_peak_by(from))
    }

    /// The integral of [`Self::load`] up to a time, in seconds of the peak.
    fn seconds_of_peak_by(&self, time: Time) -> f64 {
        let under_slope = |done: Span, whole: Span| {
            let height = done.min(whole).0 as f64 / whole.0.max(1) as f64;
            whole.seconds() * height.powi(3) * (1.0 - height / 2.0)
        };
        let risen = under_slope(time - self.start, self.rise);
        let held = (time - (self.start + self.rise)).min(self.hold).seconds();
        let faded = under_slope(self.fade, self.fade) - under_slope(self.end() - time, self.fade);
        risen + held + faded
    }
}
