//! Access logs of every format, read as a stream. Memory grows with the objects in a log, and never with its lines.
//!
//! A [`Reader`] turns files into batches of [`Entry`], by way of `text_log` or `binary`. A [`Tally`] counts the
//! entries, and a [`Spool`] sorts them by time for replay.

mod address;
mod binary;
mod clients;
mod collector;
pub(crate) mod crowds;
mod entry;
mod fields;
pub(crate) mod file_kind;
mod format;
mod heading_units;
mod json_list;
mod lines;
mod number_ids;
mod objects;
mod options;
mod parse;
pub(crate) mod popularity;
mod query_survey;
mod reader;
mod report;
mod spool;
pub(crate) mod stats;
mod tally;
mod text_log;
mod timeline;
mod values;

pub(crate) use clients::{Cidr, LocationId, Locator};
pub(crate) use entry::Entry;
pub(crate) use fields::Field;
pub(crate) use format::Format;
pub(crate) use objects::Objects;
pub(crate) use options::{Options, SCALES};
pub(crate) use reader::Reader;
pub(crate) use report::FileReport;
pub(crate) use spool::{InOrder, Spool, Spooled};
pub(crate) use tally::Tally;
pub(crate) use timeline::Timeline;
