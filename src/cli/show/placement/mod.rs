//! The results of `place` and `experiment`.

mod adaptive;
mod figures;
mod format;
mod qos;

pub(crate) use adaptive::adaptive;
pub(crate) use figures::figures;
pub(crate) use qos::qos;
