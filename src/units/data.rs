//! Sizes and data rates.

use std::fmt;

use super::Span;
use super::format::{byte_size, scaled};
use super::quantity::{Dimension, quantity};

/// Bytes in the gigabyte that prices are quoted in.
pub(crate) const GB: f64 = 1e9;

/// A size in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes(pub u64);

/// A data rate in bits per second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rate(pub u64);

const SIZES: Dimension = Dimension {
    description: "a size",
    example: "500GB",
    units: &[
        ("PB", 1_000_000_000_000_000),
        ("TiB", 1 << 40),
        ("TB", 1_000_000_000_000),
        ("GiB", 1 << 30),
        ("GB", 1_000_000_000),
        ("MiB", 1 << 20),
        ("MB", 1_000_000),
        ("KiB", 1 << 10),
        ("kB", 1_000),
        ("KB", 1_000),
        ("B", 1),
    ],
    max: "1000PB",
};

const RATES: Dimension = Dimension {
    description: "a rate",
    example: "40Gbps",
    units: &[
        ("Tbps", 1_000_000_000_000),
        ("Gbps", 1_000_000_000),
        ("Mbps", 1_000_000),
        ("kbps", 1_000),
        ("Kbps", 1_000),
        ("bps", 1),
    ],
    max: "1000Tbps",
};

quantity!(Bytes, SIZES);
quantity!(Rate, RATES);

impl Bytes {
    pub fn gb(self) -> f64 {
        self.0 as f64 / GB
    }
}

impl Rate {
    /// The highest rate that a scenario may give.
    pub const MAX: Self = Self(1_000_000_000_000_000);

    pub fn from_bytes_per_second(bytes: f64) -> Self {
        Self((bytes * 8.0).round() as u64)
    }

    pub fn bytes_per_second(self) -> f64 {
        self.0 as f64 / 8.0
    }

    /// Whole bytes that pass in `span`.
    pub fn bytes_in(self, span: Span) -> u64 {
        u64::try_from(u128::from(self.0) * u128::from(span.0) / 8_000).unwrap_or(u64::MAX)
    }

    /// How long `size` takes at this rate, rounded up.
    pub fn time_to_send(self, size: Bytes) -> Span {
        let millis = (u128::from(size.0) * 8_000).div_ceil(u128::from(self.0.max(1)));
        Span(u64::try_from(millis).unwrap_or(u64::MAX))
    }

    pub fn times(self, count: u32) -> Self {
        Self(self.0.saturating_mul(u64::from(count)))
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&byte_size(self.0 as f64))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&scaled(self.0 as f64, &[" bps", " kbps", " Mbps", " Gbps", " Tbps"]))
    }
}
