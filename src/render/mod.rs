//! Paragraphs and tables that read the same in a terminal and on a page.

mod document;
mod explanation;
pub(crate) mod plan;
mod table;
mod text;

pub(crate) use explanation::Explanation;
pub(crate) use table::TextTable;
pub(crate) use text::{price_per_gb, wrapped};
