//! Cedar policies: loading them, and asking them questions.

mod decision;
mod entities;
mod names;
mod parse;
mod policies;
mod question;
mod scan;

pub(crate) use decision::Decision;
pub(crate) use names::check_names;
pub(crate) use parse::check_files;
pub(crate) use policies::Policies;
pub(crate) use question::{Action, Question};
