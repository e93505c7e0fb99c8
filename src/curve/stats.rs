//! What `peerbid trace stats` says of a curve.

use serde::Serialize;

use super::{Curve, Format, Series, p95};
use crate::units::timestamp;

/// A curve's figures, as `--json` prints them.
#[derive(Serialize)]
pub(crate) struct Stats {
    pub file: String,
    pub format: Format,
    pub unit: String,
    pub scale: f64,
    pub start: String,
    pub end: String,
    pub span_ms: u64,
    pub steps_ms: Vec<u64>,
    /// Of the series that are load. A curve of counts has none.
    pub bytes: Option<u128>,
    pub series: Vec<SeriesStats>,
    pub notes: Vec<String>,
}

/// One series' figures. It has those in bits and bytes, or else `peak_count`.
#[derive(Serialize)]
pub(crate) struct SeriesStats {
    pub name: String,
    /// Whether a run takes it.
    pub is_load: bool,
    /// The values that are known.
    pub samples: usize,
    pub unknown_ms: u64,
    pub peak_at: String,
    pub peak_bps: Option<u128>,
    pub p95_bps: Option<u128>,
    pub mean_bps: Option<u128>,
    pub bytes: Option<u128>,
    pub peak_count: Option<f64>,
}

impl Stats {
    /// `scale` multiplies every value.
    pub fn of(curve: &Curve, scale: f64) -> Self {
        let loads = curve.series().map(|series| SeriesStats::of(curve, series, scale, true));
        let inbound = curve.inbound.iter().map(|series| SeriesStats::of(curve, series, scale, false));
        let series: Vec<_> = loads.chain(inbound).collect();
        let mut load_bytes = series.iter().filter(|series| series.is_load).map(|series| series.bytes);
        Self {
            file: curve.file.clone(),
            format: curve.format,
            unit: curve.describe_units(),
            scale,
            start: timestamp(curve.start_unix_ms()),
            end: timestamp(curve.end_unix_ms()),
            span_ms: curve.span().0,
            steps_ms: curve.steps().iter().map(|step| step.0).collect(),
            bytes: load_bytes.try_fold(0, |sum: u128, bytes| Some(sum.saturating_add(bytes?))),
            series,
            notes: curve.remarks(),
        }
    }
}

impl SeriesStats {
    fn of(curve: &Curve, series: &Series, scale: f64, is_load: bool) -> Self {
        let is_traffic = curve.is_traffic();
        let bps = |load: f64| is_traffic.then(|| (load * scale * 8.0).round() as u128);
        let peak = series.peak();
        let bytes = series.bytes();
        Self {
            name: series.name.clone(),
            is_load,
            samples: series.samples.len(),
            unknown_ms: curve.unknown_time(series).0,
            peak_at: timestamp(peak.start_unix_ms),
            peak_bps: bps(peak.load),
            p95_bps: bps(p95(&series.samples)),
            mean_bps: bps(bytes as f64 / series.known_time().seconds()),
            bytes: is_traffic.then(|| if scale == 1.0 { bytes } else { (bytes as f64 * scale).round() as u128 }),
            peak_count: (!is_traffic).then_some(peak.load * scale),
        }
    }
}
