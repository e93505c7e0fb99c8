//! Reading what people save and type, and telling them where it is wrong.

pub(crate) mod dates;
mod error;
pub(crate) mod json;
pub(crate) mod sheet;
pub(crate) mod text;

pub use error::Error;
pub(crate) use error::{Result, choices};
