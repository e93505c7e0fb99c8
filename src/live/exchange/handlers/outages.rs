//! Settling the downtime that a buyer reports, without the operator.

use rusqlite::params;
use tracing::info;

use super::leases::{Party, own_signed_lease};
use crate::live::api::Lease;
use crate::live::exchange::context::Context;
use crate::live::exchange::dispatch;
use crate::live::exchange::error::Result;
use crate::live::exchange::lease_store::{LogTotals, OVERDUE_AFTER_TICKS, VerdictProgress, overdue_before_ms};
use crate::market::{Address, ClaimOutcome, Input, Meter};
use crate::units::{Bytes, LeaseId, Name, Span};

/// Notes the downtime that a lease's buyer has measured in all.
pub fn report(context: &mut Context, buyer: &Name, id: LeaseId, down_ms: u64) -> Result<()> {
    let lease = own_signed_lease(context, buyer, id, Party::Buyer)?;
    let elapsed_ms = context.clock.unix_ms().min(lease.end_ms).saturating_sub(lease.terms.start_ms);
    let query = "INSERT INTO outages VALUES (?1, ?2, 0) ON CONFLICT DO UPDATE SET down_ms = max(down_ms, ?2)";
    context.store.execute(query, params![id, down_ms.min(elapsed_ms).cast_signed()])?;
    Ok(())
}

/// The time to pay for, of the `claimed` time that a newly accepted log has brought to `totals`.
///
/// Downtime that only the buyer saw goes unpaid, and is no breach. If the seller admits it later, it counts once.
pub(super) fn deduct(context: &Context, lease: &Lease, totals: LogTotals, claimed: Span) -> Result<Span> {
    let query = "SELECT down_ms, deducted_ms FROM outages WHERE lease = ?";
    let Some((reported_ms, deducted_ms)) = context.store.row::<(i64, i64)>(query, [lease.id])? else {
        return Ok(claimed);
    };
    let unpaid_ms = claimed.0 + deducted_ms.unsigned_abs();
    let unadmitted_ms = reported_ms.unsigned_abs().saturating_sub(totals.down_ms);
    let deducted_ms = unadmitted_ms.min(lease.max_deduction_ms()).min(unpaid_ms);
    let query = "UPDATE outages SET deducted_ms = ? WHERE lease = ?";
    context.store.execute(query, params![deducted_ms.cast_signed(), lease.id])?;
    Ok(Span(unpaid_ms - deducted_ms))
}

/// Ends each overdue lease whose seller fell silent while its buyer found it down. The time with no log counts as down.
pub fn settle_abandoned(context: &mut Context) -> Result<()> {
    let tick = context.market.terms().tick;
    // A seller's logs may be waiting for an exchange that was down.
    if context.clock.uptime() < tick.times(OVERDUE_AFTER_TICKS) {
        return Ok(());
    }
    let query = "SELECT json, down_ms FROM lease_states JOIN outages USING (lease)
                 WHERE is_open AND dispute IS NULL AND json ->> 'end_ms' < ?";
    for (json, reported_ms) in context.store.rows::<(String, i64)>(query, [overdue_before_ms(tick).cast_signed()])? {
        let lease: Lease = serde_json::from_str(&json)?;
        let totals = LogTotals::latest(&context.store, lease.id)?;
        let is_all_judged = VerdictProgress::read(&context.store, lease.id)?.judged_logs == totals.logs;
        let unlogged = totals.unlogged(&lease);
        // A seller serves on for up to a tick after its last log, and an idle one for longer.
        let seen_down_ms = reported_ms.unsigned_abs().saturating_sub(totals.down_ms);
        let is_borne_out = 2 * (seen_down_ms + tick.0) >= unlogged.0;
        if is_all_judged && is_borne_out {
            info!(lease = lease.id, %unlogged, "settling a lease whose seller has gone");
            let meter = Meter { lease: lease.id, delivered: Bytes(0), served: Span::ZERO, failed: unlogged };
            let outcome = ClaimOutcome::Agreed { meter, is_last: true };
            dispatch::step(context, Address::ClearingHouse, Input::Claim(outcome))?;
        }
    }
    Ok(())
}
