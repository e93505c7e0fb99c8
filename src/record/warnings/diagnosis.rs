//! Working out from the journal's rows what left the blocks of one auction unsold.

use std::collections::{BTreeMap, BTreeSet};

use super::obstacle::Obstacle;
use crate::journal::{AbsenceRow, AuctionStatus, DecisionRow, Entry, Journal, QuoteRow, Standing};
use crate::policy::Action;
use crate::record::auction::AuctionRecord;
use crate::record::lease::LeaseRecord;
use crate::record::rows::{group_by, saturating_sum};
use crate::scenario::Scenario;
use crate::terms::{Payment, Rules};
use crate::units::{AuctionId, Keyword, Money, Name};

/// The rows that bear on auctions, indexed.
pub(super) struct Diagnosis<'a> {
    scenario: &'a Scenario,
    /// Those on listings belong to no auction.
    decisions: BTreeMap<Option<AuctionId>, Vec<&'a Entry<DecisionRow>>>,
    absences: BTreeMap<AuctionId, Vec<&'a Entry<AbsenceRow>>>,
    quotes: BTreeMap<(AuctionId, &'a Name), &'a QuoteRow>,
    leases_by_seller: BTreeMap<&'a Name, Vec<LeaseRecord<'a>>>,
}

/// A seller's offer to go from the blocks that it won to more.
struct Step<'a> {
    seller: &'a Name,
    from: usize,
    to: usize,
    micros_per_block: f64,
}

impl<'a> Diagnosis<'a> {
    pub fn new(scenario: &'a Scenario, journal: &'a Journal) -> Self {
        let mut leases_by_seller = BTreeMap::<_, Vec<_>>::new();
        for lease in LeaseRecord::all(journal).into_values() {
            leases_by_seller.entry(&lease.offer.row.seller).or_default().push(lease);
        }
        Self {
            scenario,
            decisions: group_by(&journal.decisions, |row| row.auction),
            absences: group_by(&journal.absences, |row| row.auction),
            quotes: journal.quotes.iter().map(|quote| ((quote.auction, &quote.row.seller), &quote.row)).collect(),
            leases_by_seller,
        }
    }

    /// All that bound in an auction with unsold blocks. One that broke off has a warning of its own.
    pub fn obstacles(&self, auction: &AuctionRecord<'_>) -> BTreeSet<Obstacle> {
        match auction.closing.status {
            AuctionStatus::Filled | AuctionStatus::Abandoned => BTreeSet::new(),
            AuctionStatus::Barred => {
                let policies = self.decision_to_buy(auction).map(|row| row.policies.clone()).unwrap_or_default();
                BTreeSet::from([Obstacle::BuyingDenied { buyer: auction.lot.buyer.clone(), policies }])
            }
            AuctionStatus::Partial | AuctionStatus::Unfilled | AuctionStatus::NoBids => {
                let mut obstacles = BTreeSet::from_iter(self.price_obstacles(auction));
                obstacles.extend(self.denials(auction));
                obstacles.extend(self.supply_obstacles(auction));
                if obstacles.is_empty() {
                    obstacles.extend(self.mismatches(auction));
                }
                obstacles
            }
        }
    }

