//! The workbench: a local server, the page that it serves, and the same page as one file.

mod assets;
mod guard;
mod inspection;
mod report;
mod server;
mod studies;
mod tuning;
mod view;
mod workbench;

pub(crate) use report::{report, sweep_report};
pub(crate) use server::serve;
pub(crate) use workbench::{Subject, Workbench};
