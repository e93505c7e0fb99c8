//! The money of one lease, from escrow to its last payment.

use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, Transfer, escrow_account, provider_account};
use crate::input::Result;
use crate::journal::{Ending, LeaseRow, Purpose, SettlementRow};
use crate::market::edge::Meter;
use crate::market::lease::{Lease, Stage};
use crate::market::participant::Outbox;
use crate::units::{Bytes, Money, Name, Span, Time};

/// Money is released this often in a lease's life, and once more at its end.
const INSTALMENTS: u64 = 4;

/// A lease, with what it has served and been paid so far.
#[derive(Deserialize, Serialize)]
pub(super) struct LeaseAccount {
    pub lease: Lease,
    /// These three are accounts in the ledger.
    buyer: Name,
    seller: Name,
    escrow: Name,
    served: Span,
    failed: Span,
    delivered: Bytes,
    paid: Money,
    fees: Money,
    last_instalment: Time,
}

impl LeaseAccount {
    /// Moves the whole payment into escrow.
    pub fn open(lease: Lease, ledger: &mut Ledger, out: &mut Outbox) -> Result<Self> {
        out.log(LeaseRow {
            lease: lease.id,
            auction: lease.auction,
            buyer: lease.buyer().clone(),
            seller: lease.seller.clone(),
            blocks: lease.blocks,
            start_ms: lease.lot.start,
            end_ms: lease.lot.end,
            payment_micros: lease.payment,
        });
        let account = Self {
            buyer: provider_account(lease.buyer()),
            seller: provider_account(&lease.seller),
            escrow: escrow_account(lease.id),
            served: Span::ZERO,
            failed: Span::ZERO,
            delivered: Bytes(0),
            paid: Money::ZERO,
            fees: Money::ZERO,
            last_instalment: lease.lot.start,
            lease,
        };
        ledger.post(account.transfer(Purpose::Escrow, &account.buyer, &account.escrow, account.lease.payment), out)?;
        Ok(account)
    }

    /// Counts some service, and pays an instalment if one is due.
    pub fn add_service(&mut self, now: Time, meter: &Meter, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        self.served = (self.served + meter.served).min(self.lease.end - self.lease.lot.start);
        self.failed = self.failed + meter.failed;
        self.delivered.0 += meter.delivered.0;
        if (now - self.last_instalment).times(INSTALMENTS) >= self.lease.lot.duration() {
            self.last_instalment = now;
            self.pay_instalment(ledger, out)?;
        }
        Ok(())
    }

    /// How a signed lease ends, if its time is up or it is in breach.
    pub fn due_ending(&self, now: Time) -> Option<Ending> {
        let lease = &self.lease;
        if lease.stage != Stage::Signed {
            None
        } else if self.failed > Span::ZERO && self.failed >= lease.lot.sla.tolerance(lease.lot.duration()) {
            Some(Ending::Breached)
        } else if lease.end > now {
            None
        } else if !lease.is_cut_short() {
            Some(Ending::Completed)
        } else if lease.notice.is_some() {
            Some(Ending::SellerLeft)
        } else {
            Some(Ending::BuyerLeft)
        }
    }

    /// Pays what is due in all, less what was paid, so that rounding never adds up.
    fn pay_instalment(&mut self, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        let lot = &self.lease.lot;
        let earned = self.lease.payment.pro_rata(self.served.0, lot.duration().0).max(self.paid);
        let fees = Money::from_dollars(lot.fee_per_gb * self.delivered.gb());
        ledger.post(self.transfer(Purpose::Payment, &self.escrow, &self.seller, earned - self.paid), out)?;
        ledger.post(self.transfer(Purpose::Fee, &self.buyer, &self.seller, fees - self.fees), out)?;
        self.paid = earned;
        self.fees = fees;
        Ok(())
    }

    /// Pays the last instalment and any credit or break fee, and refunds the rest of the escrow. Gives the ended lease.
    pub fn close(mut self, now: Time, ending: Ending, ledger: &mut Ledger, out: &mut Outbox) -> Result<Lease> {
        self.lease.end = self.lease.end.min(now);
        self.pay_instalment(ledger, out)?;

        let lease = &self.lease;
        let credit =
            if ending == Ending::Breached { lease.payment.share(lease.lot.sla.credit_share) } else { Money::ZERO };
        ledger.post(self.transfer(Purpose::Credit, &self.seller, &self.buyer, credit), out)?;

        let break_fee = match ending {
            Ending::SellerLeft | Ending::BuyerLeft => lease.lot.sla.break_fee_on(lease.unserved_payment(lease.end)),
            _ => Money::ZERO,
        };
        let mut buyer_paid = self.paid + self.fees;
        if ending == Ending::BuyerLeft {
            ledger.post(self.transfer(Purpose::BreakFee, &self.buyer, &self.seller, break_fee), out)?;
            buyer_paid += break_fee;
        } else {
            ledger.post(self.transfer(Purpose::BreakFee, &self.seller, &self.buyer, break_fee), out)?;
        }

        let refund = lease.payment - self.paid;
        ledger.post(self.transfer(Purpose::Refund, &self.escrow, &self.buyer, refund), out)?;
        out.log(SettlementRow {
            lease: lease.id,
            auction: lease.auction,
            ending,
            ended_ms: lease.end,
            served_ms: self.served,
            delivered_bytes: self.delivered,
            paid_micros: self.paid,
            fees_micros: self.fees,
            refund_micros: refund,
            credit_micros: credit,
            break_fee_micros: break_fee,
        });
        Ok(Lease { stage: Stage::Ended { ending, buyer_paid }, ..self.lease })
    }

    fn transfer<'a>(&self, purpose: Purpose, from: &'a Name, to: &'a Name, amount: Money) -> Transfer<'a> {
        Transfer { lease: self.lease.id, purpose, debit: from, credit: to, amount }
    }
}
