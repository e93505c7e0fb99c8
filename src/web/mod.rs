//! The workbench: a local server, the page that it serves, and the same page as one file.

mod assets;
mod form_error;
mod guard;
mod inspection;
mod jobs;
mod replies;
mod report;
mod routes;
mod server;
mod settings;
mod simulator;
mod studies;
mod view;
mod workbench;

pub(crate) use report::{run_report, sweep_report};
pub(crate) use server::serve;
pub(crate) use workbench::{Subject, Workbench};
