//! Holding a buyer to the credit that the operator gives it.

use super::members;
use crate::live::api::Lease;
use crate::live::exchange::context::{Context, OpenCall};
use crate::live::exchange::error::{Failure, Result};
use crate::units::{Bytes, Money, Name, Rate, Span};

/// Refuses a call that could cost more than its buyer's credit has left. One that passes counts against it until its
/// auction is over.
pub(super) fn reserve(context: &mut Context, buyer: &Name, max_cost: Money) -> Result<()> {
    let Some(credit) = context.members[buyer].admission.credit_micros else { return Ok(()) };
    let now = context.clock.now();
    context.open_calls.retain(|call| call.until > now);

    let left = credit + members::account(context, buyer)?.balance_micros - commitments(context, buyer)?;
    if max_cost > left {
        let fault = format!("the lot could cost {max_cost}, and your credit has {} left", left.max(Money::ZERO));
        return Err(Failure::conflict(fault, "ask the operator for more"));
    }
    let until = now + context.market.terms().market.auction_time();
    context.open_calls.push(OpenCall { buyer: buyer.clone(), max_cost, until });
    Ok(())
}

/// What a buyer may come to owe beyond its balance: its open calls, and the fees of its leases at full use.
fn commitments(context: &Context, buyer: &Name) -> Result<Money> {
    let own_calls = context.open_calls.iter().filter(|call| call.buyer == *buyer);
    let mut total: Money = own_calls.map(|call| call.max_cost).sum();
    let query = "SELECT json FROM lease_states WHERE is_open AND buyer = ?";
    for (json,) in context.store.rows::<(String,)>(query, [&**buyer])? {
        let Lease { terms, blocks, end_ms, .. } = serde_json::from_str(&json)?;
        let capacity = Rate(terms.block_bps).times(blocks).bytes_in(Span(end_ms.saturating_sub(terms.start_ms)));
        total += Money::from_dollars(terms.fee_per_gb * Bytes(capacity).gb());
    }
    Ok(total)
}
