//! Choosing which representations of a lot's content a site would keep, and what that costs.

use super::site::Site;
use super::storage::{Missing, PromisedStorage};
use crate::economics::bid::break_even;
use crate::economics::costs::Costs;
use crate::journal::{DisplacementRow, LeasePlacementRow, PlacementReason};
use crate::market::content::LeaseStorage;
use crate::market::edge::Displacement;
use crate::market::lot::Lot;
use crate::network::Network;
use crate::placement::adaptive::{SitePlan, Sourcing};
use crate::units::{AuctionId, Bytes, Money, Name};

/// A site makes representations on request only if the delay leaves it this share of its on-time capacity.
const MIN_CAPACITY_KEPT: f64 = 0.9;

/// One way to hold a lot's content at a site.
pub(super) struct Arrangement {
    pub plan: SitePlan,
    pub storage: LeaseStorage,
    displaced: Displacement,
    /// What it costs whatever is delivered.
    fixed: Costs,
    /// Dollars for each GB delivered, to fetch misses and to transcode.
    fetch_cost_per_gb: f64,
    transcode_cost_per_gb: f64,
    /// The GB that hits must wait for, as the cache grows to the lot's size.
    cold_gb: f64,
    copy_cost_per_gb: f64,
}

impl Arrangement {
    /// All that the content costs, if the site delivers this much of it.
    pub fn costs(&self, delivered_gb: f64, hit_ratio: f64) -> Costs {
        let filling_gb = self.cold_gb.min(delivered_gb * hit_ratio);
        Costs {
            copy: self.fixed.copy + delivered_gb * self.fetch_cost_per_gb + filling_gb * self.copy_cost_per_gb,
            serving: delivered_gb * self.transcode_cost_per_gb,
            ..self.fixed
        }
    }
}

/// The arrangement that a site would choose, and why.
pub(super) struct Placement {
    pub arrangement: Arrangement,
    reason: PlacementReason,
    /// Dollars, against copying every representation.
    saving: f64,
}

/// A lot's content at one site, beside what the site has promised and holds already.
pub(super) struct Placer<'a> {
    pub site: &'a Site,
    pub lot: &'a Lot,
    pub promised: PromisedStorage,
    pub missing: Missing,
}

impl Placer<'_> {
    /// The cheapest arrangement that fits and is in time, for a site that expects to deliver `delivered_gb`, if any does.
    pub fn place(&self, delivered_gb: f64, network: &Network) -> Option<Placement> {
        let hit_ratio = self.lot.content.hit_ratio();
        let cost = |arrangement: &Arrangement| break_even(&arrangement.costs(delivered_gb, hit_ratio));
        let mut arrangements: Vec<_> = self.plans().into_iter().map(|plan| self.arrangement(plan)).collect();
        let cost_of_copying_all = cost(&arrangements[0]);
        arrangements.sort_by(|one, other| cost(one).total_cmp(&cost(other)));

        let is_transcoder_quick = self.is_transcoder_quick(network);
        let mut reason = PlacementReason::Cheapest;
        for arrangement in arrangements {
            if arrangement.plan.makes_on_request() && !is_transcoder_quick {
                reason = PlacementReason::Deadline;
            } else if self.promised.with(arrangement.storage) > self.site.terms.storage.0 {
                reason = PlacementReason::Storage;
            } else {
                return Some(Placement { saving: cost_of_copying_all - cost(&arrangement), arrangement, reason });
            }
        }
        None
    }

    /// The first copies every representation.
    fn plans(&self) -> Vec<SitePlan> {
        let ways_to_make: &[_] = match self.site.terms.transcoder {
            None => &[],
            Some(_) if self.lot.content.is_pushed() => &[Sourcing::MadeOnce, Sourcing::MadeOnRequest],
            // A cache cannot make ahead what nobody has asked for yet.
            Some(_) => &[Sourcing::MadeOnRequest],
        };
        SitePlan::all(&self.lot.content.ladder, ways_to_make)
    }

    fn is_transcoder_quick(&self, network: &Network) -> bool {
        let terms = &self.site.terms;
        let Some(transcoder) = terms.transcoder else { return false };
        let time_left_ms = self.lot.deadline.0 as f64 - transcoder.delay.0 as f64;
        let with_delay = network.on_time_share(&terms.region, &self.lot.flow.region, time_left_ms);
        with_delay >= MIN_CAPACITY_KEPT * self.lot.on_time_share(&terms.region, network)
    }

    fn arrangement(&self, plan: SitePlan) -> Arrangement {
        let terms = &self.site.terms;
        let content = &self.lot.content;
        let kept_share = plan.kept_share(&content.ladder);
        let storage = content.storage().scaled(kept_share);
        let added = self.promised.with(storage) - self.promised.bytes;
        let displaced = self.site.displacement(self.promised.bytes, added);

        let kept_for = self.lot.end - self.lot.copy_from;
        let transcode_cost = terms.transcoder.map_or(0.0, |transcoder| transcoder.cost_per_gb);
        let (to_copy, to_transcode) = self.missing.under(plan, content);
        Arrangement {
            fixed: Costs {
                storage: storage.total().gb() * terms.storage_cost_per_gb_month * kept_for.months(),
                copy: to_copy.gb() * terms.copy_cost_per_gb + to_transcode.gb() * transcode_cost,
                displaced_content: displaced.cost(kept_for),
                ..Costs::default()
            },
            fetch_cost_per_gb: (1.0 - content.hit_ratio()) * kept_share * terms.copy_cost_per_gb,
            transcode_cost_per_gb: plan.mean_input_per_byte(&content.ladder) * transcode_cost,
            cold_gb: Bytes(storage.cache.0.saturating_sub(self.missing.warm_cache.0)).gb(),
            copy_cost_per_gb: terms.copy_cost_per_gb,
            plan,
            storage,
            displaced,
        }
    }
}

impl Placement {
    /// The choice, where the site has one.
    pub fn row(&self, auction: AuctionId, seller: &Name, site: &Site, lot: &Lot) -> Option<LeasePlacementRow> {
        let ladder = &lot.content.ladder;
        let names = |sourcing: Sourcing| {
            let chosen = ladder.favourites().filter(|favourite| self.arrangement.plan.sourcing(*favourite) == sourcing);
            chosen.map(|favourite| ladder.names[favourite].clone()).collect()
        };
        (site.terms.transcoder.is_some() && ladder.favourites().count() > 1).then(|| LeasePlacementRow {
            auction,
            seller: seller.clone(),
            site: site.terms.name.clone(),
            copied: names(Sourcing::Copied),
            made_once: names(Sourcing::MadeOnce),
            made_on_request: names(Sourcing::MadeOnRequest),
            storage_bytes: self.arrangement.storage.total(),
            reason: self.reason,
            saving_micros: Money::from_dollars(self.saving),
        })
    }

    /// What it would push out of the site, where that is anything.
    pub fn displacement_row(&self, auction: AuctionId, seller: &Name, site: &Site) -> Option<DisplacementRow> {
        let displaced = &self.arrangement.displaced;
        (displaced.replica_bytes + displaced.cached_bytes > 0).then(|| DisplacementRow {
            auction,
            seller: seller.clone(),
            site: site.terms.name.clone(),
            worth_micros: Money::price(self.arrangement.fixed.displaced_content),
            replicas: displaced.replicas,
            replica_bytes: Bytes(displaced.replica_bytes),
            first_replicas: displaced.first_replicas.clone(),
            cached_bytes: Bytes(displaced.cached_bytes),
        })
    }
}
