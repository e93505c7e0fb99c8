//! The double-entry ledger.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::input::{Error, Result};
use crate::journal::{BalanceRow, Purpose, TransferRow};
use crate::market::Outbox;
use crate::units::{LeaseId, Money, Name};

pub(crate) fn provider_account(provider: &str) -> Name {
    format!("provider:{provider}").into()
}

pub(crate) fn escrow_account(lease: LeaseId) -> Name {
    format!("escrow:{lease}").into()
}

/// Every account opens at zero, so a provider's balance is its net from trading.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Ledger {
    balances: BTreeMap<Name, Money>,
}

impl Ledger {
    pub fn transfer(
        &mut self,
        lease: LeaseId,
        purpose: Purpose,
        (debit, credit): (&Name, &Name),
        amount: Money,
        out: &mut Outbox,
    ) -> Result<()> {
        if amount == Money::ZERO {
            return Ok(());
        }
        let balance = |account| self.balances.get(account).copied().unwrap_or_default();
        let (Some(debited), Some(credited)) = (balance(debit).checked_sub(amount), balance(credit).checked_add(amount))
        else {
            return Err(Error::new("an account passed the ledger's limit of 9 trillion dollars")
                .at(format!("lease {lease}"))
                .fix("check the scenario's prices and penalties for a misplaced decimal point"));
        };
        for (account, balance) in [(debit, debited), (credit, credited)] {
            if balance == Money::ZERO {
                self.balances.remove(account)
            } else {
                self.balances.insert(account.clone(), balance)
            };
        }
        out.log(TransferRow { lease, purpose, debit: debit.clone(), credit: credit.clone(), amount_micros: amount });
        Ok(())
    }

    pub fn log_balances(&self, out: &mut Outbox) {
        for (account, balance) in &self.balances {
            out.log(BalanceRow { account: account.clone(), balance_micros: *balance });
        }
    }
}
