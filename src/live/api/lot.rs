//! What a buyer auctions.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::forecast::History;
use super::{Checked, require};
use crate::economics::prediction::Evidence;
use crate::journal::Term;
use crate::live::address::{BaseUrl, is_object_path};
use crate::live::cdni::acl::Metadata;
use crate::live::epoch::Epoch;
use crate::market;
use crate::market::Content;
use crate::terms::{PublicTerms, Sla, Tier};
use crate::traffic::Flow;
use crate::units::{Money, Name, Rate, Span};

pub(super) const MAX_OBJECTS: usize = 10_000;
pub(super) const MAX_IDS: u32 = 1_000_000;
const LARGEST_OBJECT: u64 = 10_000_000_000_000;
/// A million dollars, so that no run of lots can fill the ledger's range.
const DEAREST: Money = Money(1_000_000_000_000);
const LONGEST: Span = Span::DAY.times(366);

/// A lot is `blocks` blocks of `block_bps`, from `start_ms` to `end_ms`.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Terms {
    /// One of the buyer's.
    pub catalogue: Name,
    /// Where the clients are.
    pub region: Name,
    pub term: Term,
    pub blocks: u32,
    pub block_bps: u64,
    /// From when the content may be loaded, and how fast.
    pub copy_from_ms: u64,
    pub upload_bps: u64,
    pub start_ms: u64,
    pub end_ms: u64,
    /// Dollars that the buyer pays for each GB delivered, beside the auction's price.
    pub fee_per_gb: f64,
    /// Only sites that are nearer to the clients than this are invited.
    pub deadline_ms: u64,
    /// Downtime beyond the rest of this share, and beyond `grace_ms`, is a breach.
    pub availability: f64,
    pub grace_ms: u64,
    /// The share of the payment that a seller in breach pays the buyer.
    pub credit_share: f64,
    /// The share of the payment for the time left that whoever leaves early pays.
    pub break_fee_share: f64,
    /// What a site must offer.
    #[serde(default)]
    pub services: Vec<Name>,
    /// 0 for a first try.
    #[serde(default)]
    pub retry: u32,
    /// The leases that it seeks a successor for.
    #[serde(default)]
    pub replaces: Vec<u32>,
}

#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct LotObject {
    /// Under a million, and the same in each of the buyer's lots.
    pub id: u32,
    /// From a slash, perhaps with a query. It has no dot segments.
    pub path: String,
    pub bytes: u64,
}

/// All that invited sellers may know.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Lot {
    pub terms: Terms,
    /// Each object is fetched from `{origin}{path}`.
    pub origin: BaseUrl,
    /// From 1 to 10,000.
    pub objects: Vec<LotObject>,
    #[serde(default)]
    pub metadata: Vec<Metadata>,
    /// Without it, sellers take every block to be used in full.
    pub history: Option<History>,
}

#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Call {
    pub lot: Lot,
    /// The most that the buyer pays for one block. No seller is told it.
    pub reserve_micros: Money,
    /// How far to look for sellers at first.
    pub tier: Option<Tier>,
}

impl Terms {
    pub fn of(lot: &market::Lot, epoch: Epoch) -> Self {
        Self {
            catalogue: lot.flow.catalogue.clone(),
            region: lot.flow.region.clone(),
            term: lot.term,
            blocks: lot.blocks,
            block_bps: lot.block.0,
            copy_from_ms: epoch.unix_ms(lot.copy_from),
            upload_bps: lot.upload.0,
            start_ms: epoch.unix_ms(lot.start),
            end_ms: epoch.unix_ms(lot.end),
            fee_per_gb: lot.fee_per_gb,
            deadline_ms: lot.deadline.0,
            availability: lot.sla.availability,
            grace_ms: lot.sla.grace.0,
            credit_share: lot.sla.credit_share,
            break_fee_share: lot.sla.break_fee_share,
            services: lot.services.clone(),
            retry: lot.retry,
            replaces: lot.replaces.clone(),
        }
    }

