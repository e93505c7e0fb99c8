//! The workbench: a local server, the page that it serves, and the same page as one file.
//!
//! The page sends an order: a scenario from the list, and its [`settings`]. The [`loader`] turns that into a scenario
//! and the command line that gives the same one. Files come in through [`uploads`], and an order names them by id.
//!
//! A run is answered with its [`view`]. All other work is one of the [`tasks`], which the page can watch and stop: a
//! [`reading`] of files, [`planning`], the [`survey`] of seeds and coefficients, and [`studies`].

mod assets;
mod coastlines;
mod form_error;
mod guard;
mod inspection;
mod jobs;
mod loader;
mod planning;
mod priority;
mod reading;
mod replies;
mod report;
mod routes;
mod runs;
mod server;
mod settings;
mod simulator;
mod studies;
mod survey;
mod task_routes;
mod tasks;
mod upload_routes;
mod uploads;
mod view;
mod workbench;

pub(crate) use loader::Subject;
pub(crate) use report::{run_report, sweep_report};
pub(crate) use server::serve;
pub(crate) use workbench::Workbench;
