//! Quality as the weighted geometric mean of a client's qualities along several dimensions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::feature::{Feature, Features, lookup};
use super::predicate::Predicate;
use crate::units::Refusal;

/// The one dimension that is not a feature: it follows from the size and the client's own link.
const DOWNLOAD_TIME: &str = "download-time";

/// A client's dimensions of quality, by feature tag, or `download-time` in seconds.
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
    /// This dimension's factor in the geometric mean.
    fn factor(self, value: f64, total_weight: f64) -> f64 {
        let quality = ((value - self.useless) / (self.ideal - self.useless)).clamp(0.0, 1.0);
        quality.powf(self.weight / total_weight)
    }

    fn has_effect(self) -> bool {
        (1e-9..=1e9).contains(&self.weight) && (self.ideal - self.useless).is_normal()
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
    /// The factor by which downloading this much lowers the quality.
    pub fn factor(&self, size: f64) -> f64 {
        self.dimension.factor(size / self.bandwidth, self.total_weight)
    }
}

/// What a client accepts and prefers.
pub(crate) struct Preferences<'a> {
    /// Without a predicate, the client accepts everything.
    pub accepts: Option<&'a Predicate>,
    pub dimensions: &'a Dimensions,
    /// Units of size a second.
    pub bandwidth: Option<f64>,
}

impl Preferences<'_> {
    fn total_weight(&self) -> f64 {
        self.dimensions.values().map(|dimension| dimension.weight).sum()
    }

    /// The quality of the representation called `name`, but for its download time.
    pub fn quality(&self, name: &str, features: &Features) -> Result<f64, Refusal> {
        if let Some(tag) = repeated_tag(features) {
            return Err(Refusal::new(
                format!("`{name}` has the feature `{tag}` twice, since tags ignore case"),
                "keep one",
            ));
        }

        let mut quality = match self.accepts {
            Some(predicate) => predicate.preference(features)?,
            None => 1.0,
        };
        for (tag, dimension) in self.dimensions {
            if !dimension.has_effect() {
                let fix = "give it a `weight` above zero, and an `ideal` other than `useless`";
                return Err(Refusal::new(format!("the dimension `{tag}` has no effect"), fix));
            }
            if tag != DOWNLOAD_TIME && quality > 0.0 {
                let Some(value) = lookup(features, tag).and_then(Feature::number) else {
                    let fault = format!("`{name}` has no number for the dimension `{tag}`");
                    return Err(Refusal::new(fault, "add that feature to it, or drop the dimension"));
                };
                quality *= dimension.factor(value, self.total_weight());
            }
        }
        Ok(quality)
    }

    /// The dimension of download time, if the client has it.
    pub fn download_time(&self) -> Result<Option<DownloadTime>, Refusal> {
        match (self.dimensions.get(DOWNLOAD_TIME), self.bandwidth) {
            (None, None) => Ok(None),
            (Some(&dimension), Some(bandwidth)) if bandwidth > 0.0 => {
                Ok(Some(DownloadTime { dimension, total_weight: self.total_weight(), bandwidth }))
            }
            _ => {
                let fault = format!("`{DOWNLOAD_TIME}` and `bandwidth` need each other");
                Err(Refusal::new(fault, "give both, with a bandwidth above zero"))
            }
        }
    }
}

/// The first tag that differs from another only in case.
fn repeated_tag(features: &Features) -> Option<&String> {
    let spellings = |tag: &str| features.keys().filter(|other| other.eq_ignore_ascii_case(tag)).count();
    features.keys().find(|tag| spellings(tag) > 1)
}
