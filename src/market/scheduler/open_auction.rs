//! One auction's sealed bids, and what is said and logged when it closes.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::economics::clearing::{Auction, Bid, Outcome};
use crate::journal::{AbsenceRow, AuctionRow, AuctionStatus, AwardRow, BidRow, Standing};
use crate::market::address::Address;
use crate::market::lot::Lot;
use crate::market::message::{Closing, Exclusion, Message};
use crate::market::participant::Outbox;
use crate::terms::{Payment, Tier};
use crate::units::{AuctionId, Money, Name, Time};

/// The answer that an open auction is waiting for.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Awaiting {
    Matches,
    Vetting,
    Bids,
}

/// An auction between its call and its close.
#[derive(Deserialize, Serialize)]
pub(super) struct OpenAuction {
    pub lot: Arc<Lot>,
    pub reserve: Money,
    pub awaiting: Awaiting,
    pub deadline: Time,
    /// Known once the registry has answered.
    pub number: Option<AuctionId>,
    /// The invited sellers that have yet to bid or decline.
    #[serde(rename = "invited")]
    pub unanswered: BTreeSet<Name>,
    bids: Vec<Bid>,
    absences: Vec<(Standing, Exclusion)>,
}

/// What the scheduler brings to the clearing of an auction.
#[derive(Clone, Copy)]
pub(super) struct ClearingRules {
    pub tier: Tier,
    pub payment: Payment,
    pub lottery: u32,
}

impl OpenAuction {
    pub fn new(lot: Arc<Lot>, reserve: Money, deadline: Time) -> Self {
        Self {
            lot,
            reserve,
            awaiting: Awaiting::Matches,
            deadline,
            number: None,
            unanswered: BTreeSet::new(),
            bids: Vec::new(),
            absences: Vec::new(),
        }
    }

    pub fn wait_for(&mut self, step: Awaiting, deadline: Time) {
        self.awaiting = step;
        self.deadline = deadline;
    }

    /// Notes why some providers take no part.
    pub fn exclude(&mut self, standing: Standing, exclusions: Vec<Exclusion>) {
        self.absences.extend(exclusions.into_iter().map(|exclusion| (standing, exclusion)));
    }

    /// A seller's first answer counts, and only if it was invited.
    pub fn add_bid(&mut self, seller: Name, asks_micros: Vec<Money>) {
        let bid = Bid { seller, asks_micros };
        if !bid.is_well_formed() {
            self.add_decline(bid.seller, "an ask was out of range".into());
        } else if self.unanswered.remove(&bid.seller) {
            self.bids.push(bid);
        }
    }

    pub fn add_decline(&mut self, seller: Name, reason: Name) {
        if self.unanswered.remove(&seller) {
            self.absences.push((Standing::Declined, (seller, reason)));
        }
    }

    /// Clears the bids and tells everyone, unless `cancelled` says why there is nothing to clear.
    pub fn close(mut self, rules: ClearingRules, cancelled: Option<AuctionStatus>, out: &mut Outbox) {
        let lot = self.lot.clone();
        let mut bids = if cancelled.is_some() { Vec::new() } else { std::mem::take(&mut self.bids) };
        bids.sort_by(|one, other| one.seller.cmp(&other.seller));
        let auction = Auction {
            blocks: lot.blocks,
            reserve_micros: self.reserve,
            bids,
            lottery: rules.lottery,
            payment: rules.payment,
        };
        let outcome = auction.clear();

        let closing = Closing {
            tier: rules.tier,
            unfilled: outcome.unfilled,
            is_thin: is_thin(&auction, &outcome),
            was_outpriced: was_outpriced(&auction, &outcome),
            was_cut_short: cancelled == Some(AuctionStatus::Abandoned) || !self.unanswered.is_empty(),
        };
        out.send(Address::Buyer(lot.flow.provider.clone()), Message::Closed { lot: lot.id.clone(), closing });
        let Some(number) = self.number else { return };

        let has_won = |seller: &Name| outcome.awards.iter().any(|award| award.seller == *seller);
        let losers = auction.bids.iter().map(|bid| &bid.seller).filter(|seller| !has_won(seller));
        for seller in losers.chain(&self.unanswered) {
            out.send(Address::Seller(seller.clone()), Message::Lost { lot: lot.id.clone(), auction: number });
        }

        let row = AuctionRow {
            auction: number,
            lot: lot.id.clone(),
            tier: rules.tier,
            blocks: auction.blocks,
            reserve_micros: auction.reserve_micros,
            lottery: auction.lottery,
            payment: auction.payment,
            status: cancelled.unwrap_or_else(|| status(&auction, &outcome)),
            unfilled: outcome.unfilled,
        };
        self.log_absences(number, out);
        log_result(row, auction.bids, &outcome, out);
        if !outcome.awards.is_empty() {
            out.send(Address::ClearingHouse, Message::Awarded { lot, auction: number, awards: outcome.awards });
        }
    }

    fn log_absences(self, auction: AuctionId, out: &mut Outbox) {
        for (standing, (seller, reason)) in self.absences {
            out.log(AbsenceRow { auction, seller, standing, reason });
        }
        for seller in self.unanswered {
            out.log(AbsenceRow {
                auction,
                seller,
                standing: Standing::Silent,
                reason: "no answer came in time".into(),
            });
        }
    }
}

/// Whether blocks went unfilled, or would have without one of the winners.
fn is_thin(auction: &Auction, outcome: &Outcome) -> bool {
    outcome.unfilled > 0 || outcome.awards.iter().any(|award| auction.without(&award.seller).clear().unfilled > 0)
}

/// Whether blocks went unfilled although more were on offer.
fn was_outpriced(auction: &Auction, outcome: &Outcome) -> bool {
    let offered: usize =
        auction.bids.iter().map(|bid| bid.asks_micros.len().min(auction.payment.max_blocks_per_seller())).sum();
    outcome.unfilled > 0 && offered > (auction.blocks - outcome.unfilled) as usize
}

fn status(auction: &Auction, outcome: &Outcome) -> AuctionStatus {
    if outcome.unfilled == 0 {
        AuctionStatus::Filled
    } else if !outcome.awards.is_empty() {
        AuctionStatus::Partial
    } else if !auction.bids.is_empty() {
        AuctionStatus::Unfilled
    } else {
        AuctionStatus::NoBids
    }
}

fn log_result(row: AuctionRow, bids: Vec<Bid>, outcome: &Outcome, out: &mut Outbox) {
    let auction = row.auction;
    for Bid { seller, asks_micros } in bids {
        out.log(BidRow { auction, seller, asks_micros });
    }
    out.log(row);
    for award in &outcome.awards {
        out.log(AwardRow {
            auction,
            seller: award.seller.clone(),
            blocks: award.blocks,
            payment_micros: award.payment_micros,
        });
    }
}
