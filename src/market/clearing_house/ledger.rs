//! The double-entry ledger.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::input::{Error, Result};
use crate::journal::{BalanceRow, Purpose, TransferRow};
use crate::market::participant::Outbox;
use crate::units::{LeaseId, Money, Name};

pub(crate) fn provider_account(provider: &str) -> Name {
    format!("provider:{provider}").into()
}

pub(crate) fn escrow_account(lease: LeaseId) -> Name {
    format!("escrow:{lease}").into()
}

/// Money that moves between two accounts, because of a lease.
pub(super) struct Transfer<'a> {
    pub lease: LeaseId,
    pub purpose: Purpose,
    pub debit: &'a Name,
    pub credit: &'a Name,
    pub amount: Money,
}

/// The accounts that are not at zero. Every account opens at zero, so a provider's balance is its net from trading.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Ledger {
    balances: BTreeMap<Name, Money>,
}

impl Ledger {
    /// Makes a transfer and logs it, unless it is of nothing.
    pub fn post(&mut self, transfer: Transfer<'_>, out: &mut Outbox) -> Result<()> {
        let Transfer { lease, purpose, debit, credit, amount } = transfer;
        if amount == Money::ZERO {
            return Ok(());
        }
        let overflow = || {
            Error::new("an account passed the ledger's limit of 9 trillion dollars")
                .at(format!("lease {lease}"))
                .fix("check the scenario's prices and penalties for a misplaced decimal point")
        };
        let debited = self.balance(debit).checked_sub(amount).ok_or_else(overflow)?;
        let credited = self.balance(credit).checked_add(amount).ok_or_else(overflow)?;
        self.set_balance(debit, debited);
        self.set_balance(credit, credited);
        out.log(TransferRow { lease, purpose, debit: debit.clone(), credit: credit.clone(), amount_micros: amount });
        Ok(())
    }

    fn balance(&self, account: &Name) -> Money {
        self.balances.get(account).copied().unwrap_or_default()
    }

    fn set_balance(&mut self, account: &Name, balance: Money) {
        if balance == Money::ZERO {
            self.balances.remove(account);
        } else {
            self.balances.insert(account.clone(), balance);
        }
    }

    pub fn log_balances(&self, out: &mut Outbox) {
        for (account, balance) in &self.balances {
            out.log(BalanceRow { account: account.clone(), balance_micros: *balance });
        }
    }
}
