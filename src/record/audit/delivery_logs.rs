//! At an exchange, did money move only for what the buyer had accepted or the operator had granted?

use super::faults::{Checker, FaultList};
use super::input::AuditInput;
use crate::journal::{Ending, Entry, LotRow, Purpose, TransferRow};
use crate::market::{escrow_account, provider_account};
use crate::record::lease::LeaseRecord;
use crate::record::rows::group_by;

/// Amounts are rounded to whole micros.
const TOLERANCE_MICROS: f64 = 1.0;

pub(super) fn check(input: &AuditInput<'_>, faults: &mut FaultList) {
    let mut transfers = group_by(&input.journal.ledger, |transfer| transfer.lease);
    for (id, lease) in &input.leases {
        let Some(auction) = input.auctions.get(&lease.offer.auction) else { continue };
        let mut check = faults.about(format!("lease {id}"));
        check_payments(lease, auction.lot, &transfers.remove(id).unwrap_or_default(), &mut check);
        check_ruling(lease, &mut check);
    }
}

/// Follows a lease's transfers in order, and holds each to what was payable at that point.
fn check_payments(lease: &LeaseRecord<'_>, lot: &LotRow, transfers: &[&Entry<TransferRow>], check: &mut Checker<'_>) {
    let offer = lease.offer;
    let buyer = provider_account(&offer.buyer);
    let seller = provider_account(&offer.seller);
    let escrow = escrow_account(offer.lease);
    let payment = offer.payment_micros.0 as f64;

    let mut escrowed = 0.0;
    let mut paid = 0.0;
    let mut fees = 0.0;
    for transfer in transfers {
        let amount = transfer.amount_micros.0 as f64;
        let has_right_accounts = match transfer.purpose {
            Purpose::Escrow => {
                escrowed += amount;
                transfer.debit == buyer && transfer.credit == escrow
            }
            Purpose::Payment => {
                paid += amount;
                transfer.debit == escrow && transfer.credit == seller
            }
            Purpose::Fee => {
                fees += amount;
                transfer.debit == buyer && transfer.credit == seller
            }
            _ => {
                check.require(lease.settlement.is_some(), "it moved money that only a settlement may");
                continue;
            }
        };
        check.require(has_right_accounts, "a transfer is between the wrong accounts");

        let payable = Service::payable_before(lease, transfer.seq);
        let max_paid = payment * payable.served_ms / lease.term().0.max(1) as f64;
        let max_fees = lot.fee_per_gb * payable.bytes / 1e3;
        let is_payable = paid <= max_paid + TOLERANCE_MICROS && fees <= max_fees + TOLERANCE_MICROS;
        check.require(is_payable, "it was paid for more than its buyer had accepted");
    }
    check.compare("the escrow in micros", escrowed, payment);
}

fn check_ruling(lease: &LeaseRecord<'_>, check: &mut Checker<'_>) {
    let is_ruled = lease.settlement.is_some_and(|settled| settled.ending == Ending::Ruled);
    check.require(is_ruled == lease.ruling.is_some(), "its ending does not match the operator's rulings");

    let is_disputed = lease.verdicts.iter().any(|verdict| !verdict.accepted);
    check.require(is_ruled || !is_disputed || lease.settlement.is_none(), "its dispute ended without a ruling");
}

/// The time served and the bytes delivered under a lease.
#[derive(Default)]
struct Service {
    served_ms: f64,
    bytes: f64,
}

impl Service {
    /// What the seller claims in its first `logs` logs. Each log has the totals so far.
    fn claimed(lease: &LeaseRecord<'_>, logs: usize) -> Self {
        match logs.checked_sub(1).and_then(|last| lease.logs.get(last)) {
            Some(log) => Self { served_ms: log.served_ms.0 as f64, bytes: log.delivered_bytes.0 as f64 },
            None => Self::default(),
        }
    }

    /// What the buyer had accepted before the event `seq`, and the share of the rest that the operator had granted.
    fn payable_before(lease: &LeaseRecord<'_>, seq: u64) -> Self {
        let accepted_logs = lease.verdicts.iter().take_while(|verdict| verdict.seq < seq && verdict.accepted).count();
        let accepted = Self::claimed(lease, accepted_logs);
        let claimed = Self::claimed(lease, lease.logs.len());

        let granted_share = lease.ruling.filter(|ruling| ruling.seq < seq).map_or(0.0, |ruling| ruling.share);
        let with_grant = |accepted: f64, claimed: f64| accepted + granted_share * (claimed - accepted).max(0.0);
        Self {
            served_ms: with_grant(accepted.served_ms, claimed.served_ms),
            bytes: with_grant(accepted.bytes, claimed.bytes),
        }
    }
}
