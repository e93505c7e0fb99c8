//! The service registry: who has sites where, and which of them fit a lot.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::durable::durable;
use super::lot::Lot;
use super::message::{Candidate, Listing};
use super::{Address, Input, Message, Outbox, Participant};
use crate::input::Result;
use crate::journal::PublicationRow;
use crate::network::Network;
use crate::terms::Tier;
use crate::units::format::list;
use crate::units::{AuctionId, Name, Time};

/// A site so near the deadline that queueing wastes more of a block than this is out of reach.
const MIN_ON_TIME_SHARE: f64 = 0.8;

pub(crate) struct Registry {
    network: Arc<Network>,
    listings: BTreeMap<Name, Vec<Listing>>,
    auctions: BTreeMap<Name, AuctionId>,
    numbered: AuctionId,
    /// Those who have bought, and so want to hear of newcomers.
    buyers: BTreeSet<Name>,
    /// In a run a provider leaves for good, so a listing that comes after its withdrawal is an old one.
    withdrawn: BTreeSet<Name>,
    admits_returns: bool,
}

durable!(Registry {
    listings: BTreeMap<Name, Vec<Listing>>, numbered: AuctionId, buyers: BTreeSet<Name>, withdrawn: BTreeSet<Name>
} forgets auctions);

impl Registry {
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            network,
            listings: BTreeMap::new(),
            auctions: BTreeMap::new(),
            buyers: BTreeSet::new(),
            withdrawn: BTreeSet::new(),
            numbered: 0,
            admits_returns: false,
        }
    }

    pub fn live(network: Arc<Network>) -> Self {
        Self { admits_returns: true, ..Self::new(network) }
    }

    fn publish(&mut self, lot: &Lot, tier: Tier, out: &mut Outbox) -> Message {
        self.buyers.insert(lot.flow.provider.clone());
        let auction = *self.auctions.entry(lot.id.clone()).or_insert_with(|| {
            self.numbered += 1;
            out.log(PublicationRow { auction: self.numbered, lot: lot.id.clone() });
            self.numbered
        });
        let (mut candidates, mut unmatched, mut reach) = (Vec::new(), Vec::<(Name, Name)>::new(), FxHashMap::default());
        let (network, clients) = (&self.network, &lot.flow.region);
        let scheduler = Address::scheduler(tier, clients, network);
        for region in self.listings.values().flatten().map(|site| &site.region) {
            reach.entry(region).or_insert_with(|| Reach {
                is_on_time: network.on_time_share(region, clients, lot.deadline.0 as f64) >= MIN_ON_TIME_SHARE,
                is_in_area: Address::scheduler(tier, region, network) == scheduler,
            });
        }
        for (seller, sites) in self.listings.iter().filter(|(seller, _)| **seller != lot.flow.provider) {
            let has_left = self.withdrawn.contains(seller);
            match if has_left {
                Err("it has left the market".to_owned())
            } else {
                fitting_sites(sites, lot, tier, &reach)
            } {
                Ok(sites) => candidates.push(Candidate { seller: seller.clone(), sites }),
                Err(reason) => {
                    let same = unmatched.last().map(|(_, last)| last.clone()).filter(|last| **last == *reason);
                    unmatched.push((seller.clone(), same.unwrap_or_else(|| reason.into())));
                }
            }
        }
        Message::Matches { lot: lot.id.clone(), auction, candidates, unmatched }
    }
}

/// How the sites of one region stand to a lot.
struct Reach {
    is_on_time: bool,
    is_in_area: bool,
}

fn fitting_sites(
    listed: &[Listing],
    lot: &Lot,
    tier: Tier,
    reach: &FxHashMap<&Name, Reach>,
) -> std::result::Result<Vec<Name>, String> {
    let clients = &lot.flow.region;
    let mut sites: Vec<_> = listed.iter().collect();
    let mut narrow = |fits: &dyn Fn(&Listing) -> bool, reason: &dyn Fn() -> String| {
        sites.retain(|site| fits(site));
        if sites.is_empty() { Err(reason()) } else { Ok(()) }
    };
    narrow(&|_| true, &|| "policy lets it list no site".to_owned())?;
    narrow(&|site| reach[&site.region].is_on_time, &|| format!("no site can serve {clients} within {}", lot.deadline))?;
    narrow(&|site| lot.services.iter().all(|service| site.services.contains(service)), &|| {
        format!("no site in reach offers {}", list(&lot.services))
    })?;
    narrow(&|site| reach[&site.region].is_in_area, &|| format!("no site in the area of the {tier} scheduler"))?;
    Ok(sites.iter().map(|listing| listing.site.clone()).collect())
}

impl Participant for Registry {
    fn handle(&mut self, _: Time, input: Input, out: &mut Outbox) -> Result<()> {
        let Input::Message { from, message } = input else { return Ok(()) };
        match (from, message) {
            (Address::Seller(provider), Message::List { sites }) if sites.is_empty() => {
                self.withdrawn.insert(provider.clone());
                out.send(Address::Seller(provider), Message::Listed { has_sites: false });
            }
            (Address::Seller(provider), Message::List { sites }) => {
                self.withdrawn.retain(|other| !self.admits_returns || *other != provider);
                out.send(Address::DecisionPoint, Message::VetListing { provider, sites });
            }
            (Address::DecisionPoint, Message::ListingVetted { provider, sites }) => {
                let regions: Vec<_> = sites.iter().map(|listing| listing.region.clone()).collect();
                if self.listings.insert(provider.clone(), sites).is_none() {
                    for buyer in self.buyers.iter().filter(|buyer| **buyer != provider) {
                        out.send(Address::Buyer(buyer.clone()), Message::Newcomer { regions: regions.clone() });
                    }
                }
                out.send(Address::Seller(provider), Message::Listed { has_sites: true });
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
