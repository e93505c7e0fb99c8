//! Telling a text log's format from its first lines, and finding the fields of each line.

mod common;
mod json;
mod line_kind;
mod parser;
mod rolling_date;
mod squid;
mod table;

pub(super) use json::first_too_deep;
pub(super) use line_kind::LineKind;
pub(super) use parser::Parser;
