//! Changing the members or the policies. Each change begins an era, to which `audit` holds the auctions called in it.

use super::context::Context;
use super::directory::MemberDirectory;
use super::dispatch;
use super::durable_market::DurableMarket;
use super::error::Result;
use crate::exchange_config::ExchangeConfig;
use crate::input;
use crate::market::{Address, Message};
use crate::policy::Policies;
use crate::record::exchange;
use crate::terms::PolicyFile;
use crate::units::Name;

/// A configuration that has been checked, with its policies parsed.
pub(super) struct Era {
    config: ExchangeConfig,
    policies: Policies,
}

/// Checks what the exchange would be with these members and policies. It changes nothing.
pub(super) fn prepare(
    market: &DurableMarket,
    members: &MemberDirectory,
    operator_policies: Vec<PolicyFile>,
) -> input::Result<Era> {
    let mut files = operator_policies;
    files.extend(members.policy_files());
    let config = market.config().with_members(members.for_policies(&market.terms().network), files)?;
    let policies = Policies::load(config.market())?;
    Ok(Era { config, policies })
}

/// Puts an era in force. The sites of the `affected` members are listed and vetted again, since the answer may differ.
pub(super) fn begin(context: &mut Context, era: Era, affected: Vec<Name>) -> Result<()> {
    exchange::begin_era(context.store.connection(), &era.config, context.journal.row_count())?;
    context.market.reconfigure(&context.store, era.config, era.policies)?;
    for provider in affected {
        let list = Message::List { sites: context.members[&provider].listings() };
        dispatch::send(context, Address::Seller(provider), Address::Registry, list)?;
    }
    Ok(())
}
