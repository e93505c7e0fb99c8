//! The capacity that a seller has promised, by bid or by lease.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::economics::bidding::{Costs, Plan};
use crate::journal::{Booking, BookingRow};
use crate::market::Outbox;
use crate::market::lot::{Lease, Lot};
use crate::units::{AuctionId, Bytes, Name, Time};

pub(super) struct Promise {
    pub lot: Arc<Lot>,
    /// In the order of the seller's sites.
    pub blocks_by_site: Vec<u32>,
    /// When a hold lapses or a lease ends.
    pub until: Time,
    /// For a hold, the plan for each quantity bid. A lease has none.
    pub plans: Option<Vec<Plan>>,
    /// For a lease, what the seller expected of it.
    pub costs: Costs,
}

impl Promise {
    fn end(&self) -> Time {
        if self.plans.is_some() { self.lot.end } else { self.until }
    }
}

/// Every change is logged, so that an audit can see that nothing stays held.
pub(super) struct Calendar {
    seller: Name,
    promises: BTreeMap<AuctionId, Promise>,
}

impl Calendar {
    pub fn new(seller: Name) -> Self {
        Self { seller, promises: BTreeMap::new() }
    }

    pub fn get(&self, auction: AuctionId) -> Option<&Promise> {
        self.promises.get(&auction)
    }

    /// Holds, at each site, the most that any of the plans needs there.
    pub fn hold(&mut self, auction: AuctionId, lot: Arc<Lot>, plans: Vec<Plan>, until: Time, out: &mut Outbox) {
        let sites = plans.first().map_or(0, |plan| plan.blocks_by_site.len());
        let blocks_by_site =
            (0..sites).map(|site| plans.iter().map(|plan| plan.blocks_by_site[site]).max().unwrap_or(0)).collect();
        self.add(auction, Promise { lot, blocks_by_site, until, plans: Some(plans), costs: Costs::default() }, out);
    }

    /// Turns a hold into a lease of `blocks`. Returns whether there was such a hold.
    pub fn commit(&mut self, auction: AuctionId, blocks: u32, out: &mut Outbox) -> bool {
        let plan = |hold: &Promise| {
            Some((hold.lot.clone(), hold.plans.as_ref()?.get((blocks as usize).checked_sub(1)?)?.clone()))
        };
        let Some((lot, Plan { blocks_by_site, costs })) = self.promises.get(&auction).and_then(plan) else {
            return false;
        };
        self.drop_where(|id, _| id == auction, out);
        self.add(auction, Promise { until: lot.end, lot, blocks_by_site, plans: None, costs }, out);
        true
    }

    pub fn resume(&mut self, lease: &Lease, blocks_by_site: Vec<u32>) {
        let promise =
            Promise { lot: lease.lot.clone(), blocks_by_site, until: lease.end, plans: None, costs: Costs::default() };
        self.promises.insert(lease.auction, promise);
    }

    pub fn release_hold(&mut self, auction: AuctionId, out: &mut Outbox) {
        self.drop_where(|id, promise| id == auction && promise.plans.is_some(), out);
    }

    pub fn release_all_holds(&mut self, out: &mut Outbox) {
        self.drop_where(|_, promise| promise.plans.is_some(), out);
    }

    pub fn cut_short(&mut self, auction: AuctionId, at: Time) {
        if let Some(promise) = self.promises.get_mut(&auction) {
            promise.until = promise.until.min(at);
        }
    }

    pub fn drop_lapsed(&mut self, now: Time, out: &mut Outbox) {
        self.drop_where(|_, promise| promise.until <= now, out);
    }

    pub fn next_lapse(&self) -> Option<Time> {
        self.promises.values().map(|promise| promise.until).min()
    }

    /// The most bits per second promised at a site at any time of the lot's service.
    pub fn egress_promised(&self, site: usize, lot: &Lot) -> u64 {
        self.peak(site, lot.period(), |promise| {
            (promise.lot.start, promise.lot.block.times(promise.blocks_by_site[site]).0)
        })
    }

    /// What the other sites will have promised during the lot, beyond what they serve now.
    pub fn egress_yet_to_start(&self, but_site: usize, lot: &Lot, now: Time) -> u64 {
        let sites = self.promises.values().next().map_or(0, |promise| promise.blocks_by_site.len());
        let growth = |site| self.egress_promised(site, lot).saturating_sub(self.egress_leased_at(site, now));
        (0..sites).filter(|site| *site != but_site).map(growth).sum()
    }

    fn egress_leased_at(&self, site: usize, time: Time) -> u64 {
        let running = self
            .at(site)
            .filter(|promise| promise.plans.is_none() && (promise.lot.start..promise.until).contains(&time));
        running.map(|promise| promise.lot.block.times(promise.blocks_by_site[site]).0).sum()
    }

    pub fn storage_promised(&self, site: usize, lot: &Lot) -> u64 {
        self.peak(site, (lot.copy_from, lot.end), |promise| (promise.lot.copy_from, promise.lot.content.size.0))
    }

    /// The part of a lot's content that no running lease keeps at a site until the lot starts.
    pub fn missing(&self, site: usize, lot: &Lot, now: Time) -> Bytes {
        let keeps = |promise: &&Promise| {
            let (kept, wanted) = (&promise.lot.flow, &lot.flow);
            let is_running = promise.plans.is_none() && promise.lot.start <= now && promise.until >= lot.start;
            is_running && kept.provider == wanted.provider && kept.catalogue == wanted.catalogue
        };
        let keepers: Vec<_> = self.at(site).filter(keeps).collect();
        let absent = lot
            .content
            .objects
            .iter()
            .filter(|(object, _)| !keepers.iter().any(|promise| promise.lot.content.contains(*object)));
        Bytes(absent.map(|(_, size)| size).sum())
    }

    fn at(&self, site: usize) -> impl Iterator<Item = &Promise> {
        self.promises.values().filter(move |promise| promise.blocks_by_site[site] > 0)
    }

    /// `claim` gives when a promise begins, and how much it takes. A total can only rise where one begins.
    fn peak(&self, site: usize, (from, to): (Time, Time), claim: impl Fn(&Promise) -> (Time, u64)) -> u64 {
        let claims: Vec<_> = self.at(site).map(|promise| (claim(promise), promise.end())).collect();
        let total_at = |time: Time| {
            claims
                .iter()
                .filter(|((begin, _), end)| (*begin..*end).contains(&time))
                .map(|((_, amount), _)| amount)
                .sum()
        };
        claims.iter().map(|((begin, _), _)| from.max(*begin)).filter(|time| *time < to).map(total_at).max().unwrap_or(0)
    }

    fn add(&mut self, auction: AuctionId, promise: Promise, out: &mut Outbox) {
        log(&self.seller, auction, &promise, [Booking::Held, Booking::Committed], out);
        self.promises.insert(auction, promise);
    }

    fn drop_where(&mut self, is_dropped: impl Fn(AuctionId, &Promise) -> bool, out: &mut Outbox) {
        for (auction, promise) in self.promises.extract_if(.., |auction, promise| is_dropped(*auction, promise)) {
            log(&self.seller, auction, &promise, [Booking::Released, Booking::Freed], out);
        }
    }
}

fn log(seller: &Name, auction: AuctionId, promise: &Promise, [of_hold, of_lease]: [Booking; 2], out: &mut Outbox) {
    let change = if promise.plans.is_some() { of_hold } else { of_lease };
    out.log(BookingRow {
        auction,
        seller: seller.clone(),
        change,
        egress_bps: promise.lot.block.times(promise.blocks_by_site.iter().sum()),
    });
}
