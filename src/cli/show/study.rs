//! What the screens of `sweep` and `tune` share.

use super::wrapped;
use crate::study::Estimate;
use crate::study::metrics::Unit;

/// A mean, with its margin if it has one.
pub(super) fn interval(unit: Unit, estimate: &Estimate) -> String {
    match estimate.margin {
        Some(margin) => format!("{} ± {}", unit.show(estimate.mean), unit.show(margin)),
        None => unit.show(estimate.mean),
    }
}

/// Two cells: a difference with its sign, and a note if it may be only noise.
pub(super) fn difference_cells(unit: Unit, estimate: &Estimate) -> [String; 2] {
    let sign = if estimate.mean > 0.0 { "+" } else { "" };
    let is_noise = estimate.margin.is_some() && estimate.is_within_noise() && estimate.mean != 0.0;
    let note = if is_noise { "within noise" } else { "" };
    [format!("{sign}{}", interval(unit, estimate)), note.to_owned()]
}

/// A list under a heading, or nothing if nothing was assumed.
pub(super) fn assumptions_section(assumptions: &[String]) -> String {
    if assumptions.is_empty() {
        return String::new();
    }
    let lines: String = assumptions.iter().map(|line| wrapped("  ", line)).collect();
    format!("\nIt assumed:\n{lines}")
}
