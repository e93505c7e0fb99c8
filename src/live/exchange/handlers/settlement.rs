//! Sellers' logs, buyers' verdicts on them, and the operator's rulings.

use rusqlite::params;
use tracing::warn;

use super::leases::{Party, own_lease, own_signed_lease};
use super::outages;
use crate::journal::{DeliveryRow, RulingRow, VerdictRow};
use crate::live::api::{Claim, Lease, LeaseStage, News, Verdict};
use crate::live::exchange::context::Context;
use crate::live::exchange::dispatch;
use crate::live::exchange::error::{Failure, Result};
use crate::live::exchange::lease_store::{self, LogTotals, VerdictProgress};
use crate::market::{Address, ClaimOutcome, Input, Meter};
use crate::units::{Bytes, LeaseId, Name, Span};

/// A seller that is granted less than this share of its claim loses reputation, as for a breach.
const MIN_BLAMELESS_SHARE: f64 = 0.5;

/// A logging file that has been counted and compressed.
pub struct DeliveryLog {
    pub requests: u64,
    pub bytes: u64,
    /// The hash of the file before it was compressed.
    pub sha256: String,
    pub gzip: Vec<u8>,
}

/// Stores a seller's next log, and tells the buyer of it.
pub fn put_log(
    context: &mut Context,
    seller: &Name,
    id: LeaseId,
    number: u32,
    claim: Claim,
    log: DeliveryLog,
) -> Result<()> {
    let lease = own_signed_lease(context, seller, id, Party::Seller)?;
    let earlier = LogTotals::latest(&context.store, id)?;
    if earlier.last {
        return Err(Failure::conflict("the last log has come", "send no more"));
    }
    let expected = earlier.logs + 1;
    if number != expected {
        return Err(Failure::conflict("logs come in order", format!("send number {expected}")));
    }
    let through_ms = claim.through_ms.min(context.clock.unix_ms());
    if claim.last && through_ms < lease.end_ms {
        return Err(Failure::conflict("the lease is not over", "send the last log after its end"));
    }

    let totals = add_log(earlier, &log, Claim { through_ms, ..claim }, &lease);
    let values = params![id, number, serde_json::to_string(&totals)?, log.gzip];
    context.store.execute("INSERT INTO logs VALUES (?, ?, ?, ?)", values)?;
    context.record(DeliveryRow {
        lease: id,
        auction: lease.auction,
        number,
        requests: totals.requests,
        delivered_bytes: Bytes(totals.bytes),
        served_ms: Span(totals.served_ms),
        down_ms: Span(totals.down_ms),
        last: claim.last,
        sha256: log.sha256.into(),
    });
    context.notify(&lease.buyer, News::Log { lease: id, number, through_ms, down_ms: totals.down_ms, last: claim.last })
}

/// The totals with one more log. Neither the time served nor the time down can shrink, whatever the seller claims.
fn add_log(earlier: LogTotals, log: &DeliveryLog, claim: Claim, lease: &Lease) -> LogTotals {
    let elapsed_ms = claim.through_ms.min(lease.end_ms).saturating_sub(lease.terms.start_ms);
    let max_down_ms = elapsed_ms.saturating_sub(earlier.served_ms);
    let down_ms = claim.down_ms.min(max_down_ms).max(earlier.down_ms);
    LogTotals {
        logs: earlier.logs + 1,
        requests: earlier.requests + log.requests,
        bytes: earlier.bytes.saturating_add(log.bytes),
        served_ms: elapsed_ms.saturating_sub(down_ms).max(earlier.served_ms),
        down_ms,
        last: claim.last,
    }
}

/// A stored log in gzip, for either party.
pub fn compressed_log(context: &Context, provider: &Name, id: LeaseId, number: u32) -> Result<Vec<u8>> {
    own_lease(context, provider, id, Party::Either)?;
    let query = "SELECT gzip FROM logs WHERE lease = ? AND number = ?";
    let (gzip,) = context.store.row(query, [id, number])?.ok_or_else(|| Failure::not_found("log"))?;
    Ok(gzip)
}

