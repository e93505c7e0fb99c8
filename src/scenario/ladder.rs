//! A catalogue's representations, and the classes of device that ask for them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Catalogue;
use crate::input::fields;
use crate::media::{Dimensions, Features, Predicate, Preferences};
use crate::units::{Name, Rate};

const MAX_REPRESENTATIONS: usize = 8;
const MAX_DEVICES: usize = 16;

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Representation {
    /// Of `object_size`.
    #[serde(deserialize_with = "fields::share")]
    size_share: f64,
    #[serde(default)]
    pub features: Features,
}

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

/// Both in the form that delivery needs. A catalogue that declares neither has one of each.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    /// From the largest.
    pub names: Vec<Name>,
    /// As shares of `object_size`.
    pub sizes: Vec<f64>,
    pub devices: Vec<Audience>,
}

#[derive(Clone, Debug)]
pub(crate) struct Audience {
    pub name: Name,
    /// The shares add up to 1.
    pub share: f64,
    /// The representation of the highest quality, which sets a request's bytes and price.
    pub favourite: usize,
    /// By representation, relative to the favourite's. Nothing larger than that is delivered.
    pub qualities: Vec<f64>,
}

impl Default for Ladder {
    fn default() -> Self {
        let everyone = Audience { name: "all".into(), share: 1.0, favourite: 0, qualities: vec![1.0] };
        Self { names: vec!["original".into()], sizes: vec![1.0], devices: vec![everyone] }
    }
}

/// The key under the catalogue, and a refusal that reads "fault; fix".
type Refusal = (Vec<Name>, String);

impl Ladder {
    pub(super) fn of(catalogue: &Catalogue) -> Result<Self, Refusal> {
        let (representations, devices) = (&catalogue.representations, &catalogue.devices);
        if representations.is_empty() && devices.is_empty() {
            return Ok(Self::default());
        }
        for (key, number, most) in
            [("representations", representations.len(), MAX_REPRESENTATIONS), ("devices", devices.len(), MAX_DEVICES)]
        {
            if !(1..=most).contains(&number) {
                return Err((
                    vec![key.into()],
                    format!(
                        "this catalogue has {number} {key}; give it from 1 to {most}, or else neither representations nor devices"
                    ),
                ));
            }
        }
        let mut rungs: Vec<_> = representations.iter().collect();
        rungs.sort_by(|one, other| other.1.size_share.total_cmp(&one.1.size_share));
        if let Some((name, _)) = rungs.iter().find(|(_, rung)| rung.size_share * (catalogue.object_size.0 as f64) < 1.0)
        {
            return Err((
                vec!["representations".into(), (*name).clone(), "size_share".into()],
                format!("`{name}` is under a byte; give its size as a share of `object_size`"),
            ));
        }
        let total: f64 = devices.values().map(|device| device.share).sum();
        if total == 0.0 {
            return Err((
                vec!["devices".into()],
                "no device has any traffic; give one a `share` above zero".to_owned(),
            ));
        }
        let audience = |(name, device): (&Name, &Device)| {
            let (favourite, qualities) = device
                .qualities(&rungs, catalogue.request_bytes())
                .map_err(|refusal| (vec!["devices".into(), name.clone()], refusal))?;
            Ok(Audience { name: name.clone(), share: device.share / total, favourite, qualities })
        };
        Ok(Self {
            devices: devices.iter().map(audience).collect::<Result<_, Refusal>>()?,
            names: rungs.iter().map(|(name, _)| (*name).clone()).collect(),
            sizes: rungs.iter().map(|(_, rung)| rung.size_share).collect(),
        })
    }

    /// The representations that are some device's favourite, which are those that a lease holds.
    pub fn favourites(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.names.len())
            .filter(|index| self.devices.iter().any(|device| device.favourite == *index && device.share > 0.0))
    }

    #[inline]
    pub fn bytes(&self, representation: usize, full_size: u64) -> u64 {
        (full_size as f64 * self.sizes[representation]).ceil() as u64
    }
}

impl Device {
    fn qualities(&self, rungs: &[(&Name, &Representation)], request_bytes: u64) -> Result<(usize, Vec<f64>), String> {
        let preferences = Preferences {
            accepts: self.accepts.as_ref(),
            dimensions: &self.dimensions,
            bandwidth: self.bandwidth.map(Rate::bytes_per_second),
        };
        let download_time = preferences.download_time()?;
        let quality = |(name, rung): &(&Name, &Representation)| {
            Ok(preferences.quality(name, &rung.features)?
                * download_time.map_or(1.0, |time| time.factor(request_bytes as f64 * rung.size_share)))
        };
        let qualities: Vec<f64> = rungs.iter().map(quality).collect::<Result<_, String>>()?;
        // Of equals, the last is the smallest.
        let best = qualities
            .iter()
            .enumerate()
            .filter(|(_, quality)| **quality > 0.0)
            .max_by(|one, other| one.1.total_cmp(other.1));
        let (favourite, best) =
            best.ok_or("this device can use no representation; widen `accepts`, or check its `dimensions`")?;
        let relative = |(index, quality): (usize, &f64)| {
            if rungs[index].1.size_share > rungs[favourite].1.size_share { 0.0 } else { quality / best }
        };
        Ok((favourite, qualities.iter().enumerate().map(relative).collect()))
    }
}
