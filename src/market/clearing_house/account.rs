//! The money of one lease, from escrow to its last payment.

use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, escrow_account, provider_account};
use crate::input::Result;
use crate::journal::{Ending, LeaseRow, Purpose, SettlementRow};
use crate::market::lot::{Lease, Stage};
use crate::market::{Meter, Outbox};
use crate::units::{Bytes, Money, Name, Span, Time};

/// Money is released this often in a lease's life, and once more at its end.
const INSTALMENTS: u64 = 4;

#[derive(Deserialize, Serialize)]
pub(super) struct LeaseAccount {
    pub lease: Lease,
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
            failed: Span::ZERO,
            delivered: Bytes(0),
            paid: Money::ZERO,
            fees: Money::ZERO,
            last_instalment: lot.start,
            lease,
        })
    }

    pub fn meter(&mut self, now: Time, meter: &Meter, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        self.served = (self.served + meter.served).min(self.lease.end - self.lease.lot.start);
        self.failed = self.failed + meter.failed;
        self.delivered.0 += meter.delivered.0;
        if (now - self.last_instalment).times(INSTALMENTS) >= self.lease.lot.duration() {
            self.last_instalment = now;
            self.release(ledger, out)?;
        }
        Ok(())
    }

    /// How the lease ends, if that is due.
    pub fn ending(&self, now: Time) -> Option<Ending> {
        let (lease, lot) = (&self.lease, &self.lease.lot);
        if lease.stage != Stage::Signed {
            None
        } else if self.failed > Span::ZERO && self.failed >= lot.sla.tolerance(lot.duration()) {
            Some(Ending::Breached)
        } else if lease.end > now {
            None
        } else if lease.end == lot.end {
            Some(Ending::Completed)
        } else {
            Some(if lease.notice.is_some() { Ending::SellerLeft } else { Ending::BuyerLeft })
        }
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

    /// Pays the last instalment and any credit or break fee, and returns the rest of the escrow.
    pub fn close(&mut self, now: Time, ending: Ending, ledger: &mut Ledger, out: &mut Outbox) -> Result<()> {
        self.lease.end = self.lease.end.min(now);
        self.release(ledger, out)?;
        let (lease, sla) = (&self.lease, &self.lease.lot.sla);
        let credit = if ending == Ending::Breached { lease.payment.share(sla.credit_share) } else { Money::ZERO };
        let has_left = matches!(ending, Ending::SellerLeft | Ending::BuyerLeft);
        let break_fee = if has_left { sla.break_fee_on(lease.unserved_payment(lease.end)) } else { Money::ZERO };
        let (to_buyer, to_seller) = ((&self.seller, &self.buyer), (&self.buyer, &self.seller));
        ledger.transfer(lease.id, Purpose::Credit, to_buyer, credit, out)?;
        ledger.transfer(
            lease.id,
            Purpose::BreakFee,
            if ending == Ending::BuyerLeft { to_seller } else { to_buyer },
            break_fee,
            out,
        )?;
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
            credit_micros: credit,
            break_fee_micros: break_fee,
        });
        let buyer_paid = self.paid + self.fees + if ending == Ending::BuyerLeft { break_fee } else { Money::ZERO };
        (self.lease.stage, self.lease.version) = (Stage::Ended { ending, buyer_paid }, self.lease.version + 1);
        Ok(())
    }
}
