//! The market's terms, and a provider's profile, account and advertisement.

use actix_web::http::StatusCode;
use serde_json::Value;

use crate::input::Error;
use crate::live::api::{Account, Market, PeerSite, Peers, Profile, PullThrough};
use crate::live::cdni::advertisement;
use crate::live::exchange::context::Context;
use crate::live::exchange::eras;
use crate::live::exchange::error::{ApiError, Failure, Result};
use crate::market::{Listing, provider_account};
use crate::units::{Money, Name};

pub fn market(context: &Context) -> Result<Market> {
    let terms = context.market.terms();
    Ok(Market {
        start_ms: context.clock.epoch().0,
        now_ms: context.clock.unix_ms(),
        bid_window_ms: terms.market.bid_window.0,
        confirmation_window_ms: terms.market.auction_time().0,
        max_blocks: terms.market.max_blocks,
        regions: terms.network.places.keys().cloned().collect(),
        terms_toml: context.market.config().terms_toml()?,
    })
}

pub fn account(context: &Context, provider: &Name) -> Result<Account> {
    let account = provider_account(provider);
    let stored_balance = context.store.number("SELECT balance_micros FROM accounts WHERE account = ?", [&*account])?;
    let last_lot = context.store.number("SELECT max(serial) FROM called_lots WHERE buyer = ?", [&**provider])?;
    Ok(Account {
        provider: provider.clone(),
        balance_micros: Money(stored_balance) + context.journal.pending_balance(&account),
        last_lot: last_lot as u32,
        last_event: context.feed.last_id(provider),
    })
}

pub fn put_profile(context: &mut Context, provider: &Name, profile: Profile) -> Result<()> {
    let member = &context.members[provider];
    if member.profile == profile {
        return Ok(());
    }
    profile.check(&member.admission.domains).map_err(ApiError::unprocessable)?;
    let json = serde_json::to_string(&profile)?;
    let members = context.members.with_profile(provider, profile);
    let era = eras::prepare(&context.market, &members, context.market.operator_policies()).map_err(invalid_profile)?;

    context.store.execute("UPDATE providers SET profile = ? WHERE name = ?", [&json, &**provider])?;
    context.members = members;
    eras::begin(context, era, vec![provider.clone()])
}

/// The error's place is passed on only if it is in a policy.
fn invalid_profile(error: Error) -> Failure {
    let fault = match error.place() {
        Some(place) if place.contains(".cedar") => format!("{place}: {}", error.message()),
        _ => error.message().to_owned(),
    };
    Failure::invalid(fault, error.advice().unwrap_or("mend it"))
}

/// The other providers' sites that host pull-through lots.
pub fn peers(context: &Context, provider: &Name) -> Peers {
    let mut sites = Vec::new();
    for name in context.members.names().filter(|name| *name != provider) {
        let member = &context.members[name];
        let checks_signatures = member.profile.checks_signatures;
        for Listing { site, region, services } in member.listings() {
            if services.iter().any(|service| **service == *PullThrough::SERVICE) {
                let url = member.profile.sites[&*site].url.clone();
                sites.push(PeerSite { provider: name.clone(), site, region, url, checks_signatures });
            }
        }
    }
    Peers { sites }
}

pub fn advertisement(context: &Context, provider: &str) -> Result<Value> {
    let Some(member) = context.members.get(provider).filter(|member| !member.is_revoked()) else {
        return Err(Failure::refused(StatusCode::NOT_FOUND, "there is no such provider", "check the name"));
    };
    let network = &context.market.terms().network;
    let sites = member.profile.sites.values().map(|site| advertisement::Site {
        country: &network.place(&site.region).country,
        url: &site.url,
        egress_bps: site.egress_bps,
        storage_bytes: site.storage_bytes,
    });
    Ok(advertisement::for_sites(&sites.collect::<Vec<_>>()))
}
