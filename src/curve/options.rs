//! What the user has said about a curve.

use super::unit::Unit;
use crate::input::dates::DateOrder;

/// How to read a curve.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The unit of the values for which the file gives none.
    pub unit: Option<Unit>,
    /// `NAME` picks a series, `NAME=PLACE` places it, and `NAME=none` leaves it out.
    pub series: Vec<String>,
    pub date_order: Option<DateOrder>,
}
