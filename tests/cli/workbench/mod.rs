//! The workbench's server and the report, without a browser. tests/browser has the page.

#[cfg(unix)]
mod facts;
mod guards;
mod server;
mod tasks;
mod uploads;
