//! The capacity that a seller has promised, by bid or by lease.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::storage::{Missing, PromisedStorage};
use crate::economics::costs::Costs;
use crate::economics::plans::Plan;
use crate::journal::{Booking, BookingRow, Term};
use crate::market::content::LeaseStorage;
use crate::market::lease::Lease;
use crate::market::lot::Lot;
use crate::market::participant::Outbox;
use crate::placement::adaptive::SitePlan;
use crate::units::{AuctionId, Bytes, Name, ObjectId, Span, Time};

/// Capacity set aside for one lot: a hold while the seller's bid is open, and then a lease.
pub(super) struct Promise {
    lot: Arc<Lot>,
    /// In the order of the seller's sites.
    blocks_by_site: Vec<u32>,
    /// Which representations each of those keeps.
    pub site_plans: Vec<SitePlan>,
    /// When a hold lapses or a lease ends.
    until: Time,
    /// For a hold, the plan for each quantity bid. A lease has none.
    plans: Option<Vec<Plan>>,
    /// For a lease, what the seller expected of it.
    pub costs: Costs,
}

impl Promise {
    pub fn is_hold(&self) -> bool {
        self.plans.is_some()
    }

    /// The index of each site that has a part in it, with its blocks.
    pub fn sites_used(&self) -> impl Iterator<Item = (usize, u32)> {
        self.blocks_by_site.iter().copied().enumerate().filter(|(_, blocks)| *blocks > 0)
    }

    pub fn storage_at(&self, site: usize) -> LeaseStorage {
        let content = &self.lot.content;
        content.storage().scaled(self.site_plans[site].kept_share(&content.ladder))
    }

    /// Bits per second.
    fn egress_at(&self, site: usize) -> u64 {
        self.lot.block.times(self.blocks_by_site[site]).0
    }

    fn egress_usage(&self, site: usize) -> Usage {
        Usage { from: self.lot.start, until: self.end(), amount: self.egress_at(site) }
    }

    /// When its capacity is free again, supposing that a hold wins.
    fn end(&self) -> Time {
        if self.is_hold() { self.lot.end } else { self.until }
    }

    fn row(&self, seller: &Name, auction: AuctionId, change: Booking) -> BookingRow {
        let egress_bps = self.lot.block.times(self.blocks_by_site.iter().sum());
        BookingRow { auction, seller: seller.clone(), change, egress_bps }
    }
}

/// Egress or storage that one promise takes at a site.
struct Usage {
    from: Time,
    until: Time,
    amount: u64,
}

