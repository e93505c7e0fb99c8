//! The representations in which a catalogue's objects exist, and the devices that ask for them.

use crate::units::Name;

/// A catalogue's representations and devices, in the form that delivery and the market need.
///
/// A catalogue that declares neither has one of each.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    /// The representations' names, from the largest.
    pub names: Vec<Name>,
    /// Their sizes, as shares of `object_size`.
    pub sizes: Vec<f64>,
    pub devices: Vec<Audience>,
}

/// The clients of one class of device, and what each representation is worth to them.
#[derive(Clone, Debug)]
pub(crate) struct Audience {
    pub name: Name,
    /// Its share of the catalogue's traffic. The shares add up to 1.
    pub share: f64,
    /// The representation of the highest quality, which sets a request's bytes and price.
    pub favourite: usize,
    /// Each representation's quality, relative to the favourite's. One that is larger is never delivered, and has 0.
    pub qualities: Vec<f64>,
}

impl Default for Ladder {
    fn default() -> Self {
        let everyone = Audience { name: "all".into(), share: 1.0, favourite: 0, qualities: vec![1.0] };
        Self { names: vec!["original".into()], sizes: vec![1.0], devices: vec![everyone] }
    }
}

impl Ladder {
    /// The representations that are some device's favourite, from the largest.
    pub fn favourites(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.names.len())
            .filter(|index| self.devices.iter().any(|device| device.favourite == *index && device.share > 0.0))
    }

    /// The size in one representation of something that takes `full_size` bytes at a share of 1.
    #[inline]
    pub fn bytes(&self, representation: usize, full_size: u64) -> u64 {
        (full_size as f64 * self.sizes[representation]).ceil() as u64
    }

    /// The size of every favourite together, as a share of an object's full size.
    pub fn favourites_share(&self) -> f64 {
        self.favourites().map(|representation| self.sizes[representation]).sum()
    }

    /// The representation that a request's device likes best.
    #[inline]
    pub fn favourite(&self, device: u8) -> usize {
        self.devices[usize::from(device)].favourite
    }
}