    fn check(&self, public: &PublicTerms, now_ms: u64) -> Checked {
        let most = public.market.max_blocks;
        require(public.network.places.contains_key(&self.region), "there is no such `region`; /v1/market lists them")?;
        require((1..=most).contains(&self.blocks), &format!("`blocks` is out of range; use from 1 to {most}"))?;
        let is_rate = |bps| (1_000..=Rate::LARGEST.0).contains(bps);
        require(
            is_rate(&self.block_bps) && is_rate(&self.upload_bps),
            "a rate is out of range; use from 1kbps to 1000Tbps",
        )?;
        let times = [
            public.start.0.cast_unsigned(),
            self.copy_from_ms,
            self.start_ms,
            self.end_ms.saturating_sub(1),
            now_ms + LONGEST.0,
        ];
        require(times.is_sorted(), "the times are out of order; copy, start and end within a year from now")?;
        let shares = [self.availability, self.credit_share, self.break_fee_share];
        require(shares.iter().all(|share| (0.0..=1.0).contains(share)), "a share is out of range; use from 0 to 1")?;
        require((0.0..=1e6).contains(&self.fee_per_gb), "`fee_per_gb` is out of range; use from 0 to a million")?;
        let spans_fit = (1..=Span::MINUTE.0).contains(&self.deadline_ms) && self.grace_ms <= LONGEST.0;
        require(
            spans_fit,
            "a length of time is out of range; use a deadline of up to a minute, and grace of up to a year",
        )?;
        require(
            self.services.len() <= 20 && self.replaces.len() <= 1_000,
            "a list is too long; give at most 20 services and 1,000 leases",
        )
    }
}

impl Lot {
    pub const MAX_OBJECTS: usize = MAX_OBJECTS;

    pub fn of(
        lot: &market::Lot,
        epoch: Epoch,
        origin: BaseUrl,
        objects: Vec<LotObject>,
        metadata: Vec<Metadata>,
    ) -> Self {
        Self { terms: Terms::of(lot, epoch), origin, objects, metadata, history: History::of(lot, epoch) }
    }

    /// The exchange checks a lot, and so does each seller, which need not trust it.
    pub fn check(&self, public: &PublicTerms, now_ms: u64) -> Checked {
        self.terms.check(public, now_ms)?;
        require((1..=MAX_OBJECTS).contains(&self.objects.len()), "`objects` is out of range; give from 1 to 10,000")?;
        let (mut ids, mut paths) = (BTreeSet::new(), BTreeSet::new());
        for (index, LotObject { id, path, bytes }) in self.objects.iter().enumerate() {
            if !(is_object_path(path)
                && *id < MAX_IDS
                && *bytes <= LARGEST_OBJECT
                && ids.insert(id)
                && paths.insert(path))
            {
                return Err(format!(
                    "object {index} is not valid; give each its own plain path, its own id under a million, and at most 10TB"
                ));
            }
        }
        self.history.iter().try_for_each(History::check)
    }

    pub fn url_of(&self, object: &LotObject) -> String {
        format!("{}{}", self.origin, object.path)
    }

    /// As participants know it.
    pub fn known_as(&self, id: Name, buyer: Name, epoch: Epoch) -> market::Lot {
        let terms = &self.terms;
        let in_full_use = || {
            let path = vec![Rate(terms.block_bps).times(terms.blocks).bytes_per_second()];
            (Evidence::Declared { path, hot_share: 1.0, request_bytes: self.objects[0].bytes.max(1) as f64 }, 0.0, 0.0)
        };
        let (evidence, leased_already, served_first) =
            self.history.as_ref().map_or_else(in_full_use, |history| history.evidence(epoch));
        market::Lot {
            id,
            flow: Flow { provider: buyer, catalogue: terms.catalogue.clone(), region: terms.region.clone() },
            term: terms.term,
            retry: terms.retry,
            replaces: terms.replaces.clone(),
            content: Arc::new(Content::from(Vec::from_iter(
                self.objects.iter().map(|object| (object.id, object.bytes)),
            ))),
            copy_from: epoch.time(terms.copy_from_ms),
            start: epoch.time(terms.start_ms),
            end: epoch.time(terms.end_ms),
            upload: Rate(terms.upload_bps),
            block: Rate(terms.block_bps),
            blocks: terms.blocks,
            fee_per_gb: terms.fee_per_gb,
            deadline: Span(terms.deadline_ms),
            sla: Sla {
                availability: terms.availability,
                credit_share: terms.credit_share,
                break_fee_share: terms.break_fee_share,
                grace: Span(terms.grace_ms),
            },
            services: terms.services.clone(),
            evidence,
            leased_already,
            served_first,
        }
    }
}

impl Call {
    pub fn check_price(&self, lot: &market::Lot) -> Checked {
        let most = self.reserve_micros.max(-self.reserve_micros).times(lot.blocks) + lot.max_fees(lot.blocks);
        require(most <= DEAREST, "the lot could cost over a million dollars; split it")
    }
}
