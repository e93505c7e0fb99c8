//! Answering an invitation to an auction.

use std::sync::Arc;

use tracing::info;

use super::vetting::vet;
use crate::input::Result;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::context::Context;
use crate::live::agent::exchange_client::Request;
use crate::live::api::{Bid, Invitation, Lot};
use crate::live::epoch::Epoch;
use crate::market::{Message, Permit};
use crate::units::Name;

/// Sends the seller's bid, or the reason why there is none. The seller sees only lots that pass vetting.
pub(in crate::live::agent) fn answer_invitation(
    config: &AgentConfig,
    invitation: Invitation,
    lot: &Lot,
    context: &mut Context,
) -> Result<()> {
    let auction = invitation.auction;
    let bid = match vet(config, lot, context.now_ms()) {
        Err(objection) => decline(objection.to_string().into()),
        Ok(_) => match context.participants.invite_seller(invite(invitation, lot, config.epoch()))? {
            Some(Message::Bid { asks, .. }) => Bid { asks_micros: asks, reason: None },
            Some(Message::Decline { reason, .. }) => decline(reason),
            // It has answered this invitation before.
            _ => return Ok(()),
        },
    };
    match bid.asks_micros.last() {
        Some(ask) => info!(auction, blocks = bid.asks_micros.len(), %ask, "bidding in an auction"),
        None => info!(auction, origin = %lot.origin, reason = bid.reason.as_deref(), "declining an auction"),
    }
    context.send_urgent(Request::bid(auction, &bid));
    Ok(())
}

fn decline(reason: Name) -> Bid {
    Bid { asks_micros: Vec::new(), reason: Some(reason) }
}

/// An invitation as the seller knows it.
fn invite(invitation: Invitation, lot: &Lot, epoch: Epoch) -> Message {
    let permits = invitation
        .permits
        .into_iter()
        .map(|permit| Permit { site: permit.site, share_percent: permit.share_percent.min(100) });
    Message::Invite {
        lot: Arc::new(lot.to_market(invitation.lot, invitation.buyer, epoch)),
        auction: invitation.auction,
        permits: permits.collect(),
        deadline: epoch.time(invitation.bid_by_ms),
    }
}
