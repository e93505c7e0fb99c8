//! Sellers' logs, buyers' verdicts on them, and the operator's rulings.

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::engine::Engine;
use super::leases::Party;
use super::outcome::{Outcome, found, require};
use super::store::Store;
use crate::journal::{DeliveryRow, RulingRow, VerdictRow};
use crate::live::api::{Claim, Lease, LeaseStage, News, Verdict};
use crate::market::{Address, ClaimOutcome, Input, Meter};
use crate::units::{Bytes, LeaseId, Name, Rate, Span};

/// A logging file that has been read and packed.
pub(super) struct Log {
    pub requests: u64,
    pub bytes: u64,
    pub sha256: String,
    pub gzip: Vec<u8>,
}

/// What a lease's logs claim, up to one of them.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Totals {
    pub logs: u32,
    pub requests: u64,
    pub bytes: u64,
    pub served_ms: u64,
    pub down_ms: u64,
    pub last: bool,
}

impl Totals {
    /// Up to log `number`, or the latest before it.
    pub fn of(store: &Store, lease: LeaseId, number: u32) -> Outcome<Self> {
        let query = "SELECT totals FROM logs WHERE lease = ? AND number <= ? ORDER BY number DESC LIMIT 1";
        Ok(store.json(query, [lease, number])?.unwrap_or_default())
    }

    /// No more bytes are paid for than the lease has capacity for.
    pub fn payable(self, lease: &Lease) -> Bytes {
        let term = Span(lease.terms.end_ms - lease.terms.start_ms);
        Bytes(self.bytes.min(Rate(lease.terms.block_bps).times(lease.blocks).bytes_in(term)))
    }

    fn since(self, paid: Self, lease: &Lease) -> Meter {
        Meter {
            lease: lease.id,
            delivered: Bytes(self.payable(lease).0 - paid.payable(lease).0),
            served: Span(self.served_ms - paid.served_ms),
            failed: Span(self.down_ms - paid.down_ms),
        }
    }
}

impl Engine {
    pub fn put_log(&mut self, seller: &Name, id: LeaseId, number: u32, claim: Claim, log: Log) -> Outcome<()> {
        let (lease, before) = (self.signed_lease(seller, id, Party::Seller)?, Totals::of(&self.store, id, u32::MAX)?);
        require(!before.last, 409, "the last log has come; send no more")?;
        require(number == before.logs + 1, 409, &format!("logs come in order; send number {}", before.logs + 1))?;
        let through_ms = claim.through_ms.min(self.now_ms());
        require(
            !claim.last || through_ms >= lease.end_ms,
            409,
            "the lease is not over; send the last log after its end",
        )?;
        let elapsed = through_ms.min(lease.end_ms).saturating_sub(lease.terms.start_ms);
        let down_ms = claim.down_ms.min(elapsed.saturating_sub(before.served_ms)).max(before.down_ms);
        let totals = Totals {
            logs: number,
            requests: before.requests + log.requests,
            bytes: before.bytes.saturating_add(log.bytes),
            served_ms: elapsed.saturating_sub(down_ms).max(before.served_ms),
            last: claim.last,
            down_ms,
        };
        self.store.change(
            "INSERT INTO logs VALUES (?, ?, ?, ?)",
            params![id, number, serde_json::to_string(&totals)?, log.gzip],
        )?;
        self.log(DeliveryRow {
            lease: id,
            auction: lease.auction,
            number,
            requests: totals.requests,
            delivered_bytes: Bytes(totals.bytes),
            served_ms: Span(totals.served_ms),
            down_ms: Span(down_ms),
            last: claim.last,
            sha256: log.sha256.into(),
        });
        self.tell(&lease.buyer, News::Log { lease: id, number, through_ms, down_ms, last: claim.last })
    }

    pub fn packed_log(&self, provider: &Name, id: LeaseId, number: u32) -> Outcome<Vec<u8>> {
        self.lease(provider, id, Party::Either)?;
        found(self.store.row("SELECT gzip FROM logs WHERE lease = ? AND number = ?", [id, number])?, "log")
            .map(|(gzip,)| gzip)
    }

    /// How many logs have a verdict, how many are paid for, and whether the rest is disputed.
    fn standing(&self, id: LeaseId) -> Outcome<(u32, u32, bool)> {
        found(
            self.store
                .row("SELECT verdicts, paid_logs, dispute IS NOT NULL FROM lease_states WHERE lease = ?", [id])?,
            "lease",
        )
    }

    pub fn put_verdict(&mut self, buyer: &Name, id: LeaseId, number: u32, verdict: Verdict) -> Outcome<()> {
        let (lease, totals) = (self.signed_lease(buyer, id, Party::Buyer)?, Totals::of(&self.store, id, number)?);
        let ((verdicts, paid_logs, is_disputed), Verdict { accepted, redirects, reason }) =
            (self.standing(id)?, verdict);
        found((totals.logs == number).then_some(()), "log")?;
        require(number == verdicts + 1, 409, &format!("verdicts come in order; judge log {}", verdicts + 1))?;
        self.store.change("UPDATE lease_states SET verdicts = ? WHERE lease = ?", [number, id])?;
        self.log(VerdictRow { lease: id, auction: lease.auction, number, accepted, redirects, reason: reason.clone() });
        let outcome = match (is_disputed, accepted) {
            (true, _) => return Ok(()),
            (false, true) => {
                self.store.change("UPDATE lease_states SET paid_logs = ? WHERE lease = ?", [number, id])?;
                ClaimOutcome::Agreed {
                    meter: totals.since(Totals::of(&self.store, id, paid_logs)?, &lease),
                    is_last: totals.last,
                }
            }
            (false, false) => {
                let dispute = reason.as_deref().unwrap_or("the buyer gave no reason");
                self.store.change("UPDATE lease_states SET dispute = ? WHERE lease = ?", params![dispute, id])?;
                (self.say)(&format!("lease {id} is disputed: {dispute}"));
                self.tell(&lease.seller, News::Dispute { lease: id, number, reason })?;
                ClaimOutcome::Disputed(id)
            }
        };
        self.step(Address::ClearingHouse, Input::Claim(outcome))
    }

    pub fn carry_out_orders(&mut self) -> Outcome<()> {
        for (id, share) in self.store.rows::<(LeaseId, f64)>("DELETE FROM orders RETURNING lease, share", [])? {
            let Some(lease) = self.any_lease(id)?.filter(|lease| lease.stage == LeaseStage::Signed) else { continue };
            let paid = Totals::of(&self.store, id, self.standing(id)?.1)?;
            let unpaid = Totals::of(&self.store, id, u32::MAX)?.since(paid, &lease);
            let granted = |amount: u64| ((amount as f64 * share) as u64).min(amount);
            let meter = Meter {
                delivered: Bytes(granted(unpaid.delivered.0)),
                served: Span(granted(unpaid.served.0)),
                ..unpaid
            };
            self.log(RulingRow { lease: id, auction: lease.auction, share });
            self.step(Address::ClearingHouse, Input::Claim(ClaimOutcome::Ruled(meter)))?;
        }
        Ok(())
    }
}
