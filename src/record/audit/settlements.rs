//! Was each lease paid what it earned?

use std::collections::BTreeSet;

use super::faults::{Checker, FaultList};
use super::input::{AuditInput, micros};
use crate::journal::{Ending, Entry, LeaseRow, LotRow, Purpose, SettlementRow, TransferRow};
use crate::market::{escrow_account, provider_account};
use crate::record::lease::LeaseRecord;
use crate::record::rows::group_by;
use crate::units::{LeaseId, Money, Name, Span};

/// Every lease but those in `open_leases` must be settled.
pub(super) fn check(input: &AuditInput<'_>, open_leases: &BTreeSet<LeaseId>, faults: &mut FaultList) {
    let journal = input.journal;
    let closed_leases = input.leases.len() - open_leases.len();
    faults.about_log().compare("the number of leases", journal.leases.len(), input.leases.len());
    faults.about_log().compare("the number of settlements", journal.settlements.len(), closed_leases);

    let mut transfers = group_by(&journal.ledger, |transfer| transfer.lease);
    for (id, lease) in input.leases.iter().filter(|(id, _)| !open_leases.contains(id)) {
        let mut check = faults.about(format!("lease {id}"));
        let Some(settled) = lease.settlement else {
            check.fail("it was never settled");
            continue;
        };
        let Some(auction) = input.auctions.get(&lease.offer.auction) else {
            check.fail("it comes from no auction");
            continue;
        };
        check_period(lease, settled, auction.lot, &mut check);
        check_amounts(lease, settled, auction.lot, &mut check);
        check_delivery(lease, settled, auction.lot, &mut check);
        check_transfers(lease.offer, settled, &transfers.remove(id).unwrap_or_default(), &mut check);
    }

    for id in transfers.keys().filter(|id| !input.leases.contains_key(id)) {
        faults.about(format!("lease {id}")).fail("the ledger moves money for it, and it does not exist");
    }
}

/// How much of its term a lease lasted.
fn time_lasted(offer: &LeaseRow, settled: &SettlementRow) -> Span {
    settled.ended_ms.min(offer.end_ms) - offer.start_ms
}

fn check_period(lease: &LeaseRecord<'_>, settled: &SettlementRow, lot: &LotRow, check: &mut Checker<'_>) {
    let offer = lease.offer;
    let matches_lot = offer.buyer == lot.buyer && offer.start_ms == lot.start_ms && offer.end_ms == lot.end_ms;
    check.require(matches_lot, "its buyer or its period is not the lot's");
    check.require(settled.served_ms <= time_lasted(offer, settled), "it is credited with more time than it lasted");
    check.require(settled.served_ms.0 == 0 || lease.is_signed(), "it is credited with service, and was never signed");
}

/// Recomputes the payment, the refund, the credit and the break fee.
fn check_amounts(lease: &LeaseRecord<'_>, settled: &SettlementRow, lot: &LotRow, check: &mut Checker<'_>) {
    let payment = micros(lease.offer.payment_micros);
    let term_ms = i128::from(lease.term().0.max(1));

    let earned = payment * i128::from(settled.served_ms.0) / term_ms;
    check.compare("the payment in micros", micros(settled.paid_micros), earned);
    check.compare("the refund in micros", micros(settled.refund_micros), payment - earned);

    let credit = if settled.ending == Ending::Breached { share_of(payment, lot.credit_share) } else { 0 };
    check.compare("the credit in micros", micros(settled.credit_micros), credit);

    let remaining_ms = term_ms - i128::from(time_lasted(lease.offer, settled).0);
    let break_fee = match settled.ending {
        Ending::SellerLeft | Ending::BuyerLeft => share_of(payment * remaining_ms / term_ms, lot.break_fee_share),
        _ => 0,
    };
    check.compare("the break fee in micros", micros(settled.break_fee_micros), break_fee);

    let ran_its_term = settled.ended_ms == lease.offer.end_ms;
    check.require(settled.ending != Ending::Completed || ran_its_term, "it is logged as completed, and ended early");
}

/// A share is taken to the millionth, and the result is rounded toward zero.
fn share_of(amount: i128, share: f64) -> i128 {
    let millionths = (share.clamp(0.0, 1.0) * 1e6).round() as i128;
    amount * millionths / 1_000_000
}

/// Checks the bytes that fees were paid for.
fn check_delivery(lease: &LeaseRecord<'_>, settled: &SettlementRow, lot: &LotRow, check: &mut Checker<'_>) {
    let fees_micros = lot.fee_per_gb * settled.delivered_bytes.0 as f64 / 1e3;
    let tolerance = 0.5 + fees_micros * 1e-12;
    let are_fees_right = (settled.fees_micros.0 as f64 - fees_micros).abs() <= tolerance;
    check.require(are_fees_right, "its fees are not the fee times the GB delivered");

    // A simulation meters the servers. An exchange has only the seller's last log, of which it may grant less.
    let metered = lease.costs.map(|costs| costs.delivered_bytes);
    let logged = lease.logs.last().map(|log| log.delivered_bytes.min(settled.delivered_bytes));
    let delivered = metered.or(logged).unwrap_or_default().0;
    check.require(settled.delivered_bytes.0 <= delivered, "it is paid for more bytes than its servers delivered");

    let capacity = lot.block_bps.times(lease.offer.blocks).bytes_in(lease.term());
    check.require(delivered <= capacity, "it delivered more than its capacity");
}

/// Checks that the ledger moved each amount of a settlement, between the right accounts.
fn check_transfers(offer: &LeaseRow, settled: &SettlementRow, ledger: &[&Entry<TransferRow>], check: &mut Checker<'_>) {
    let buyer = provider_account(&offer.buyer);
    let seller = provider_account(&offer.seller);
    let escrow = escrow_account(offer.lease);

    let mut expect = |purpose: Purpose, debit: &Name, credit: &Name, amount: Money| {
        let transfers = || ledger.iter().filter(|transfer| transfer.purpose == purpose);
        let total: i128 = transfers().map(|transfer| micros(transfer.amount_micros)).sum();
        check.compare(&format!("the ledger's {purpose} total in micros"), total, micros(amount));

        let are_valid =
            transfers().all(|row| row.debit == *debit && row.credit == *credit && row.amount_micros > Money::ZERO);
        check.require(are_valid, &format!("a {purpose} transfer is between the wrong accounts, or not above zero"));
    };
    expect(Purpose::Escrow, &buyer, &escrow, offer.payment_micros);
    expect(Purpose::Payment, &escrow, &seller, settled.paid_micros);
    expect(Purpose::Fee, &buyer, &seller, settled.fees_micros);
    expect(Purpose::Refund, &escrow, &buyer, settled.refund_micros);
    expect(Purpose::Credit, &seller, &buyer, settled.credit_micros);
    if settled.ending == Ending::BuyerLeft {
        expect(Purpose::BreakFee, &buyer, &seller, settled.break_fee_micros);
    } else {
        expect(Purpose::BreakFee, &seller, &buyer, settled.break_fee_micros);
    }
}
