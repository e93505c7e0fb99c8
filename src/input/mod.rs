//! Reading what people save and type, and telling them where it is wrong.

pub(crate) mod compression;
pub(crate) mod dates;
mod error;
pub(crate) mod fields;
pub(crate) mod json;
pub(crate) mod number;
mod panics;
mod parquet;
pub(crate) mod row;
pub(crate) mod sheet;
mod source_file;
mod suggest;
pub(crate) mod text;
mod workbook;
pub(crate) mod xml;

pub use error::Error;
pub(crate) use error::Result;
pub(crate) use source_file::SourceFile;
pub(crate) use suggest::{choices, near_miss, position};
