//! The settings for what agents believe and how the market works, and the seed.

use super::changes::{Changes, check_number, check_value};
use crate::scenario::Key;
use crate::web::form_error::FormError;

const COEFFICIENTS: [&str; 7] = ["alpha", "beta", "gamma", "lambda", "rho", "mu", "psi"];
/// The settings whose value is one of a few words.
const CHOICES: [&str; 3] = ["market.rules", "market.predictor", "placement.strategy"];
/// Its value is numbers with spaces between them.
const OPENING_PRICES: &str = "market.opening_prices";

/// Applies a setting that is neither about a file nor a fact. It is an error if the page has no such setting.
pub(in crate::web) fn apply(setting: &str, value: &str, changes: &mut Changes) -> Result<(), FormError> {
    let plain_key = || setting.split('.').map(str::to_owned).collect();
    if setting == "seed" {
        // A seed must fit a TOML integer.
        check_value(setting, value, value.parse::<i64>().is_ok_and(|seed| seed >= 0), "a whole number from 0 up")?;
        changes.overrides.seed(value.parse().unwrap_or_default());
        changes.blame_last_on(setting);
        Ok(())
    } else if CHOICES.contains(&setting) {
        check_value(setting, value, value.chars().all(|c| c.is_ascii_lowercase()), "one of the choices")?;
        changes.set(setting, &plain_key(), value)
    } else if setting == OPENING_PRICES {
        let prices: Vec<_> = value.split_whitespace().collect();
        let are_numbers = prices.iter().all(|price| price.parse::<f64>().is_ok_and(f64::is_finite));
        check_value(setting, value, are_numbers, "a number, or several with spaces between them")?;
        changes.set(setting, &plain_key(), &format!("[{}]", prices.join(", ")))
    } else if let Some(key) = coefficient_key(setting) {
        check_number(setting, value)?;
        changes.set(setting, &key, value)
    } else {
        Err(FormError::at(setting, format!("the page cannot set `{setting}`")))
    }
}

/// The key of a setting such as `pricing.psi` or `agents.NAME.pricing.psi`, if it names a coefficient.
///
/// All that stands between `agents.` and `.pricing.` is the provider's name, even if it has dots.
pub(in crate::web) fn coefficient_key(setting: &str) -> Option<Key> {
    let (scope, coefficient) = setting.rsplit_once("pricing.")?;
    if !COEFFICIENTS.contains(&coefficient) {
        return None;
    }
    if scope.is_empty() {
        return Some(Key::of(["pricing", coefficient]));
    }
    let provider = scope.strip_prefix("agents.")?.strip_suffix('.')?;
    (!provider.contains(['"', '='])).then(|| Key::of(["agents", provider, "pricing", coefficient]))
}
