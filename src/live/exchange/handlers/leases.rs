//! What a lease's parties may see of it and do to it. A bidder is not trusted to keep within its permits.

use std::collections::BTreeSet;

use actix_web::http::StatusCode;
use rusqlite::params;

use crate::journal::Departure;
use crate::live::api::{Lease, LeaseStage, Permit, Share};
use crate::live::exchange::context::Context;
use crate::live::exchange::error::{Failure, Result};
use crate::live::exchange::store::Store;
use crate::live::exchange::{dispatch, lease_store};
use crate::market::{Address, Message, Part};
use crate::units::{LeaseId, Name};

/// Which of a lease's parties may make a request.
#[derive(Clone, Copy, PartialEq)]
pub enum Party {
    Buyer,
    Seller,
    Either,
}

/// A lease to which `provider` is the `allowed` party.
pub fn own_lease(context: &Context, provider: &Name, id: LeaseId, allowed: Party) -> Result<Lease> {
    let lease = lease_store::find(&context.store, id)?.ok_or_else(|| Failure::not_found("lease"))?;
    let party = if lease.buyer == *provider {
        Party::Buyer
    } else if lease.seller == *provider {
        Party::Seller
    } else {
        return Err(Failure::not_found("lease"));
    };
    if allowed != Party::Either && allowed != party {
        let fault = "this is for the lease's other party to do";
        return Err(Failure::refused(StatusCode::FORBIDDEN, fault, "leave it to them"));
    }
    Ok(lease)
}

/// As [`own_lease`], for a lease that must be in force.
pub fn own_signed_lease(context: &Context, provider: &Name, id: LeaseId, allowed: Party) -> Result<Lease> {
    let lease = own_lease(context, provider, id, allowed)?;
    if lease.stage != LeaseStage::Signed {
        return Err(Failure::conflict("the lease is not in force", "read it for its stage"));
    }
    Ok(lease)
}

/// Signs an offered lease with these shares, or turns it down if there are none.
pub fn confirm(context: &mut Context, seller: &Name, id: LeaseId, shares: &[Share]) -> Result<()> {
    let lease = own_lease(context, seller, id, Party::Seller)?;
    if lease.stage != LeaseStage::Offered {
        return Err(Failure::conflict("the offer has lapsed", "confirm the next one sooner"));
    }
    if !shares.is_empty() && !add_up_to(shares, lease.blocks) {
        return Err(Failure::invalid(
            "the parts are not the lease",
            "name each site once, with blocks that add up to the lease's",
        ));
    }

    let permits = lease_store::permits(&context.store, lease.auction, seller)?;
    let mut parts = Vec::new();
    for Share { site, blocks } in shares {
        let Some(permit) = permits.iter().find(|permit| permit.site == *site) else {
            return Err(Failure::invalid("a site has no permit", "use those of the invitation"));
        };
        if !has_room(&context.store, &lease, permit, *blocks)? {
            return Err(Failure::conflict("a site would be oversold", "use another, or turn the lease down"));
        }
        parts.push(Part { site: site.clone(), region: permit.region.clone(), blocks: *blocks, storage: None });
    }

    let message = Message::Acknowledge { lot: lease.lot, lease: id, version: lease.version, parts };
    dispatch::send(context, Address::Seller(seller.clone()), Address::ClearingHouse, message)
}

pub fn give_notice(context: &mut Context, seller: &Name, id: LeaseId, reason: Departure) -> Result<()> {
    let lease = own_signed_lease(context, seller, id, Party::Seller)?;
    let message = Message::Notice { lot: lease.lot, lease: id, reason };
    dispatch::send(context, Address::Seller(seller.clone()), Address::ClearingHouse, message)
}

pub fn release(context: &mut Context, buyer: &Name, id: LeaseId, at_ms: u64) -> Result<()> {
    let lease = own_signed_lease(context, buyer, id, Party::Buyer)?;
    let message = Message::Release { lot: lease.lot, lease: id, at: context.clock.epoch().time(at_ms) };
    dispatch::send(context, Address::Buyer(buyer.clone()), Address::ClearingHouse, message)
}

/// Whether the shares are of different sites, none is empty, and together they have exactly these blocks.
fn add_up_to(shares: &[Share], blocks: u32) -> bool {
    let total: u64 = shares.iter().map(|share| u64::from(share.blocks)).sum();
    let used_sites: BTreeSet<_> = shares.iter().filter(|share| share.blocks > 0).map(|share| &share.site).collect();
    total == u64::from(blocks) && used_sites.len() == shares.len()
}

/// A step in what is sold of a site. At one time, ends sort before starts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LoadChange {
    at_ms: u64,
    bps: i128,
    storage_bytes: i128,
}

/// Whether a site stays within its permit for all of an offered lease's term, if it serves `blocks` of it.
fn has_room(store: &Store, offer: &Lease, permit: &Permit, blocks: u32) -> Result<bool> {
    let mut changes = load_changes(store, offer, &permit.site, blocks)?;
    changes.sort_unstable();

    let mut sold_bps = 0;
    let mut sold_storage_bytes = 0;
    for change in changes {
        sold_bps += change.bps;
        sold_storage_bytes += change.storage_bytes;
        if sold_bps > i128::from(permit.most_bps) || sold_storage_bytes > i128::from(permit.most_storage_bytes) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Where the offer and the seller's signed leases at a site start and end, within the offer's term.
fn load_changes(store: &Store, offer: &Lease, site: &Name, offered_blocks: u32) -> Result<Vec<LoadChange>> {
    let query = "SELECT json, storage_bytes FROM lease_states WHERE seller = ? AND is_open
                 UNION ALL SELECT json, storage_bytes FROM lease_states WHERE lease = ?";
    let mut changes = Vec::new();
    for (json, storage_bytes) in store.rows::<(String, i64)>(query, params![&*offer.seller, offer.id])? {
        let lease: Lease = serde_json::from_str(&json)?;
        let blocks = match lease.parts.iter().find(|part| part.site == *site) {
            Some(part) => part.blocks,
            None if lease.id == offer.id => offered_blocks,
            None => continue,
        };
        let from_ms = lease.terms.start_ms.max(offer.terms.start_ms);
        let to_ms = lease.end_ms.min(offer.end_ms);
        if from_ms < to_ms {
            let bps = i128::from(lease.terms.block_bps) * i128::from(blocks);
            let storage_bytes = i128::from(storage_bytes);
            changes.push(LoadChange { at_ms: from_ms, bps, storage_bytes });
            changes.push(LoadChange { at_ms: to_ms, bps: -bps, storage_bytes: -storage_bytes });
        }
    }
    Ok(changes)
}
