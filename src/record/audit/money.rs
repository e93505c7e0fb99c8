//! Was each lease paid what it earned, and is all money accounted for?

use std::collections::{BTreeMap, BTreeSet};

use super::{Evidence, Faults};
use crate::journal::{Ending, Entry, Purpose, SettlementRow, TransferRow, World};
use crate::market::{escrow_account, provider_account};
use crate::record::auction::{AuctionRecord, LeaseRecord, group};
use crate::units::{Money, Name};

fn micros(amount: Money) -> i128 {
    i128::from(amount.0)
}

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    let journal = evidence.journal;
    faults.compare("the log", "the number of leases", journal.leases.len(), evidence.leases.len());
    let is_open = |lease: &LeaseRecord<'_>| evidence.is_exchange && lease.settlement.is_none();
    let closed = evidence.leases.values().filter(|lease| !is_open(lease)).count();
    faults.compare("the log", "the number of settlements", journal.settlements.len(), closed);
    let mut transfers = group(&journal.ledger, |transfer| transfer.lease);
    for (id, lease) in &evidence.leases {
        let subject = format!("lease {id}");
        match (lease.settlement, evidence.auctions.get(&lease.offer.auction)) {
            (Some(settled), Some(auction)) => {
                check_settlement(&subject, lease, settled, auction, faults);
                check_transfers(&subject, lease, settled, &transfers.remove(id).unwrap_or_default(), faults);
            }
            (None, _) if is_open(lease) => {}
            (None, _) => faults.add(&subject, "it was never settled"),
            (_, None) => faults.add(&subject, "it comes from no auction"),
        }
    }
    for id in transfers.keys().filter(|id| !evidence.leases.contains_key(id)) {
        faults.add(&format!("lease {id}"), "the ledger moves money for it, and it does not exist");
    }
    check_balances(evidence, faults);
    check_budgets(evidence, faults);
}

fn check_budgets(evidence: &Evidence<'_>, faults: &mut Faults) {
    for (name, budget) in evidence.scenario.spec.agents.iter().filter_map(|(name, agent)| Some((name, agent.budget?))) {
        let settlements =
            evidence.leases.values().filter(|lease| lease.offer.buyer == *name).filter_map(|lease| lease.settlement);
        let spent = |row: &SettlementRow| {
            micros(row.paid_micros)
                + micros(row.fees_micros)
                + if row.ending == Ending::BuyerLeft { micros(row.break_fee_micros) } else { 0 }
        };
        faults.require(
            settlements.map(spent).sum::<i128>() <= micros(Money::from_dollars(budget)),
            name,
            "it spent more than its budget",
        );
    }
}

fn check_settlement(
    subject: &str,
    lease: &LeaseRecord<'_>,
    settled: &SettlementRow,
    auction: &AuctionRecord<'_>,
    faults: &mut Faults,
) {
    let (offer, lot) = (lease.offer, auction.lot);
    let is_the_lot = (&offer.buyer, offer.start_ms, offer.end_ms) == (&lot.buyer, lot.start_ms, lot.end_ms);
    faults.require(is_the_lot, subject, "its buyer or its period is not the lot's");
    let lasted = settled.ended_ms.min(offer.end_ms) - offer.start_ms;
    faults.require(settled.served_ms <= lasted, subject, "it is credited with more time than it lasted");
    faults.require(
        settled.served_ms.0 == 0 || !lease.sites.is_empty(),
        subject,
        "it is credited with service, and was never signed",
    );
    let term = i128::from((offer.end_ms - offer.start_ms).0.max(1));
    let earned = micros(offer.payment_micros) * i128::from(settled.served_ms.0) / term;
    faults.compare(subject, "the payment in micros", micros(settled.paid_micros), earned);
    faults.compare(
        subject,
        "the refund in micros",
        micros(settled.refund_micros),
        micros(offer.payment_micros) - earned,
    );
    let share = |amount: i128, share: f64| amount * ((share.clamp(0.0, 1.0) * 1e6).round() as i128) / 1_000_000;
    let credit =
        if settled.ending == Ending::Breached { share(micros(offer.payment_micros), lot.credit_share) } else { 0 };
    faults.compare(subject, "the credit in micros", micros(settled.credit_micros), credit);
    let unserved = micros(offer.payment_micros) * (term - i128::from(lasted.0)) / term;
    let has_left = matches!(settled.ending, Ending::SellerLeft | Ending::BuyerLeft);
    faults.compare(
        subject,
        "the break fee in micros",
        micros(settled.break_fee_micros),
        if has_left { share(unserved, lot.break_fee_share) } else { 0 },
    );
    faults.require(
        settled.ending != Ending::Completed || settled.ended_ms == offer.end_ms,
        subject,
        "it is logged as completed, and ended early",
    );
    let fees = lot.fee_per_gb * settled.delivered_bytes.0 as f64 / 1e3;
    faults.require(
        (settled.fees_micros.0 as f64 - fees).abs() <= 0.5 + fees * 1e-12,
        subject,
        "its fees are not the fee times the GB delivered",
    );
    let logged = lease.logs.last().map(|log| log.delivered_bytes.min(settled.delivered_bytes));
    let carried = lease.costs.map(|costs| costs.delivered_bytes).or(logged).unwrap_or_default().0;
    faults.require(
        settled.delivered_bytes.0 <= carried,
        subject,
        "it is paid for more bytes than its servers delivered",
    );
    let capacity = lot.block_bps.times(offer.blocks).bytes_in(offer.end_ms - offer.start_ms);
    faults.require(carried <= capacity, subject, "it delivered more than its capacity");
}

