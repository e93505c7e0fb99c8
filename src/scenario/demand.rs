//! The `[demand]` and `[crowds.NAME]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::dates::DateOrder;
use crate::input::fields;
use crate::trace::{Field, Options};
use crate::traffic::Flow;
use crate::units::{Name, ObjectId, Rate, Span, Time};

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DemandSettings {
    /// About how many weighted events stand for all generated demand in an average tick.
    #[serde(deserialize_with = "fields::count::<_, 1, 10_000_000>")]
    pub events_per_tick: u32,
    /// The standard deviation of a flow's load about its course, as a share of it.
    #[serde(deserialize_with = "fields::share")]
    pub noise: f64,
    /// A curve of request counts that shapes the buyer's load.
    pub rate: Option<PathBuf>,
    /// Access logs that replace the demand for one of the buyer's catalogues.
    pub trace: Vec<PathBuf>,
    /// That catalogue. By default the busiest.
    pub catalogue: Option<Name>,
    /// The requests that each line of a log stands for. By default 1, or what a fit chooses.
    #[serde(deserialize_with = "scale")]
    pub scale: Option<f64>,
    /// The key, heading or column number of a log's fields, where their names are not known ones.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<Field, Heading>,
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
    /// Settles dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
}

fn scale<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    fields::within(from, crate::trace::SCALES).map(Some)
}

impl Default for DemandSettings {
    fn default() -> Self {
        Self {
            events_per_tick: 1000,
            noise: 0.03,
            rate: None,
            trace: Vec::new(),
            catalogue: None,
            scale: None,
            fields: BTreeMap::new(),
            clients: Vec::new(),
            client_shares: BTreeMap::new(),
            client_regions: 24,
            strict: false,
            fit_to_peak: None,
            date_order: None,
        }
    }
}

impl DemandSettings {
    pub fn log_options(&self) -> Options {
        let heading = |heading: &Heading| match heading {
            Heading::Name(name) => name.clone(),
            Heading::Number(number) => number.to_string(),
        };
        let fields = self.fields.iter().map(|(field, name)| (*field, heading(name))).collect();
        Options { fields, date_order: self.date_order, strict: self.strict }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "this is no heading; give a name in quotes, or a column's number")]
pub(crate) enum Heading {
    Name(String),
    Number(u32),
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
    /// The crowd wants this many objects from the cold end of the catalogue.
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
    pub fn flow(&self) -> Flow {
        Flow { provider: self.provider.clone(), catalogue: self.catalogue.clone(), region: self.region.clone() }
    }

    pub fn end(&self) -> Time {
        self.start + self.rise + self.hold + self.fade
    }

    pub fn content(&self, catalogue_size: u32) -> std::ops::Range<ObjectId> {
        catalogue_size.saturating_sub(self.objects)..catalogue_size
    }

    /// Bytes per second at a moment. Both slopes are S-curves.
    pub fn load(&self, time: Time) -> f64 {
        if time < self.start || time >= self.end() {
            return 0.0;
        }
        let progress = |done: Span, whole: Span| if done < whole { done.0 as f64 / whole.0 as f64 } else { 1.0 };
        let height = progress(time - self.start, self.rise).min(progress(self.end() - time, self.fade));
        self.peak.bytes_per_second() * height * height * (3.0 - 2.0 * height)
    }
}
