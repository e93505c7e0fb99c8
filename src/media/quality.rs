//! Quality as the weighted geometric mean of a client's qualities along several dimensions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::value::lookup;
use super::{Features, Predicate};

/// The one dimension that is no feature: it follows from the size and the client's own link.
const DOWNLOAD_TIME: &str = "download-time";

/// By feature tag, or `download-time` in seconds.
pub(crate) type Dimensions = BTreeMap<String, Dimension>;

/// Quality runs in a straight line from 0 at `useless` to 1 at `ideal`, and stays there beyond them.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dimension {
    useless: f64,
    ideal: f64,
    #[serde(default = "default_weight")]
    weight: f64,
}

fn default_weight() -> f64 {
    1.0
}

impl Dimension {
    fn factor(self, value: f64, total_weight: f64) -> f64 {
        ((value - self.useless) / (self.ideal - self.useless)).clamp(0.0, 1.0).powf(self.weight / total_weight)
    }
}

/// The part of a client's quality that depends on an object's size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DownloadTime {
    dimension: Dimension,
    total_weight: f64,
    bandwidth: f64,
}

impl DownloadTime {
    pub fn factor(&self, size: f64) -> f64 {
        self.dimension.factor(size / self.bandwidth, self.total_weight)
    }
}

/// What a client accepts and prefers. Refusals read "fault; fix".
pub(crate) struct Preferences<'a> {
    /// Without one, it accepts everything.
    pub accepts: Option<&'a Predicate>,
    pub dimensions: &'a Dimensions,
    /// Units of size a second.
    pub bandwidth: Option<f64>,
}

impl Preferences<'_> {
    fn total_weight(&self) -> f64 {
        self.dimensions.values().map(|dimension| dimension.weight).sum()
    }

    /// The quality of a representation, but for its download time.
    pub fn quality(&self, name: &str, features: &Features) -> Result<f64, String> {
        if let Some(tag) =
            features.keys().find(|tag| features.keys().filter(|other| other.eq_ignore_ascii_case(tag)).count() > 1)
        {
            return Err(format!("`{name}` has the feature `{tag}` twice, since tags ignore case; keep one"));
        }
        let mut quality = self.accepts.map_or(Ok(1.0), |predicate| predicate.preference(features))?;
        for (tag, dimension) in self.dimensions {
            let Dimension { useless, ideal, weight } = *dimension;
            if !(1e-9..=1e9).contains(&weight) || !(ideal - useless).is_normal() {
                return Err(format!(
                    "the dimension `{tag}` has no effect; give it a `weight` above zero, and an `ideal` other than `useless`"
                ));
            }
            if tag != DOWNLOAD_TIME && quality > 0.0 {
                let missing = || {
                    format!(
                        "`{name}` has no number for the dimension `{tag}`; add that feature to it, or drop the dimension"
                    )
                };
                let value = lookup(features, tag).and_then(|feature| feature.number()).ok_or_else(missing)?;
                quality *= dimension.factor(value, self.total_weight());
            }
        }
        Ok(quality)
    }

    pub fn download_time(&self) -> Result<Option<DownloadTime>, String> {
        match (self.dimensions.get(DOWNLOAD_TIME), self.bandwidth) {
            (None, None) => Ok(None),
            (Some(&dimension), Some(bandwidth)) if bandwidth > 0.0 => {
                Ok(Some(DownloadTime { dimension, total_weight: self.total_weight(), bandwidth }))
            }
            _ => Err(format!(
                "`{DOWNLOAD_TIME}` and `bandwidth` need each other; give both, with a bandwidth above zero"
            )),
        }
    }
}