/// A seller's promises. Every change is logged, so that an audit can see that nothing stays held.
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
    pub fn hold(
        &mut self,
        auction: AuctionId,
        lot: Arc<Lot>,
        plans: Vec<Plan>,
        site_plans: Vec<SitePlan>,
        until: Time,
        out: &mut Outbox,
    ) {
        let sites = plans.first().map_or(0, |plan| plan.blocks_by_site.len());
        let max_blocks_at = |site: usize| plans.iter().map(|plan| plan.blocks_by_site[site]).max().unwrap_or(0);
        let blocks_by_site = (0..sites).map(max_blocks_at).collect();
        self.add(
            auction,
            Promise { lot, blocks_by_site, site_plans, until, plans: Some(plans), costs: Costs::default() },
            out,
        );
    }

    /// Turns a hold into a lease of `blocks`. Returns whether there was such a hold.
    pub fn commit(&mut self, auction: AuctionId, blocks: u32, out: &mut Outbox) -> bool {
        let Some(lease) = self.lease_from_hold(auction, blocks) else { return false };
        self.release_hold(auction, out);
        self.add(auction, lease, out);
        true
    }

    fn lease_from_hold(&self, auction: AuctionId, blocks: u32) -> Option<Promise> {
        let hold = self.promises.get(&auction)?;
        let Plan { blocks_by_site, costs } = hold.plans.as_ref()?.get((blocks as usize).checked_sub(1)?)?.clone();
        Some(Promise {
            lot: hold.lot.clone(),
            blocks_by_site,
            site_plans: hold.site_plans.clone(),
            until: hold.lot.end,
            plans: None,
            costs,
        })
    }

    /// Takes in a lease from before a restart, whose costs are no longer known.
    pub fn resume(&mut self, lease: &Lease, blocks_by_site: Vec<u32>) {
        let promise = Promise {
            lot: lease.lot.clone(),
            site_plans: vec![SitePlan::default(); blocks_by_site.len()],
            blocks_by_site,
            until: lease.end,
            plans: None,
            costs: Costs::default(),
        };
        self.promises.insert(lease.auction, promise);
    }

    pub fn release_hold(&mut self, auction: AuctionId, out: &mut Outbox) {
        self.drop_where(|id, promise| id == auction && promise.is_hold(), out);
    }

    pub fn release_all_holds(&mut self, out: &mut Outbox) {
        self.drop_where(|_, promise| promise.is_hold(), out);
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
    fn egress_promised(&self, site: usize, lot: &Lot) -> u64 {
        peak(self.at(site).map(|promise| promise.egress_usage(site)).collect(), lot.period())
    }

    /// The same, with what other flows hold until the lot starts. A sitting buyer has first call on that, or whoever
    /// renewed first would take the others' capacity too.
    pub fn egress_spoken_for(&self, site: usize, lot: &Lot, now: Time) -> u64 {
        if lot.term == Term::Long {
            return self.egress_promised(site, lot);
        }
        let (own, others): (Vec<_>, Vec<_>) = self.at(site).partition(|promise| promise.lot.flow == lot.flow);
        let usages = |promises: Vec<&Promise>| promises.iter().map(|promise| promise.egress_usage(site)).collect();
        peak(usages(own), lot.period()) + peak(usages(others), (now, lot.end))
    }

    /// The time from now on, but outside a lot's, for which a site has promised any egress.
    pub fn time_promised_beside(&self, site: usize, lot: &Lot, now: Time) -> Span {
        let mut periods: Vec<_> = self.at(site).map(|promise| (promise.lot.start, promise.end())).collect();
        periods.sort_unstable();
        let mut total = Span::ZERO;
        let mut counted_to = now;
        for (start, end) in periods {
            let from = start.max(counted_to);
            if from < end {
                total = total + Span((end - from).0 - Span::overlap((from, end), lot.period()).0);
                counted_to = end;
            }
        }
        total
    }

    /// The most storage promised at a site while it would keep the lot's content.
    pub fn storage_promised(&self, site: usize, lot: &Lot) -> PromisedStorage {
        let mut lists = Vec::new();
        let mut caches = BTreeMap::<_, u64>::new();
        for promise in self.at(site) {
            let storage = promise.storage_at(site);
            let usage = Usage { from: promise.lot.copy_from, until: promise.end(), amount: storage.list.0 };
            if storage.cache.0 > 0 && usage.from < lot.end && lot.copy_from < usage.until {
                let cache = caches.entry(catalogue_of(&promise.lot)).or_default();
                *cache = storage.cache.0.max(*cache);
            }
            lists.push(usage);
        }
        PromisedStorage {
            bytes: peak(lists, (lot.copy_from, lot.end)) + caches.values().sum::<u64>(),
            shared_cache: caches.get(&catalogue_of(lot)).copied().unwrap_or(0),
        }
    }

    /// What the other sites will have promised during the lot, beyond what they serve now.
    pub fn egress_yet_to_start(&self, but_site: usize, lot: &Lot, now: Time) -> u64 {
        let sites = self.promises.values().next().map_or(0, |promise| promise.blocks_by_site.len());
        let growth = |site| self.egress_promised(site, lot).saturating_sub(self.egress_leased_at(site, now));
        (0..sites).filter(|site| *site != but_site).map(growth).sum()
    }

    fn egress_leased_at(&self, site: usize, time: Time) -> u64 {
        let running = self.leases_at(site).filter(|lease| (lease.lot.start..lease.until).contains(&time));
        running.map(|lease| lease.egress_at(site)).sum()
    }

    /// What a site will lack of a lot's content, beside what running leases keep there until the lot starts.
    pub fn missing(&self, site: usize, lot: &Lot, now: Time) -> Missing {
        let keepers: Vec<_> = self
            .leases_at(site)
            .filter(|lease| lease.lot.start <= now && lease.until >= lot.start)
            .filter(|lease| catalogue_of(&lease.lot) == catalogue_of(lot))
            .collect();
        let is_kept = |object: ObjectId| keepers.iter().any(|lease| lease.lot.content.lists(object));
        let absent = lot.content.objects.iter().filter(|(object, _)| !is_kept(*object));
        Missing {
            absent: Bytes(absent.map(|(_, size)| size).sum()),
            kept_by: keepers.iter().map(|lease| lease.site_plans[site]).collect(),
            warm_cache: keepers.iter().map(|lease| lease.storage_at(site).cache).max().unwrap_or_default(),
        }
    }

    fn at(&self, site: usize) -> impl Iterator<Item = &Promise> {
        self.promises.values().filter(move |promise| promise.blocks_by_site[site] > 0)
    }

    fn leases_at(&self, site: usize) -> impl Iterator<Item = &Promise> {
        self.at(site).filter(|promise| !promise.is_hold())
    }

    fn add(&mut self, auction: AuctionId, promise: Promise, out: &mut Outbox) {
        let change = if promise.is_hold() { Booking::Held } else { Booking::Committed };
        out.log(promise.row(&self.seller, auction, change));
        self.promises.insert(auction, promise);
    }

    fn drop_where(&mut self, is_dropped: impl Fn(AuctionId, &Promise) -> bool, out: &mut Outbox) {
        for (auction, promise) in self.promises.extract_if(.., |auction, promise| is_dropped(*auction, promise)) {
            let change = if promise.is_hold() { Booking::Released } else { Booking::Freed };
            out.log(promise.row(&self.seller, auction, change));
        }
    }
}

/// A lot's catalogue, with its owner.
fn catalogue_of(lot: &Lot) -> (&Name, &Name) {
    (&lot.flow.provider, &lot.flow.catalogue)
}

/// The most that usages add up to at any time of a period. A total can only rise where one of them begins.
fn peak(usages: Vec<Usage>, (from, to): (Time, Time)) -> u64 {
    let total_at = |time: Time| {
        usages.iter().filter(|usage| (usage.from..usage.until).contains(&time)).map(|usage| usage.amount).sum()
    };
    usages.iter().map(|usage| from.max(usage.from)).filter(|time| *time < to).map(total_at).max().unwrap_or(0)
}
