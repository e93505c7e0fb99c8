//! The money of one lease, from escrow to its last payment.

use super::ledger::{Ledger, escrow_account, provider_account};
use crate::delivery::Meter;
use crate::input::Result;
use crate::journal::{Ending, LeaseRow, Purpose, SettlementRow};
use crate::market::Outbox;
use crate::market::lot::Lease;
use crate::units::{Bytes, Money, Name, Span, Time};

/// Money is released this often in a lease's life, and once more at its end.
const INSTALMENTS: u64 = 4;

pub(super) struct LeaseAccount {
    pub lease: Lease,
    buyer: Name,
    seller: Name,
    escrow: Name,
    served: Span,
    delivered: Bytes,
    paid: Money,
    fees: Money,
    last_instalment: Time,
}

impl LeaseAccount {
    /// Moves the whole payment into escrow.
    pub fn open(lease: Lease, ledger: &mut Ledger, out: &mut Outbox) -> Result<Self> {
        let lot = &lease.lot;
        out.log(LeaseRow {
            lease: lease.id,
            auction: lease.auction,
            buyer: lot.flow.provider.clone(),
            seller: lease.seller.clone(),
            blocks: lease.blocks,
            start_ms: lot.start,
            end_ms: lot.end,
            payment_micros: lease.payment,
        });
        let (buyer, escrow) = (provider_account(&lot.flow.provider), escrow_account(lease.id));
        ledger.transfer(lease.id, Purpose::Escrow, (&buyer, &escrow), lease.payment, out)?;
        Ok(Self {
            buyer,
            seller: provider_account(&lease.seller),
            escrow,
            served: Span::ZERO,
            delivered: Bytes(0),
            paid: Money::ZERO,
            fees: Money::ZERO,
            last_instalment: lot.start,
            lease,
        })
    }

    pub fn meter(&mut self, now: Time, meter: &Meter, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        self.served = (self.served + meter.served).min(self.lease.end - self.lease.lot.start);
        self.delivered.0 += meter.delivered.0;
        if (now - self.last_instalment).times(INSTALMENTS) >= self.lease.lot.duration() {
            self.last_instalment = now;
            self.release(ledger, out)?;
        }
        Ok(())
    }

    /// Pays what is due in all, less what was paid, so that rounding never adds up.
    fn release(&mut self, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        let lease = &self.lease;
        let earned = lease.payment.pro_rata(self.served.0, lease.lot.duration().0).max(self.paid);
        let fees = Money::from_dollars(lease.lot.fee_per_gb * self.delivered.gb());
        ledger.transfer(lease.id, Purpose::Payment, (&self.escrow, &self.seller), earned - self.paid, out)?;
        ledger.transfer(lease.id, Purpose::Fee, (&self.buyer, &self.seller), fees - self.fees, out)?;
        (self.paid, self.fees) = (earned, fees);
        Ok(())
    }

    /// Pays the last instalment, and returns the rest of the escrow.
    pub fn close(&mut self, ending: Ending, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        self.release(ledger, out)?;
        let refund = self.lease.payment - self.paid;
        ledger.transfer(self.lease.id, Purpose::Refund, (&self.escrow, &self.buyer), refund, out)?;
        out.log(SettlementRow {
            lease: self.lease.id,
            auction: self.lease.auction,
            ending,
            ended_ms: self.lease.end,
            served_ms: self.served,
            delivered_bytes: self.delivered,
            paid_micros: self.paid,
            fees_micros: self.fees,
            refund_micros: refund,
        });
        Ok(())
    }
}
