//! The event log. Every view of a run is made from it, and the run file is a copy of it.
//!
//! `tables` declares what is logged, and is the place to add an event or a column. The other files are its machinery.

mod cell;
mod declare;
mod digest;
mod row;
mod schema;
mod tables;
mod words;

pub(crate) use cell::{Kind, Value};
pub(crate) use row::{Entry, Table};
pub(crate) use schema::{Column, Schema};
pub(crate) use tables::*;
pub(crate) use words::*;
