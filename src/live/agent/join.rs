//! An agent's first requests to its exchange, for the market's terms.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tracing::{info, warn};

use super::config::LiveConfig;
use super::exchange_client::{ExchangeClient, ExchangeError};
use super::inbox::FeedCursor;
use super::state::SavedState;
use crate::input::{Error, Result};
use crate::live::api::{Account, Market};
use crate::live::epoch::unix_ms_now;

/// A larger difference from the exchange's clock gets a warning, since leases start and end by each machine's own.
pub(super) const MAX_CLOCK_SKEW_MS: u64 = 1_000;
const RETRY_DELAY: Duration = Duration::from_millis(500);

/// The market's terms: the exchange's if it answers, and else the saved ones.
///
/// With none saved it waits for the exchange, and returns none if it is stopped first.
pub(super) fn market_terms(
    config: &LiveConfig,
    client: &ExchangeClient,
    saved: &mut SavedState,
    stop: &AtomicBool,
) -> Result<Option<Market>> {
    let mut has_logged_wait = false;
    while !stop.load(Ordering::Relaxed) {
        match fetch_account_and_market(client) {
            Ok((account, market)) => {
                check_provider(config, &account)?;
                check_clock(&market);
                record_membership(config, saved, account, market)?;
            }
            Err(ExchangeError::Unauthorized(refusal) | ExchangeError::Refused(refusal)) if saved.market.is_none() => {
                let error = Error::refused(refusal, "check `live.exchange` and `live.token_file`");
                return Err(error.at(&config.exchange));
            }
            Err(_) if has_logged_wait => {}
            Err(error) => {
                info!(reason = error.to_string(), "waiting for the exchange");
                has_logged_wait = true;
            }
        }
        if saved.market.is_some() {
            break;
        }
        std::thread::sleep(RETRY_DELAY);
    }
    Ok(saved.market.clone())
}

pub(super) fn fetch_account_and_market(
    client: &ExchangeClient,
) -> std::result::Result<(Account, Market), ExchangeError> {
    let account = client.get_json("account")?;
    let market = client.get_json("market")?;
    Ok((account, market))
}

/// Refuses a token that is another provider's.
pub(super) fn check_provider(config: &LiveConfig, account: &Account) -> Result<()> {
    let name = &config.name;
    let owner = &account.provider;
    if owner == name {
        return Ok(());
    }
    Err(Error::new(format!("this token is for `{owner}`, and the profile for `{name}`"))
        .at(config.token_file.display())
        .fix(format!("use the token of `{name}`, or name the profile {owner}.toml")))
}

fn check_clock(market: &Market) {
    let skew_ms = market.now_ms.abs_diff(unix_ms_now());
    if skew_ms > MAX_CLOCK_SKEW_MS {
        warn!(skew_ms, fix = "set both by NTP", "this clock differs from the exchange's");
    }
}

/// Ties a new state to this exchange and provider, from their latest event on. An older state must be theirs already.
fn record_membership(config: &LiveConfig, saved: &mut SavedState, account: Account, market: Market) -> Result<()> {
    if let Some(known) = &saved.market {
        if known.start_ms != market.start_ms || saved.provider.as_ref() != Some(&account.provider) {
            let error = Error::new("this state is from another exchange or provider").at(config.state.display());
            return Err(error.fix("set `live.state` to a new file"));
        }
    } else {
        saved.provider = Some(account.provider);
        saved.set_cursor(FeedCursor { event_id: account.last_event, time_ms: None });
    }
    saved.market = Some(market);
    saved.last_lot = saved.last_lot.max(account.last_lot);
    Ok(())
}
