//! Telling a text log's format from its first lines, and finding the fields of each line.

mod common;
mod format_string;
mod json;
mod layouts;
mod line_kind;
mod parser;
mod prefix;
mod rolling_date;
mod squid;
mod table;
mod template;

pub(super) use json::first_too_deep;
pub(super) use line_kind::LineKind;
pub(super) use parser::Parser;
