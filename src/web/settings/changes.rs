//! A scenario's overrides as they are built up, each traced back to the setting that caused it.

use std::collections::BTreeMap;

use crate::scenario::{Key, Overrides, Scenario};
use crate::web::form_error::FormError;

/// Text by the name of a setting, which is mostly a key as `--set` would take it.
pub(in crate::web) type Settings = BTreeMap<String, String>;

/// A scenario, and the changes to it so far.
pub(in crate::web) struct Changes {
    pub name_or_path: String,
    pub overrides: Overrides,
    /// An error names its place as a command-line option. This has the setting for each option.
    settings: BTreeMap<String, String>,
}

impl Changes {
    pub fn new(name_or_path: &str, overrides: Overrides) -> Self {
        Self { name_or_path: name_or_path.to_owned(), overrides, settings: BTreeMap::new() }
    }

    /// As `--set KEY=VALUE`. A fault in it is shown beside the control for `setting`.
    pub fn set(&mut self, setting: &str, key: &Key, value: &str) -> Result<(), FormError> {
        if key.parts().iter().any(|part| part.contains(['"', '='])) {
            return Err(FormError::at(setting, "a name with `\"` or `=` in it can be changed only in its file"));
        }
        self.overrides.set(&format!("{}={value}", key.to_quoted()))?;
        self.blame_last_on(setting);
        Ok(())
    }

    pub fn blame_last_on(&mut self, setting: &str) {
        if let Some(option) = self.overrides.options().last() {
            self.settings.insert((*option).to_owned(), setting.to_owned());
        }
    }

    pub fn load(&self) -> Result<Scenario, FormError> {
        Scenario::load(&self.name_or_path, &self.overrides).map_err(|error| {
            match error.place().and_then(|place| self.settings.get(place)) {
                Some(setting) => FormError::in_setting(setting, &error),
                None => error.into(),
            }
        })
    }
}

/// Refuses a value that is too long to be meant, or that is not what is `expected`.
pub(super) fn check_value(setting: &str, value: &str, is_valid: bool, expected: &str) -> Result<(), FormError> {
    const MAX_VALUE_BYTES: usize = 200;
    if is_valid && value.len() <= MAX_VALUE_BYTES {
        Ok(())
    } else {
        Err(FormError::at(setting, format!("this must be {expected}")))
    }
}

pub(super) fn check_number(setting: &str, value: &str) -> Result<(), FormError> {
    check_value(setting, value, value.parse::<f64>().is_ok_and(f64::is_finite), "a number, such as 0.25")
}
