//! A user's mistake, as the page shows it.

use std::fmt::Display;

use serde::Serialize;

use crate::input::Error;
use crate::units::Refusal;

/// What is wrong with a request, and the field of the page to show it beside.
#[derive(Debug, Serialize)]
pub(super) struct FormError {
    pub field: Option<String>,
    pub message: String,
    /// A setting that would mend it, and perhaps a value for that.
    remedy: Option<(&'static str, Option<String>)>,
}

impl FormError {
    /// An error that belongs to no one field.
    pub fn new(message: impl Display) -> Self {
        Self { field: None, message: message.to_string(), remedy: None }
    }

    pub fn at(field: &str, message: impl Display) -> Self {
        Self { field: Some(field.to_owned()), message: message.to_string(), remedy: None }
    }

    /// An error in a scenario that one setting caused. It leaves out the key, since it is shown beside the field.
    pub fn in_setting(field: &str, error: &Error) -> Self {
        let fault = error.message().rsplit_once("`: ").map_or(error.message(), |(_key, fault)| fault);
        Self::at(field, Refusal { fault: fault.to_owned(), fix: error.advice().map(str::to_owned) })
    }
}

impl From<Error> for FormError {
    fn from(error: Error) -> Self {
        let remedy = error.remedy().map(|remedy| (remedy.key, remedy.value.clone()));
        Self { remedy, ..Self::new(error) }
    }
}
