//! Deleting what only a running lease needs: its logs, its triggers and its lot's list of objects.
//!
//! The journal, the ledger and the providers' events stay, so audits and programs that read from the start still work.

use super::error::Result;
use super::store::Store;
use crate::units::{Bytes, LeaseId};

/// Prunes what ended before a time. Each statement is its own transaction, so a running exchange is not held up.
pub(super) fn prune(store: &Store, before_ms: u64) -> Result<Bytes> {
    let before_ms = before_ms.cast_signed();
    let free_before = free_bytes(store)?;

    let query = "SELECT lease FROM lease_states WHERE json ->> 'stage' = 'ended' AND json ->> 'end_ms' < ?
                 AND lease IN (SELECT lease FROM logs UNION SELECT lease FROM triggers)";
    for (lease,) in store.rows::<(LeaseId,)>(query, [before_ms])? {
        store.execute(
            "DELETE FROM requests WHERE path >= ?1 || '/' AND path < ?1 || '0'",
            [format!("leases/{lease}")],
        )?;
        store.execute("DELETE FROM triggers WHERE lease = ?", [lease])?;
        store.execute("DELETE FROM logs WHERE lease = ?", [lease])?;
    }

    // A lot's row stays, since it holds its buyer's serial.
    let query = "SELECT lot FROM called_lots WHERE json ->> '$.terms.end_ms' < ?
                 AND lot NOT IN (SELECT json ->> 'lot' FROM lease_states WHERE is_open)";
    for (lot,) in store.rows::<(String,)>(query, [before_ms])? {
        store.execute("UPDATE called_lots SET json = NULL WHERE lot = ?", [lot])?;
    }
    store.execute("DELETE FROM invitations WHERE lot IN (SELECT lot FROM called_lots WHERE json IS NULL)", [])?;
    Ok(Bytes(free_bytes(store)?.saturating_sub(free_before)))
}

fn free_bytes(store: &Store) -> Result<u64> {
    Ok((store.number("PRAGMA freelist_count", [])? * store.number("PRAGMA page_size", [])?).unsigned_abs())
}
