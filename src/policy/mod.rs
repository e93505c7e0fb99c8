//! Cedar policies: loading them, finding their mistakes, and asking them questions.

mod decision;
mod doubts;
mod entities;
mod inputs;
mod names;
mod parse;
mod policies;
mod question;
mod review;
mod scan;
mod statement;

pub(crate) use decision::Decision;
pub(crate) use doubts::Vocabulary;
pub(crate) use entities::ORIGIN;
pub(crate) use policies::Policies;
pub(crate) use question::{Action, LeaseShape, Question, Term};
pub(crate) use review::{Review, check_files};
pub(crate) use statement::Statement;
