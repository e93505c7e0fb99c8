//! Live, nobody can see a lease serve. Money moves on what its parties agree, or on the operator's word.

use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use crate::input::Result;
use crate::journal::Ending;
use crate::market::{Meter, Outbox};
use crate::units::{LeaseId, Time};

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) enum Reckoning {
    /// The buyer has accepted a log.
    Agreed { meter: Meter, is_last: bool },
    /// It has not. The lease stops serving, and its money stays where it is.
    Disputed(LeaseId),
    /// What the operator grants of all that is still unpaid.
    Ruled(Meter),
}

impl ClearingHouse {
    pub(super) fn reckon(&mut self, now: Time, reckoning: Reckoning, out: &mut Outbox) -> Result<()> {
        let (Reckoning::Agreed { meter: Meter { lease: id, .. }, .. }
        | Reckoning::Disputed(id)
        | Reckoning::Ruled(Meter { lease: id, .. })) = reckoning;
        let Some(account) = self.accounts.get_mut(&id) else { return Ok(()) };
        let ending = match reckoning {
            Reckoning::Agreed { meter, is_last } => {
                account.meter(now, &meter, &mut self.ledger, out)?;
                account.ending(now).filter(|ending| is_last || *ending == Ending::Breached)
            }
            Reckoning::Disputed(_) => {
                let lease = &mut account.lease;
                (lease.end, lease.version) = (lease.end.min(now), lease.version + 1);
                self.updates.send_to_both(now, lease, out);
                None
            }
            Reckoning::Ruled(meter) => {
                account.meter(now, &meter, &mut self.ledger, out)?;
                Some(Ending::Ruled)
            }
        };
        ending.map_or(Ok(()), |ending| self.end(now, id, ending, out))
    }
}