fn check_transfers(
    subject: &str,
    lease: &LeaseRecord<'_>,
    settled: &SettlementRow,
    transfers: &[&Entry<TransferRow>],
    faults: &mut Faults,
) {
    let offer = lease.offer;
    let (buyer, seller, escrow) =
        (provider_account(&offer.buyer), provider_account(&offer.seller), escrow_account(offer.lease));
    let (leaver, left) = if settled.ending == Ending::BuyerLeft { (&buyer, &seller) } else { (&seller, &buyer) };
    let due = [
        (Purpose::Escrow, &buyer, &escrow, offer.payment_micros),
        (Purpose::Payment, &escrow, &seller, settled.paid_micros),
        (Purpose::Fee, &buyer, &seller, settled.fees_micros),
        (Purpose::Refund, &escrow, &buyer, settled.refund_micros),
        (Purpose::Credit, &seller, &buyer, settled.credit_micros),
        (Purpose::BreakFee, leaver, left, settled.break_fee_micros),
    ];
    for (purpose, debit, credit, amount) in due {
        let moved = || transfers.iter().filter(|transfer| transfer.purpose == purpose);
        let total: i128 = moved().map(|transfer| micros(transfer.amount_micros)).sum();
        faults.compare(subject, &format!("the ledger's {purpose} total in micros"), total, micros(amount));
        let is_proper = moved().all(|transfer| {
            (&transfer.debit, &transfer.credit) == (debit, credit) && transfer.amount_micros > Money::ZERO
        });
        faults.require(
            is_proper,
            subject,
            &format!("a {purpose} transfer is between the wrong accounts, or not above zero"),
        );
    }
}

fn check_balances(evidence: &Evidence<'_>, faults: &mut Faults) {
    let journal = evidence.journal;
    let mut balances = BTreeMap::<&Name, i128>::new();
    for transfer in &journal.ledger {
        *balances.entry(&transfer.credit).or_default() += micros(transfer.amount_micros);
        let debited = balances.entry(&transfer.debit).or_default();
        *debited -= micros(transfer.amount_micros);
        faults.require(
            *debited >= 0 || !transfer.debit.starts_with("escrow:"),
            &transfer.debit,
            "it paid out more than it held",
        );
    }
    let stated: BTreeMap<_, _> =
        journal.balances.iter().map(|row| (&row.account, micros(row.balance_micros))).collect();
    stated.keys().for_each(|account| *balances.entry(account).or_default() += 0);
    let open = evidence.leases.iter().filter(|(_, lease)| evidence.is_exchange && lease.settlement.is_none());
    let open: BTreeSet<_> = open.map(|(id, _)| escrow_account(*id)).collect();
    for (account, balance) in &balances {
        faults.compare(account, "the balance in micros", stated.get(account).copied().unwrap_or(0), *balance);
        let may_hold = !account.starts_with("escrow:") || open.contains(*account);
        faults.require(*balance == 0 || may_hold, account, "it still holds money at the end");
    }
    let mut all_trading = 0;
    for row in &journal.results {
        let subject = format!("{} ({})", row.provider, row.world);
        let trading =
            balances.get(&provider_account(&row.provider)).copied().filter(|_| row.world == World::Market).unwrap_or(0);
        let costs = [
            row.delivery_cost_micros,
            row.storage_cost_micros,
            row.copy_cost_micros,
            row.transcode_cost_micros,
            row.penalty_micros,
        ];
        faults.compare(&subject, "trading in micros", micros(row.trading_micros), trading);
        let profit = micros(row.revenue_micros) - costs.map(micros).iter().sum::<i128>() + trading;
        faults.compare(&subject, "the profit in micros", micros(row.profit_micros), profit);
        all_trading += micros(row.trading_micros);
    }
    faults.compare("all providers", "the sum of trading in micros", all_trading, 0);
}
