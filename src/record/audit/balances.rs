//! Is all money accounted for, and did each buyer keep to its budget?

use std::collections::{BTreeMap, BTreeSet};

use super::bills;
use super::faults::FaultList;
use super::input::{AuditInput, micros};
use crate::journal::{Ending, Journal, ResultRow, SettlementRow, World};
use crate::market::{escrow_account, provider_account};
use crate::scenario::Scenario;
use crate::units::{LeaseId, Money, Name};

/// The micros in each account.
type Balances<'a> = BTreeMap<&'a Name, i128>;

/// Only the escrow accounts of `open_leases` may still hold money.
pub(super) fn check(input: &AuditInput<'_>, open_leases: &BTreeSet<LeaseId>, faults: &mut FaultList) {
    let balances = replay_ledger(input.journal, faults);
    check_closing_balances(input.journal, &balances, open_leases, faults);
    check_profits(input.journal, &balances, faults);
}

fn is_escrow(account: &str) -> bool {
    account.starts_with("escrow:")
}

/// Adds up the transfers, and checks on the way that no escrow account is overdrawn.
fn replay_ledger<'a>(journal: &'a Journal, faults: &mut FaultList) -> Balances<'a> {
    let mut balances = Balances::new();
    for transfer in &journal.ledger {
        let amount = micros(transfer.amount_micros);
        *balances.entry(&transfer.credit).or_default() += amount;
        let debited = balances.entry(&transfer.debit).or_default();
        *debited -= amount;
        if *debited < 0 && is_escrow(&transfer.debit) {
            faults.about(&*transfer.debit).fail("it paid out more than it held");
        }
    }
    balances
}

fn check_closing_balances(
    journal: &Journal,
    balances: &Balances<'_>,
    open_leases: &BTreeSet<LeaseId>,
    faults: &mut FaultList,
) {
    let logged: Balances<'_> = journal.balances.iter().map(|row| (&row.account, micros(row.balance_micros))).collect();
    let open_escrows: BTreeSet<_> = open_leases.iter().map(|id| escrow_account(*id)).collect();
    let accounts: BTreeSet<&Name> = balances.keys().chain(logged.keys()).copied().collect();

    for account in accounts {
        let mut check = faults.about(&**account);
        let balance = balances.get(account).copied().unwrap_or(0);
        check.compare("the balance in micros", logged.get(account).copied().unwrap_or(0), balance);

        let may_hold_money = !is_escrow(account) || open_escrows.contains(account);
        check.require(balance == 0 || may_hold_money, "it still holds money at the end");
    }
}

fn check_profits(journal: &Journal, balances: &Balances<'_>, faults: &mut FaultList) {
    for row in &journal.results {
        let mut check = faults.about(format!("{} ({})", row.provider, row.world));
        let trading = match row.world {
            World::Market => balances.get(&provider_account(&row.provider)).copied().unwrap_or(0),
            World::NoPeering => 0,
        };
        check.compare("trading in micros", micros(row.trading_micros), trading);

        let profit = micros(row.revenue_micros) - total_costs(row) - bills::total(journal, row) + trading;
        check.compare("the profit in micros", micros(row.profit_micros), profit);
    }

    let all_trading: i128 = journal.results.iter().map(|row| micros(row.trading_micros)).sum();
    faults.about("all providers").compare("the sum of trading in micros", all_trading, 0);
}

fn total_costs(row: &ResultRow) -> i128 {
    micros(row.delivery_cost_micros)
        + micros(row.storage_cost_micros)
        + micros(row.copy_cost_micros)
        + micros(row.transcode_cost_micros)
        + micros(row.penalty_micros)
}

pub(super) fn check_budgets(input: &AuditInput<'_>, scenario: &Scenario, faults: &mut FaultList) {
    for (name, agent) in &scenario.spec.agents {
        let Some(budget) = agent.budget.map(Money::from_dollars) else { continue };
        let bought = input.leases.values().filter(|lease| lease.offer.buyer == *name);
        let spent: i128 = bought.filter_map(|lease| lease.settlement).map(spent_by_buyer).sum();
        faults.about(&**name).require(spent <= micros(budget), "it spent more than its budget");
    }
}

fn spent_by_buyer(settled: &SettlementRow) -> i128 {
    let break_fee = if settled.ending == Ending::BuyerLeft { micros(settled.break_fee_micros) } else { 0 };
    micros(settled.paid_micros) + micros(settled.fees_micros) + break_fee
}
