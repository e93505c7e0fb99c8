//! A catalogue's `representations` and `devices` tables, and the [`Ladder`] that they come to.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::{Error, fields};
use crate::media::{Dimensions, Features, Predicate, Preferences};
use crate::scenario::key::{Key, KeyError, KeyResult};
use crate::traffic::{Audience, Ladder};
use crate::units::{Bytes, Name, Rate, Refusal};

const MAX_REPRESENTATIONS: usize = 8;
const MAX_DEVICES: usize = 16;

// One encoding in which all of a catalogue's objects exist.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Representation {
    /// Of `object_size`.
    #[serde(deserialize_with = "fields::share")]
    size_share: f64,
    #[serde(default)]
    pub features: Features,
}

// A class of client: what it can play, and what it prefers.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Device {
    /// Its part of the traffic, relative to the other devices'.
    #[serde(deserialize_with = "fields::amount")]
    share: f64,
    pub accepts: Option<Predicate>,
    #[serde(default)]
    dimensions: Dimensions,
    bandwidth: Option<Rate>,
}

/// An error's key is relative to the catalogue.
pub(super) fn ladder(
    representations: &BTreeMap<Name, Representation>,
    devices: &BTreeMap<Name, Device>,
    object_size: Bytes,
    request_bytes: u64,
) -> KeyResult<Ladder> {
    if representations.is_empty() && devices.is_empty() {
        return Ok(Ladder::default());
    }
    check_count("representations", representations.len(), MAX_REPRESENTATIONS)?;
    check_count("devices", devices.len(), MAX_DEVICES)?;

    let mut largest_first: Vec<_> = representations.iter().collect();
    largest_first.sort_by(|(_, one), (_, other)| other.size_share.total_cmp(&one.size_share));
    for (name, representation) in &largest_first {
        if representation.size_share * (object_size.0 as f64) < 1.0 {
            let error =
                Error::new(format!("`{name}` is under a byte")).fix("give its size as a share of `object_size`");
            return Err(KeyError::new(Key::of(["representations", name, "size_share"]), error));
        }
    }
    let names = largest_first.iter().map(|(name, _)| (*name).clone()).collect();
    let sizes: Vec<_> = largest_first.iter().map(|(_, representation)| representation.size_share).collect();

    let total_share: f64 = devices.values().map(|device| device.share).sum();
    if total_share == 0.0 {
        let error = Error::new("no device has any traffic").fix("give one a `share` above zero");
        return Err(KeyError::new(Key::of(["devices"]), error));
    }
    let mut audiences = Vec::new();
    for (name, device) in devices {
        let refused =
            |refusal| KeyError::new(Key::of(["devices", name]), Error::refused(refusal, "see docs/placement.md"));
        let qualities = device.qualities(&largest_first, request_bytes).map_err(refused)?;
        audiences.push(audience(name, device.share / total_share, &qualities, &sizes).map_err(refused)?);
    }
    Ok(Ladder { names, sizes, devices: audiences })
}

fn check_count(table: &str, count: usize, max: usize) -> KeyResult {
    if (1..=max).contains(&count) {
        return Ok(());
    }
    let error = Error::new(format!("this catalogue has {count} {table}"))
        .fix(format!("give it from 1 to {max}, or else neither representations nor devices"));
    Err(KeyError::new(Key::of([table]), error))
}

/// `qualities` and `sizes` are by representation, from the largest.
fn audience(name: &Name, share: f64, qualities: &[f64], sizes: &[f64]) -> Result<Audience, Refusal> {
    let usable = (0..qualities.len()).filter(|index| qualities[*index] > 0.0);
    // `max_by` takes the last of equals, which is the smallest.
    let Some(favourite) = usable.max_by(|one, other| qualities[*one].total_cmp(&qualities[*other])) else {
        return Err(Refusal::new(
            "this device can use no representation",
            "widen `accepts`, or check its `dimensions`",
        ));
    };
    let relative_quality =
        |index: usize| if sizes[index] > sizes[favourite] { 0.0 } else { qualities[index] / qualities[favourite] };
    let qualities = (0..qualities.len()).map(relative_quality).collect();
    Ok(Audience { name: name.clone(), share, favourite, qualities })
}

impl Device {
    /// The quality of each representation on this device, lowered for the time that it takes to download.
    fn qualities(&self, representations: &[(&Name, &Representation)], request_bytes: u64) -> Result<Vec<f64>, Refusal> {
        let preferences = Preferences {
            accepts: self.accepts.as_ref(),
            dimensions: &self.dimensions,
            bandwidth: self.bandwidth.map(Rate::bytes_per_second),
        };
        let download_time = preferences.download_time()?;

        let mut qualities = Vec::new();
        for (name, representation) in representations {
            let quality = preferences.quality(name, &representation.features)?;
            let bytes = request_bytes as f64 * representation.size_share;
            qualities.push(quality * download_time.map_or(1.0, |time| time.factor(bytes)));
        }
        Ok(qualities)
    }
}
