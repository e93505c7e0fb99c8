//! At an exchange, did money move only for what the buyer had accepted or the operator had granted?

use super::{Evidence, Faults};
use crate::journal::{Ending, Purpose};
use crate::market::{escrow_account, provider_account};
use crate::record::auction::{LeaseRecord, group};

/// The milliseconds and the bytes that could be paid for before an event.
fn cleared(lease: &LeaseRecord<'_>, seq: u64) -> [f64; 2] {
    let claimed = |logs: usize| {
        let log = logs.checked_sub(1).and_then(|index| lease.logs.get(index));
        log.map_or([0.0; 2], |log| [log.served_ms.0 as f64, log.delivered_bytes.0 as f64])
    };
    let agreed = claimed(lease.verdicts.iter().take_while(|verdict| verdict.seq < seq && verdict.accepted).count());
    let (all, share) =
        (claimed(lease.logs.len()), lease.ruling.filter(|ruling| ruling.seq < seq).map_or(0.0, |ruling| ruling.share));
    [0, 1].map(|index| agreed[index] + share * (all[index] - agreed[index]).max(0.0))
}

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    let transfers = group(&evidence.journal.ledger, |transfer| transfer.lease);
    for (id, lease) in &evidence.leases {
        let (subject, offer) = (format!("lease {id}"), lease.offer);
        let Some(lot) = evidence.auctions.get(&offer.auction).map(|dossier| dossier.lot) else { continue };
        let (buyer, seller, escrow) =
            (provider_account(&offer.buyer), provider_account(&offer.seller), escrow_account(*id));
        let (mut escrowed, mut paid, mut fees) = (0.0, 0.0, 0.0);
        for transfer in transfers.get(id).into_iter().flatten() {
            let (total, parties) = match transfer.purpose {
                Purpose::Escrow => (&mut escrowed, (&buyer, &escrow)),
                Purpose::Payment => (&mut paid, (&escrow, &seller)),
                Purpose::Fee => (&mut fees, (&buyer, &seller)),
                _ => {
                    faults.require(lease.settlement.is_some(), &subject, "it moved money that only a settlement may");
                    continue;
                }
            };
            *total += transfer.amount_micros.0 as f64;
            faults.require(
                (&transfer.debit, &transfer.credit) == parties,
                &subject,
                "a transfer is between the wrong accounts",
            );
            let [served, bytes] = cleared(lease, transfer.seq);
            let earned = offer.payment_micros.0 as f64 * served / (offer.end_ms - offer.start_ms).0.max(1) as f64;
            let is_cleared = paid <= earned + 1.0 && fees <= lot.fee_per_gb * bytes / 1e3 + 1.0;
            faults.require(is_cleared, &subject, "it was paid for more than its buyer had accepted");
        }
        faults.compare(&subject, "the escrow in micros", escrowed, offer.payment_micros.0 as f64);
        let is_ruled = lease.settlement.is_some_and(|settled| settled.ending == Ending::Ruled);
        let is_disputed = lease.verdicts.iter().any(|verdict| !verdict.accepted);
        faults.require(
            is_ruled == lease.ruling.is_some(),
            &subject,
            "its ending does not match the operator's rulings",
        );
        faults.require(
            is_ruled || !is_disputed || lease.settlement.is_none(),
            &subject,
            "its dispute ended without a ruling",
        );
    }
}
