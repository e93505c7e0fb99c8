//! The settings that the page may change. None can lengthen a run or name a file.

use std::collections::BTreeMap;

use super::form_error::FormError;
use crate::scenario::{Key, Overrides, Scenario};

const COEFFICIENTS: [&str; 7] = ["alpha", "beta", "gamma", "lambda", "rho", "mu", "psi"];
/// The settings whose value is one of a few words.
const CHOICES: [&str; 3] = ["market.rules", "market.predictor", "placement.strategy"];
const MAX_VALUE_LENGTH: usize = 40;

/// Values by scenario key, as `--set` would take them.
pub(super) type Settings = BTreeMap<String, String>;

/// Loads a scenario with the settings on top of `base`, and returns the overrides that made it too.
pub(super) fn load_with_settings(
    name_or_path: &str,
    base: &Overrides,
    settings: &Settings,
) -> Result<(Scenario, Overrides), FormError> {
    let mut overrides = base.clone();
    // An error names its place as a command-line option, so each setting's option is kept to trace it back.
    let mut options = Vec::new();
    for (setting, value) in settings {
        apply(setting, value, &mut overrides)?;
        if let Some(option) = overrides.options().last() {
            options.push((setting, option.to_string()));
        }
    }

    match Scenario::load(name_or_path, &overrides) {
        Ok(scenario) => Ok((scenario, overrides)),
        Err(error) => match options.iter().find(|(_, option)| error.place() == Some(option)) {
            Some((setting, _)) => Err(FormError::in_setting(setting, &error)),
            None => Err(error.into()),
        },
    }
}

/// Adds one setting to `overrides`, if the page may change it and its value is of the right kind.
fn apply(setting: &str, value: &str, overrides: &mut Overrides) -> Result<(), FormError> {
    let check_value = |is_valid: bool, expected: &str| {
        if is_valid && value.len() <= MAX_VALUE_LENGTH {
            Ok(())
        } else {
            Err(FormError::at(setting, format!("this must be {expected}")))
        }
    };

    if setting == "seed" {
        // A seed must fit a TOML integer.
        check_value(value.parse::<i64>().is_ok_and(|seed| seed >= 0), "a whole number from 0 up")?;
        match value.parse() {
            Ok(seed) => overrides.seed(seed),
            Err(_) => overrides.set(&format!("seed={value}"))?,
        };
    } else if CHOICES.contains(&setting) {
        check_value(value.chars().all(|c| c.is_ascii_lowercase()), "one of the choices")?;
        overrides.set(&format!("{setting}={value}"))?;
    } else if let Some(key) = coefficient_key(setting) {
        check_value(value.parse::<f64>().is_ok_and(f64::is_finite), "a number, such as 0.25")?;
        overrides.set(&format!("{key}={value}"))?;
    } else {
        return Err(FormError::at(setting, format!("the page cannot set `{setting}`")));
    }
    Ok(())
}

/// The key for `--set` of a setting such as `pricing.psi` or `agents.NAME.pricing.psi`, if it names a coefficient.
///
/// All that stands between `agents.` and `.pricing.` is the provider's name, even if it has dots.
pub(super) fn coefficient_key(setting: &str) -> Option<String> {
    let (scope, coefficient) = setting.rsplit_once("pricing.")?;
    if !COEFFICIENTS.contains(&coefficient) {
        return None;
    }
    if scope.is_empty() {
        return Some(setting.to_owned());
    }
    let provider = scope.strip_prefix("agents.")?.strip_suffix('.')?;
    if provider.contains(['"', '=']) {
        return None;
    }
    Some(Key::of(["agents", provider, "pricing", coefficient]).to_quoted())
}