    fn decisions_in(&self, auction: Option<AuctionId>) -> impl DoubleEndedIterator<Item = &'a DecisionRow> {
        self.decisions.get(&auction).into_iter().flatten().map(|entry| &entry.row)
    }

    fn absences_from(&self, auction: &AuctionRecord<'_>) -> impl Iterator<Item = &'a AbsenceRow> {
        self.absences.get(&auction.id()).into_iter().flatten().map(|entry| &entry.row)
    }

    fn decision_to_buy(&self, auction: &AuctionRecord<'_>) -> Option<&'a DecisionRow> {
        self.decisions_in(Some(auction.id())).rfind(|row| row.action == Action::Buy)
    }

    /// Why the cheapest block that was offered and not sold was above the reserve.
    fn price_obstacles(&self, auction: &AuctionRecord<'_>) -> Vec<Obstacle> {
        let Some(step) = cheapest_step(auction) else { return Vec::new() };
        let is_under_ask = |amount: Money| (amount.0 as f64) < step.micros_per_block;
        let Some(terms) = auction.reserve.filter(|_| is_under_ask(auction.closing.reserve_micros)) else {
            return Vec::new();
        };

        let mut obstacles = Vec::new();
        if auction.closing.reserve_micros < auction.called_reserve
            && let Some(decision) = self.decision_to_buy(auction)
            && let Some(per_gb) = decision.reserve_per_gb_micros
        {
            obstacles.push(Obstacle::ReserveCeiling { per_gb, policies: decision.policies.clone() });
        }
        if !is_under_ask(auction.called_reserve) {
            return obstacles;
        }

        if terms.capped_by_budget {
            obstacles.push(Obstacle::Budget { buyer: auction.lot.buyer.clone() });
        }
        if is_under_ask(terms.value_micros) {
            obstacles.push(self.why_dear(auction, &step, terms.value_micros));
        } else if obstacles.is_empty() {
            let is_published = self.scenario.spec.market.payoff() == Rules::Published;
            obstacles.push(if is_published { Obstacle::PublishedPayoff } else { Obstacle::ReserveBelowValue });
        }
        obstacles
    }

    /// The part of an ask without which it would have been under the block's value.
    fn why_dear(&self, auction: &AuctionRecord<'_>, step: &Step<'_>, value: Money) -> Obstacle {
        let Some(quote) = self.quotes.get(&(auction.id(), step.seller)) else { return Obstacle::AsksAboveValue };
        let by_formula = per_block(&quote.formula_asks_micros, step.from, step.to);
        let displaced = per_block(&quote.displaced_egress_micros, step.from, step.to);
        if by_formula <= value.0 as f64 {
            Obstacle::MarkedUpAsks
        } else if by_formula - displaced <= value.0 as f64 {
            Obstacle::SellersNeedCapacity
        } else {
            Obstacle::AsksAboveValue
        }
    }

    /// The policies that kept out a site in reach.
    fn denials(&self, auction: &AuctionRecord<'_>) -> impl Iterator<Item = Obstacle> {
        let lot = auction.lot;
        let network = &self.scenario.network;
        let is_in_reach = move |row: &&DecisionRow| {
            let Some(agent) = self.scenario.spec.agents.get(&row.provider) else { return false };
            let mut sites = agent.sites().filter(|(site, ..)| row.site.as_ref() == Some(*site));
            row.provider != lot.buyer
                && network.places.contains_key(&lot.region)
                && sites
                    .any(|(_, region, _)| network.on_time_share(region, &lot.region, lot.deadline_ms.0 as f64) > 0.0)
        };
        let decisions = self.decisions_in(Some(auction.id())).chain(self.decisions_in(None));
        let denied = decisions.filter(|row| !row.allowed).filter(is_in_reach);
        denied.map(|row| Obstacle::SellerDenied { action: row.action.word(), policies: row.policies.clone() })
    }

    /// Why each invited seller that has nothing left on offer did not offer more.
    fn supply_obstacles(&self, auction: &AuctionRecord<'_>) -> Vec<Obstacle> {
        let mut obstacles = Vec::new();
        for bid in &auction.bids {
            let won = auction.blocks_won_by(&bid.seller).unwrap_or(0);
            if won > 0 && auction.closing.payment == Payment::SecondLowest {
                obstacles.push(Obstacle::OneBlockEach);
            } else if won as usize >= bid.asks_micros.len() {
                obstacles.push(self.egress_limit(auction, &bid.seller, won).unwrap_or(Obstacle::SoldOut));
            }
        }
        for absence in self.absences_from(auction) {
            let limit = match absence.standing {
                Standing::Unmatched | Standing::Barred => continue,
                Standing::Declined => self.egress_limit(auction, &absence.seller, 0),
                Standing::Silent => None,
            };
            obstacles.push(limit.unwrap_or_else(|| Obstacle::of_absence(&absence.reason)));
        }
        obstacles
    }

    /// What keeps a seller from selling more than `won` blocks, if it is its egress or its permitted share of that.
    fn egress_limit(&self, auction: &AuctionRecord<'_>, seller: &Name, won: u32) -> Option<Obstacle> {
        let agent = self.scenario.spec.agents.get(seller)?;
        let block_bps = auction.lot.block_bps.0.max(1) as f64;
        let bids = self.decisions_in(Some(auction.id())).filter(|row| row.action == Action::Bid && row.allowed);
        // A lot that moved up a tier was vetted twice.
        let permits: BTreeMap<_, _> = bids.filter(|row| row.provider == *seller).map(|row| (&row.site, row)).collect();

        let mut permitted_blocks = 0.0;
        let mut fits_a_block = false;
        let mut sharing_limit = None;
        for permit in permits.into_values() {
            let site = permit.site.as_ref()?;
            let percent = permit.share_percent?;
            let egress_bps = agent.surrogates.get(site)?.egress.0 as f64;
            let sold_bps = self.sold_before(auction, seller, site) as f64;
            let free_blocks = |share: f64| ((egress_bps * share - sold_bps) / block_bps).floor().max(0.0);

            let blocks = free_blocks(percent as f64 / 100.0);
            permitted_blocks += blocks;
            fits_a_block |= egress_bps >= block_bps;
            if blocks < free_blocks(1.0) {
                sharing_limit = Some(Obstacle::SharingLimit { percent, policies: permit.policies.clone() });
            }
        }
        let without_policy = if fits_a_block { Obstacle::SoldOut } else { Obstacle::BlockTooLarge };
        (permitted_blocks <= f64::from(won)).then(|| sharing_limit.unwrap_or(without_policy))
    }

    /// The bits per second of a site that earlier auctions had sold for the time at which this lot starts.
    fn sold_before(&self, auction: &AuctionRecord<'_>, seller: &Name, site: &Name) -> u64 {
        let start = auction.lot.start_ms;
        let leases = self.leases_by_seller.get(seller).into_iter().flatten();
        let earlier = leases.filter(|lease| lease.offer.seq < auction.closing.seq);
        let running = earlier.filter(|lease| (lease.offer.start_ms..lease.end).contains(&start));
        let parts = running.flat_map(|lease| &lease.sites).filter(|part| part.site == *site);
        saturating_sum(parts.map(|part| part.egress_bps.0))
    }

    /// Why the registry matched nobody.
    fn mismatches(&self, auction: &AuctionRecord<'_>) -> Vec<Obstacle> {
        // A narrower scheduler's reason says nothing once the lot has moved up, so each seller's last one counts.
        let reasons: BTreeMap<_, _> = self.absences_from(auction).map(|row| (&row.seller, &row.reason)).collect();
        if reasons.is_empty() && auction.bids.is_empty() {
            return vec![Obstacle::NoSeller];
        }
        reasons.into_values().map(|reason| Obstacle::Absence { reason: reason.clone() }).collect()
    }
}

/// The cheapest way in which some of the unsold blocks were on offer.
fn cheapest_step<'a>(auction: &AuctionRecord<'a>) -> Option<Step<'a>> {
    let mut steps = Vec::new();
    for bid in &auction.bids {
        let from = auction.blocks_won_by(&bid.seller).unwrap_or(0) as usize;
        let most = bid.asks_micros.len().min(from.saturating_add(auction.closing.unfilled as usize));
        for to in from + 1..=most {
            steps.push(Step {
                seller: &bid.row.seller,
                from,
                to,
                micros_per_block: per_block(&bid.asks_micros, from, to),
            });
        }
    }
    steps.into_iter().min_by(|one, other| one.micros_per_block.total_cmp(&other.micros_per_block))
}

/// What each block adds between two quantities, where `totals` are for 1, 2, … blocks.
fn per_block(totals: &[Money], from: usize, to: usize) -> f64 {
    let total =
        |blocks: usize| blocks.checked_sub(1).and_then(|index| totals.get(index)).map_or(0.0, |sum| sum.0 as f64);
    (total(to) - total(from)) / (to - from) as f64
}