/// Records a buyer's verdict on its next log. Once a lease is disputed, later verdicts move no money.
pub fn put_verdict(context: &mut Context, buyer: &Name, id: LeaseId, number: u32, verdict: Verdict) -> Result<()> {
    let lease = own_signed_lease(context, buyer, id, Party::Buyer)?;
    let totals = LogTotals::through(&context.store, id, number)?;
    let progress = VerdictProgress::read(&context.store, id)?;
    if totals.logs != number {
        return Err(Failure::not_found("log"));
    }
    let expected = progress.judged_logs + 1;
    if number != expected {
        return Err(Failure::conflict("verdicts come in order", format!("judge log {expected}")));
    }

    let Verdict { accepted, redirects, reason } = verdict;
    context.store.execute("UPDATE lease_states SET verdicts = ? WHERE lease = ?", [number, id])?;
    context.record(VerdictRow {
        lease: id,
        auction: lease.auction,
        number,
        accepted,
        redirects,
        reason: reason.clone(),
    });
    if progress.is_disputed {
        Ok(())
    } else if accepted {
        accept_log(context, &lease, totals, progress.paid_logs)
    } else {
        dispute_log(context, &lease, number, reason)
    }
}

/// Has the clearing house pay for what `totals` claim beyond the logs that are paid for.
fn accept_log(context: &mut Context, lease: &Lease, totals: LogTotals, paid_logs: u32) -> Result<()> {
    context.store.execute("UPDATE lease_states SET paid_logs = ? WHERE lease = ?", [totals.logs, lease.id])?;
    let paid = LogTotals::through(&context.store, lease.id, paid_logs)?;
    let mut meter = totals.meter_since(paid, lease);
    meter.served = outages::deduct(context, lease, totals, meter.served)?;
    settle_claim(context, ClaimOutcome::Agreed { meter, is_last: totals.last })
}

/// Has the clearing house hold the rest of a lease's money for the operator.
fn dispute_log(context: &mut Context, lease: &Lease, number: u32, reason: Option<Name>) -> Result<()> {
    let stored_reason = reason.as_deref().unwrap_or("the buyer gave no reason");
    context.store.execute("UPDATE lease_states SET dispute = ? WHERE lease = ?", params![stored_reason, lease.id])?;
    warn!(lease = lease.id, reason = stored_reason, "a lease is disputed");
    context.notify(&lease.seller, News::Dispute { lease: lease.id, number, reason })?;
    settle_claim(context, ClaimOutcome::Disputed(lease.id))
}

/// Carries out the rulings that the operator has left in the `orders` table.
pub fn apply_rulings(context: &mut Context) -> Result<()> {
    for (id, share) in context.store.rows::<(LeaseId, f64)>("DELETE FROM orders RETURNING lease, share", [])? {
        if let Some(lease) = lease_store::find(&context.store, id)?
            && lease.stage == LeaseStage::Signed
        {
            apply_ruling(context, &lease, share)?;
        }
    }
    Ok(())
}

/// Grants the seller a share of what it claims and has not been paid.
fn apply_ruling(context: &mut Context, lease: &Lease, share: f64) -> Result<()> {
    let paid_logs = VerdictProgress::read(&context.store, lease.id)?.paid_logs;
    let paid = LogTotals::through(&context.store, lease.id, paid_logs)?;
    let unpaid = LogTotals::latest(&context.store, lease.id)?.meter_since(paid, lease);

    let share_of = |amount: u64| ((amount as f64 * share) as u64).min(amount);
    let granted =
        Meter { delivered: Bytes(share_of(unpaid.delivered.0)), served: Span(share_of(unpaid.served.0)), ..unpaid };
    context.record(RulingRow { lease: lease.id, auction: lease.auction, share });
    settle_claim(context, ClaimOutcome::Ruled(granted))?;
    if share < MIN_BLAMELESS_SHARE {
        dispatch::step(context, Address::ClearingHouse, Input::BackedOut(lease.seller.clone()))?;
    }
    Ok(())
}

fn settle_claim(context: &mut Context, outcome: ClaimOutcome) -> Result<()> {
    dispatch::step(context, Address::ClearingHouse, Input::Claim(outcome))
}
