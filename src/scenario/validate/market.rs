//! Checks on the market's clock, its terms and the pricing coefficients.

use super::values::{positive, usable_rate};
use crate::input::Error;
use crate::scenario::key::{Key, KeyError, KeyResult, ensure};
use crate::scenario::overrides::Overrides;
use crate::scenario::spec::Spec;
use crate::terms::{Pricing, Rules};
use crate::units::Span;

const MIN_TICK: Span = Span::SECOND;
const MAX_TICK: Span = Span::DAY;

pub(super) fn tick(spec: &Spec) -> KeyResult {
    ensure((MIN_TICK..=MAX_TICK).contains(&spec.tick), &Key::of(["tick"]), "is out of range", "use from 1s to 1d")
}

pub(super) fn terms(spec: &Spec, overrides: &Overrides) -> KeyResult {
    let market = &spec.market;
    let key = Key::of(["market"]);
    usable_rate(&key.and("block"), market.block)?;
    let allows_reply = market.reply_time() > market.message_delay.times(2);
    ensure(allows_reply, &key.and("reply_timeout"), "lets no answer arrive", "use more than twice `message_delay`")?;
    positive(&key.and("upload"), market.upload.0)?;

    // Fitting suits the leases to the tick, and the result is checked again.
    if spec.demand.fits_itself() {
        return Ok(());
    }
    let tick_key = Key::of(["tick"]);
    let blamed = if overrides.covers(&tick_key) { tick_key } else { key.and("lease") };
    let fault = format!("leaves a lease ({}) shorter than a tick ({})", market.lease, spec.tick);
    ensure(market.lease >= spec.tick, &blamed, &fault, "set `market.lease` to a few ticks or more")
}

/// Under the published payoff, each provider's beta, gamma and lambda must add up to 1.
pub(super) fn published_coefficients(spec: &Spec, overrides: &Overrides) -> KeyResult {
    if spec.market.payoff() != Rules::Published {
        return Ok(());
    }
    for name in spec.agents.keys() {
        let Pricing { beta, gamma, lambda, .. } = spec.pricing_of(name);
        if (beta + gamma + lambda - 1.0).abs() > 1e-9 {
            let error = Error::new(format!(
                "the published payoff needs beta + gamma + lambda = 1, and `{name}` has {beta} + {gamma} + {lambda}"
            ));
            let error = error.fix("make them add up to 1, or set `market.payoff_rules` to \"corrected\"");
            return Err(KeyError::new(blamed_coefficient(spec, name, overrides), error));
        }
    }
    Ok(())
}

/// The first of the three coefficients that an override set, or else the table that gives them to this provider.
fn blamed_coefficient(spec: &Spec, provider: &str, overrides: &Overrides) -> Key {
    let own_table = Key::of(["agents", provider, "pricing"]);
    let shared_table = Key::of(["pricing"]);
    for table in [&own_table, &shared_table] {
        for coefficient in ["beta", "gamma", "lambda"] {
            let key = table.and(coefficient);
            if overrides.covers(&key) {
                return key;
            }
        }
    }
    let own = &spec.agents[provider].pricing;
    if own.beta.is_some() || own.gamma.is_some() || own.lambda.is_some() { own_table } else { shared_table }
}
