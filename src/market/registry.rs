//! The service registry: who has sites where, and which of them fit a lot.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::durable::Durable;
use super::lot::Lot;
use super::message::{Candidate, Exclusion, Listing, Message};
use super::participant::{Input, Outbox, Participant, Transport};
use crate::input::Result;
use crate::journal::PublicationRow;
use crate::network::Network;
use crate::terms::Tier;
use crate::units::format::list;
use crate::units::{AuctionId, Name, Time};

/// A site so near the deadline that queueing wastes more of a block than this is out of reach.
const MIN_ON_TIME_SHARE: f64 = 0.8;

/// The participant that lists sellers' sites, and numbers the auctions.
pub(crate) struct Registry {
    network: Arc<Network>,
    transport: Transport,
    state: State,
    /// Each lot's auction, so that it keeps its number when it is published again.
    auctions: BTreeMap<Name, AuctionId>,
}

/// What a registry has learnt.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct State {
    listings: BTreeMap<Name, Vec<Listing>>,
    #[serde(rename = "numbered")]
    last_auction: AuctionId,
    /// The providers that have called an auction, and so want to hear of newcomers.
    buyers: BTreeSet<Name>,
    withdrawn: BTreeSet<Name>,
}

impl Registry {
    pub fn new(network: Arc<Network>, transport: Transport) -> Self {
        Self { network, transport, state: State::default(), auctions: BTreeMap::new() }
    }

    fn list(&mut self, provider: Name, sites: Vec<Listing>, out: &mut Outbox) {
        if sites.is_empty() {
            self.state.withdrawn.insert(provider.clone());
            out.send(Address::Seller(provider), Message::Listed { has_sites: false });
            return;
        }
        // Where messages can be late, a listing that comes after a withdrawal may be an old one.
        if self.transport == Transport::Reliable {
            self.state.withdrawn.remove(&provider);
        }
        out.send(Address::DecisionPoint, Message::VetListing { provider, sites });
    }

    fn accept_listing(&mut self, provider: Name, sites: Vec<Listing>, out: &mut Outbox) {
        let regions: Vec<_> = sites.iter().map(|listing| listing.region.clone()).collect();
        let is_newcomer = self.state.listings.insert(provider.clone(), sites).is_none();
        if is_newcomer {
            for buyer in self.state.buyers.iter().filter(|buyer| **buyer != provider) {
                out.send(Address::Buyer(buyer.clone()), Message::Newcomer { regions: regions.clone() });
            }
        }
        out.send(Address::Seller(provider), Message::Listed { has_sites: true });
    }

    fn number(&mut self, lot: &Lot, out: &mut Outbox) -> AuctionId {
        *self.auctions.entry(lot.id.clone()).or_insert_with(|| {
            self.state.last_auction += 1;
            out.log(PublicationRow { auction: self.state.last_auction, lot: lot.id.clone() });
            self.state.last_auction
        })
    }

    /// Numbers a lot's auction, and finds the sellers whose sites fit it.
    fn publish(&mut self, lot: &Lot, tier: Tier, out: &mut Outbox) -> Message {
        self.state.buyers.insert(lot.flow.provider.clone());
        let auction = self.number(lot, out);

        let reach = self.reach_by_region(lot, tier);
        let mut candidates = Vec::new();
        let mut unmatched: Vec<Exclusion> = Vec::new();
        for (seller, sites) in self.state.listings.iter().filter(|(seller, _)| **seller != lot.flow.provider) {
            let fitting = if self.state.withdrawn.contains(seller) {
                Err("it has left the market".to_owned())
            } else {
                fitting_sites(sites, lot, tier, &reach)
            };
            match fitting {
                Ok(sites) => candidates.push(Candidate { seller: seller.clone(), sites }),
                Err(reason) => {
                    // Most sellers of a large market miss for the same reason, whose text they then share.
                    let same = unmatched.last().map(|(_, last)| last.clone()).filter(|last| **last == *reason);
                    unmatched.push((seller.clone(), same.unwrap_or_else(|| reason.into())));
                }
            }
        }
        Message::Matches { lot: lot.id.clone(), auction, candidates, unmatched }
    }

    fn reach_by_region(&self, lot: &Lot, tier: Tier) -> FxHashMap<&Name, Reach> {
        let scheduler = Address::scheduler(tier, &lot.flow.region, &self.network);
        let mut reach = FxHashMap::default();
        for Listing { region, .. } in self.state.listings.values().flatten() {
            reach.entry(region).or_insert_with(|| Reach {
                is_on_time: lot.on_time_share(region, &self.network) >= MIN_ON_TIME_SHARE,
                is_in_area: Address::scheduler(tier, region, &self.network) == scheduler,
            });
        }
        reach
    }
}

/// How the sites of one region stand to a lot.
struct Reach {
    is_on_time: bool,
    is_in_area: bool,
}

/// The names of a seller's sites that fit a lot, or the first test that none of them passes.
fn fitting_sites(
    listed: &[Listing],
    lot: &Lot,
    tier: Tier,
    reach: &FxHashMap<&Name, Reach>,
) -> std::result::Result<Vec<Name>, String> {
    let mut sites: Vec<_> = listed.iter().collect();
    if sites.is_empty() {
        return Err("policy lets it list no site".to_owned());
    }
    sites.retain(|site| reach[&site.region].is_on_time);
    if sites.is_empty() {
        return Err(format!("no site can serve {} within {}", lot.flow.region, lot.deadline));
    }
    sites.retain(|site| lot.services.iter().all(|service| site.services.contains(service)));
    if sites.is_empty() {
        return Err(format!("no site in reach offers {}", list(&lot.services)));
    }
    sites.retain(|site| reach[&site.region].is_in_area);
    if sites.is_empty() {
        return Err(format!("no site in the area of the {tier} scheduler"));
    }
    Ok(sites.iter().map(|listing| listing.site.clone()).collect())
}

impl Participant for Registry {
    fn handle(&mut self, _: Time, input: Input, out: &mut Outbox) -> Result<()> {
        let Input::Message { from, message } = input else { return Ok(()) };
        match (from, message) {
            (Address::Seller(provider), Message::List { sites }) => self.list(provider, sites, out),
            (Address::DecisionPoint, Message::ListingVetted { provider, sites }) => {
                self.accept_listing(provider, sites, out)
            }
            (scheduler @ Address::Scheduler(..), Message::Publish { lot, tier }) => {
                let matches = self.publish(&lot, tier, out);
                out.send(scheduler, matches);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Durable for Registry {
    type State = State;

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    fn forget_seen_messages(&mut self) {
        self.auctions.clear();
    }
}
