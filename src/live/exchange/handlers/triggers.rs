//! Passing a buyer's triggers to its seller, and their outcomes back.

use actix_web::http::StatusCode;
use rusqlite::params;

use super::leases::{Party, own_lease};
use crate::live::api::{LeaseStage, News};
use crate::live::cdni::triggers::{Trigger, TriggerCommand, TriggerOutcome, TriggerState, TriggerStatus};
use crate::live::exchange::context::Context;
use crate::live::exchange::error::{Failure, Result};
use crate::units::{LeaseId, Name};

const MAX_TRIGGERS_PER_LEASE: u32 = 1_000;

/// The numbers of a lease's triggers, but for those that were deleted.
pub fn numbers(context: &Context, provider: &Name, id: LeaseId) -> Result<Vec<u32>> {
    own_lease(context, provider, id, Party::Either)?;
    let query = "SELECT number FROM triggers WHERE lease = ? AND json != 'null' ORDER BY number";
    Ok(context.store.rows::<(u32,)>(query, [id])?.into_iter().map(|(number,)| number).collect())
}

/// Deletes a trigger's status. Its row stays, so that its number and URL are never used again.
pub fn delete(context: &mut Context, buyer: &Name, id: LeaseId, number: u32) -> Result<()> {
    own_lease(context, buyer, id, Party::Buyer)?;
    status(context, buyer, id, number)?;
    context.store.execute("UPDATE triggers SET json = 'null' WHERE lease = ? AND number = ?", [id, number])?;
    Ok(())
}

pub fn status(context: &Context, provider: &Name, id: LeaseId, number: u32) -> Result<TriggerStatus> {
    own_lease(context, provider, id, Party::Either)?;
    let query = "SELECT json FROM triggers WHERE lease = ? AND number = ? AND json != 'null'";
    context.store.json(query, [id, number])?.ok_or_else(|| Failure::not_found("trigger"))
}

/// Stores a buyer's trigger, tells the seller of it, and gives its number.
pub fn add(context: &mut Context, buyer: &Name, id: LeaseId, command: TriggerCommand) -> Result<u32> {
    let lease = own_lease(context, buyer, id, Party::Buyer)?;
    let number = context.store.number("SELECT max(number) FROM triggers WHERE lease = ?", [id])? as u32 + 1;
    if lease.stage == LeaseStage::Offered || lease.parts.is_empty() {
        return Err(Failure::conflict("the lease is not signed", "wait for that"));
    }
    let trigger = checked_trigger(command)?;
    if number > MAX_TRIGGERS_PER_LEASE {
        let fault = "the lease has had its 1,000 triggers";
        return Err(Failure::refused(StatusCode::TOO_MANY_REQUESTS, fault, "put more URLs in each"));
    }

    let now = context.clock.unix_seconds();
    let outcome = TriggerOutcome { status: TriggerState::Pending, errors: Vec::new() };
    store_status(context, id, number, &TriggerStatus { trigger: trigger.clone(), ctime: now, mtime: now, outcome })?;
    context.notify(&lease.seller, News::Trigger { lease: id, number, trigger })?;
    Ok(number)
}

/// Stores how a trigger stands, as its seller reports it. One that has ended stays so.
pub fn report(context: &mut Context, seller: &Name, id: LeaseId, number: u32, outcome: TriggerOutcome) -> Result<()> {
    let lease = own_lease(context, seller, id, Party::Seller)?;
    let earlier = status(context, seller, id, number)?;
    if outcome.status == TriggerState::Pending {
        return Err(Failure::invalid("this is no outcome", "say `active`, `complete` or `failed`"));
    }
    if matches!(earlier.outcome.status, TriggerState::Complete | TriggerState::Failed) {
        return Ok(());
    }
    if outcome.status == TriggerState::Failed && earlier.trigger.kind == "preposition" {
        let named: Vec<_> = outcome.errors.iter().flat_map(|error| error.urls.clone()).collect();
        let urls = if named.is_empty() { earlier.trigger.urls.clone() } else { named };
        context.notify(&lease.buyer, News::LoadFailed { lease: id, number, urls })?;
    }
    store_status(context, id, number, &TriggerStatus { mtime: context.clock.unix_seconds(), outcome, ..earlier })
}

fn checked_trigger(command: TriggerCommand) -> Result<Trigger> {
    if command.cdn_path.is_empty() {
        return Err(Failure::invalid("`cdn-path` is empty", "give your CDN provider id, such as AS64500:0"));
    }
    if let Some(cancelled) = command.cancel {
        if cancelled.is_empty() || command.trigger.is_some() {
            return Err(Failure::invalid("this is no command", "give either `trigger`, or `cancel` with some URLs"));
        }
        return Err(Failure::refused(StatusCode::NOT_IMPLEMENTED, "a trigger cannot be cancelled", "send a purge"));
    }
    let Some(trigger) = command.trigger else {
        return Err(Failure::invalid("there is no `trigger`", "give one"));
    };
    if trigger.urls.is_empty() && !trigger.has_other_selectors() {
        return Err(Failure::invalid("the trigger names nothing", "give `content.urls`"));
    }
    Ok(trigger)
}

fn store_status(context: &Context, id: LeaseId, number: u32, status: &TriggerStatus) -> Result<()> {
    let values = params![id, number, serde_json::to_string(status)?];
    context.store.execute("REPLACE INTO triggers VALUES (?, ?, ?)", values)?;
    Ok(())
}
