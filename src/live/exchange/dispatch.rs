//! Giving inputs to the participants, and turning what they say to a provider into its events.

use rusqlite::params;

use super::context::Context;
use super::error::Result;
use super::lease_store;
use crate::journal::{CurtailmentRow, Ending};
use crate::live::api::{self, Invitation, Lease, LeaseStage, News, Terms};
use crate::live::runtime::{Outgoing, message_row};
use crate::live::secret::SigningKey;
use crate::market::{self, Address, Closing, Input, Message, encode};
use crate::units::Name;

/// Advances the clock, wakes the participants whose time has come, and ends a tick if one is over.
pub(super) fn fire_timers(context: &mut Context) -> Result<()> {
    context.clock.advance();
    for address in context.market.due(context.clock.now()) {
        step(context, address, Input::Wake)?;
    }
    if context.clock.next_tick() <= context.clock.now() {
        context.clock.schedule_tick(context.market.terms().tick);
        step(context, Address::ClearingHouse, Input::Tick)?;
    }
    Ok(())
}

/// Sends a message on behalf of a provider's buyer or seller.
pub(super) fn send(context: &mut Context, from: Address, to: Address, message: Message) -> Result<()> {
    context.record(message_row(context.clock.now(), &from, &to, &message));
    step(context, to, Input::Message { from, message })
}

/// Gives a participant one input, and carries out all that comes of it.
pub(super) fn step(context: &mut Context, to: Address, input: Input) -> Result<()> {
    let effects = context.market.step(&context.store, context.clock.now(), to, input)?;
    for event in effects.events {
        context.record(event);
    }
    for Outgoing { from, to, message } in effects.outgoing {
        if let Address::Buyer(provider) | Address::Seller(provider) = &to {
            deliver(context, &from, provider, message)?;
        }
    }
    Ok(())
}

/// Turns a participant's message to a provider into an event.
fn deliver(context: &mut Context, from: &Address, provider: &Name, message: Message) -> Result<()> {
    let news = match message {
        Message::Invite { lot, auction, permits, deadline } => {
            let epoch = context.clock.epoch();
            let invitation = Invitation {
                auction,
                lot: lot.id.clone(),
                buyer: lot.flow.provider.clone(),
                terms: Terms::from_market(&lot, epoch),
                storage_bytes: lot.content.storage().total().0,
                permits: permits.iter().filter_map(|permit| describe_permit(context, provider, permit)).collect(),
                bid_by_ms: epoch.unix_ms(deadline),
            };
            store_invitation(context, from, provider, &invitation)?;
            News::Invitation(Box::new(invitation))
        }
        Message::Lost { lot, auction } => News::Lost { auction, lot },
        Message::Closed { lot, closing: Closing { tier, unfilled, is_thin, was_outpriced, was_cut_short } } => {
            News::Closed { lot, tier, unfilled, thin: is_thin, outpriced: was_outpriced, cut_short: was_cut_short }
        }
        Message::Newcomer { regions } => News::Newcomer { regions },
        Message::Lease(lease) => return update_lease(context, &lease),
        _ => return Ok(()),
    };
    context.notify(provider, news)
}

/// A permit with its site's URL and limits, unless the seller's profile no longer has that site.
fn describe_permit(context: &Context, seller: &Name, permit: &market::Permit) -> Option<api::Permit> {
    let site = context.members.get(seller)?.profile.sites.get(&*permit.site)?;
    Some(api::Permit {
        site: permit.site.clone(),
        region: site.region.clone(),
        url: site.url.clone(),
        share_percent: permit.share_percent,
        most_bps: site.egress_bps * permit.share_percent / 100,
        most_storage_bytes: site.storage_bytes,
    })
}

/// Keeps what is needed to check the seller's bid and confirmation, and to pass the bid to its scheduler.
fn store_invitation(context: &Context, scheduler: &Address, seller: &Name, invitation: &Invitation) -> Result<()> {
    let values = params![
        invitation.auction,
        &**seller,
        &*invitation.lot,
        invitation.terms.blocks,
        invitation.bid_by_ms.cast_signed(),
        encode(scheduler)?,
        serde_json::to_string(&invitation.permits)?
    ];
    context.store.execute("INSERT INTO invitations VALUES (?, ?, ?, ?, ?, ?, ?)", values)?;
    Ok(())
}

/// Stores a new version of a lease, and tells its parties. The clearing house sends one to each, and the first counts.
fn update_lease(context: &mut Context, update: &market::Lease) -> Result<()> {
    let earlier = lease_store::find(&context.store, update.id)?;
    if earlier.as_ref().is_some_and(|earlier| earlier.version >= update.version) {
        return Ok(());
    }
    let permits = lease_store::permits(&context.store, update.auction, &update.seller)?;
    let mut lease = Lease::from_market(update, context.clock.epoch(), &permits);
    lease.signing_key = match &earlier {
        Some(earlier) => earlier.signing_key.clone(),
        None => signing_key(context, &lease),
    };
    let is_signed = lease.stage == LeaseStage::Signed;

    if is_signed && earlier.is_some_and(|earlier| lease.end_ms < earlier.end_ms) {
        context.record(CurtailmentRow { lease: lease.id, auction: lease.auction, end_ms: update.end });
    }
    // Without a penalty, a bidder could spoil every auction for nothing.
    if lease.ending == Some(Ending::Unconfirmed) && !has_just_restarted(context) {
        step(context, Address::ClearingHouse, Input::BackedOut(lease.seller.clone()))?;
    }

    let query = "INSERT INTO lease_states (lease, buyer, seller, is_open, storage_bytes, json)
                 VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO UPDATE SET is_open = ?4, json = ?6";
    let storage_bytes = update.lot.content.storage().total().0.cast_signed();
    let json = serde_json::to_string(&lease)?;
    context.store.execute(query, params![lease.id, &*lease.buyer, &*lease.seller, is_signed, storage_bytes, json])?;

    context.notify(&lease.seller, News::Lease { lease: Box::new(lease.clone()) })?;
    if lease.stage != LeaseStage::Offered {
        context.notify(&lease.buyer, News::Lease { lease: Box::new(lease.clone()) })?;
    }
    Ok(())
}

/// A lease's URLs are signed only if both parties' programs know how.
fn signing_key(context: &Context, lease: &Lease) -> Option<String> {
    let secret = context.members.get(&lease.buyer)?.profile.signing_secret.as_ref()?;
    let checks_signatures = context.members.get(&lease.seller)?.profile.checks_signatures;
    checks_signatures.then(|| SigningKey::new(secret).for_seller(&lease.seller))
}

/// Whether a missed confirmation may be the fault of the exchange, for having been down.
fn has_just_restarted(context: &Context) -> bool {
    context.clock.uptime() <= context.market.terms().market.auction_time().times(2)
}
