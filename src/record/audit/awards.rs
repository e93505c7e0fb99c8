//! Did the right sellers win, at the right prices?

use std::collections::BTreeSet;

use super::{Evidence, Faults};
use crate::record::auction::{AuctionRecord, group};
use crate::terms::{Payment, Rules};

const MAX_BLOCKS: u32 = 1_000;

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) {
    let (journal, market) = (evidence.journal, &evidence.scenario.spec.market);
    let lost = journal.messages.iter().filter(|message| &*message.kind == "awarded" && message.arrives_ms.is_none());
    let lost: BTreeSet<_> = lost.filter_map(|message| message.lot.as_ref()).collect();
    faults.compare(
        "the log",
        "the number of auctions with one lot and one closing",
        journal.auctions.len(),
        evidence.auctions.len(),
    );
    for award in journal.awards.iter().filter(|award| !evidence.auctions.contains_key(&award.auction)) {
        faults.add(&format!("auction {}", award.auction), "it has an award but never closed");
    }
    let leases = group(&journal.leases, |lease| lease.auction);
    for (id, dossier) in &evidence.auctions {
        let subject = format!("auction {id}");
        check_terms(&subject, dossier, faults);
        faults.compare(&subject, "the payment rule", dossier.closing.payment, market.payment());
        let is_within_value = dossier.reserve.is_none_or(|row| row.reserve_micros <= row.value_micros);
        faults.require(
            is_within_value || market.payoff() == Rules::Published,
            &subject,
            "its reserve is above the block's value",
        );
        match dossier.closing.payment {
            _ if dossier.closing.blocks > MAX_BLOCKS => faults.add(&subject, "it has more blocks than any auction can"),
            Payment::Vcg => check_vcg(&subject, dossier, faults),
            Payment::SecondLowest => check_second_lowest(&subject, dossier, faults),
        }
        let awarded: Vec<_> =
            dossier.awards.iter().map(|award| (&award.seller, award.blocks, award.payment_micros)).collect();
        let leased: Vec<_> = leases
            .get(id)
            .into_iter()
            .flatten()
            .map(|lease| (&lease.seller, lease.blocks, lease.payment_micros))
            .collect();
        let is_as_awarded = if lost.contains(&dossier.closing.lot) { leased.is_empty() } else { awarded == leased };
        faults.require(is_as_awarded, &subject, "its leases are not its awards");
    }
}

fn check_terms(subject: &str, dossier: &AuctionRecord<'_>, faults: &mut Faults) {
    let closing = dossier.closing;
    faults.compare(subject, "the number of blocks", closing.blocks, dossier.lot.blocks);
    faults.require(
        closing.reserve_micros <= dossier.called_reserve,
        subject,
        "it cleared at a higher reserve than the buyer set",
    );

    let bidders: BTreeSet<_> = dossier.bids.iter().map(|bid| &bid.seller).collect();
    faults.require(bidders.len() == dossier.bids.len(), subject, "a seller has two bids");
    faults.require(!bidders.contains(&dossier.lot.buyer), subject, "the buyer bid in its own auction");
}

fn check_second_lowest(subject: &str, dossier: &AuctionRecord<'_>, faults: &mut Faults) {
    let reserve = dossier.closing.reserve_micros;
    let first_ask =
        |seller| dossier.bids.iter().find(|bid| bid.seller == seller).and_then(|bid| bid.asks_micros.first().copied());
    let mut asks: Vec<_> =
        dossier.bids.iter().filter_map(|bid| bid.asks_micros.first().copied()).chain([reserve; 2]).collect();
    asks.sort_unstable();
    let admitted = dossier.bids.iter().filter(|bid| bid.asks_micros.first().is_some_and(|ask| *ask <= reserve)).count();
    let winners = admitted.min(dossier.closing.blocks as usize);
    let mut winning: Vec<_> = dossier.awards.iter().filter_map(|award| first_ask(award.seller.clone())).collect();
    winning.sort_unstable();
    faults.require(
        winning == asks[..winners] && dossier.awards.len() == winners,
        subject,
        "its winners are not the lowest asks",
    );
    faults.compare(
        subject,
        "the number of blocks unfilled",
        dossier.closing.unfilled,
        dossier.closing.blocks - winners as u32,
    );
    for award in &dossier.awards {
        faults.compare(subject, &format!("the number of blocks for {}", award.seller), award.blocks, 1);
        faults.compare(
            subject,
            &format!("the payment to {} in micros", award.seller),
            award.payment_micros.0,
            asks[1].0,
        );
    }
}

fn check_vcg(subject: &str, dossier: &AuctionRecord<'_>, faults: &mut Faults) {
    let (blocks, reserve) = (dossier.closing.blocks as usize, i128::from(dossier.closing.reserve_micros.0));
    let asks: Vec<Vec<i128>> =
        dossier.bids.iter().map(|bid| bid.asks_micros.iter().map(|ask| i128::from(ask.0)).collect()).collect();
    let (least_cost, least_unfilled) = cheapest(asks.iter(), blocks, reserve);
    let (mut cost, mut filled, mut winners) = (reserve * i128::from(dossier.closing.unfilled), 0, BTreeSet::new());
    for award in &dossier.awards {
        let bidder =
            dossier.bids.iter().position(|bid| bid.seller == award.seller).filter(|bidder| winners.insert(*bidder));
        let Some((bidder, ask)) =
            bidder.and_then(|bidder| Some((bidder, *asks[bidder].get((award.blocks as usize).checked_sub(1)?)?)))
        else {
            faults.add(subject, format!("{} won twice, or won a quantity that it did not bid for", award.seller));
            continue;
        };
        let others = asks.iter().enumerate().filter(|(index, _)| *index != bidder).map(|(_, asks)| asks);
        let due = ask + cheapest(others, blocks, reserve).0 - least_cost;
        faults.compare(
            subject,
            &format!("the payment to {} in micros", award.seller),
            i128::from(award.payment_micros.0),
            due,
        );
        cost += ask;
        filled += award.blocks as usize;
    }
    faults.compare(subject, "the cost of the allocation in micros", cost, least_cost);
    faults.compare(subject, "the number of blocks awarded", filled, blocks - least_unfilled);
    faults.compare(subject, "the number of blocks unfilled", dossier.closing.unfilled as usize, least_unfilled);
}

/// The least cost and then the fewest unfilled blocks, from the least sum of asks for exactly each quantity.
fn cheapest<'a>(bids: impl Iterator<Item = &'a Vec<i128>>, blocks: usize, reserve: i128) -> (i128, usize) {
    let mut exactly = vec![None; blocks + 1];
    exactly[0] = Some(0);
    for asks in bids {
        for had in (0..blocks).rev() {
            let Some(so_far) = exactly[had] else { continue };
            for (slot, ask) in exactly[had + 1..].iter_mut().zip(asks) {
                *slot = Some(slot.map_or(so_far + ask, |least: i128| least.min(so_far + ask)));
            }
        }
    }
    let totals = exactly
        .iter()
        .rev()
        .enumerate()
        .filter_map(|(unfilled, asked)| Some(((*asked)? + reserve * unfilled as i128, unfilled)));
    totals.min().unwrap_or_default()
}
