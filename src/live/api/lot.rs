//! What a buyer auctions.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::forecast::History;
use super::limits::{MAX_CATALOGUE_OBJECTS, MAX_OBJECTS};
use super::pull_through::PullThrough;
use super::terms::Terms;
use crate::economics::prediction::Evidence;
use crate::live::address::{BaseUrl, is_object_path};
use crate::live::cdni::acl::Metadata;
use crate::live::epoch::Epoch;
use crate::market::{self, Content};
use crate::terms::{PublicTerms, Sla, Tier};
use crate::traffic::Flow;
use crate::units::{Money, Name, Rate, Refusal, Span};

const MAX_OBJECT_BYTES: u64 = 10_000_000_000_000;
/// A million dollars, so that no run of lots can fill the ledger's range.
const MAX_COST: Money = Money(1_000_000_000_000);

// One object of a lot's content.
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
    /// From 1 to 10,000. A pull-through lot is warmed with them, and may have none.
    pub objects: Vec<LotObject>,
    /// Without it, the lot is pushed: it is for its `objects` alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pull_through: Option<PullThrough>,
    #[serde(default)]
    pub metadata: Vec<Metadata>,
    /// Without it, sellers take every block to be used in full.
    pub history: Option<History>,
}

// A buyer's request to auction a lot.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Call {
    pub lot: Lot,
    /// The most that the buyer pays for one block. No seller is told it.
    pub reserve_micros: Money,
    /// How far to look for sellers at first.
    pub tier: Option<Tier>,
}

impl Lot {
    pub const MAX_OBJECTS: usize = MAX_OBJECTS;

    /// The lot that a buyer calls, with what the market does not know: where its objects are, and who may have them.
    pub fn from_market(
        lot: &market::Lot,
        epoch: Epoch,
        origin: BaseUrl,
        objects: Vec<LotObject>,
        prefixes: &[String],
        metadata: Vec<Metadata>,
    ) -> Self {
        Self {
            terms: Terms::from_market(lot, epoch),
            origin,
            objects,
            pull_through: lot.content.pull_through.as_ref().map(|cache| PullThrough::from_market(cache, prefixes)),
            metadata,
            history: History::from_market(lot, epoch),
        }
    }

    /// The exchange checks a lot, and so does each seller, which need not trust it.
    pub fn check(&self, public: &PublicTerms, now_ms: u64) -> Result<(), Refusal> {
        self.terms.check(public, now_ms)?;
        self.check_objects()?;
        if let Some(pull_through) = &self.pull_through {
            pull_through.check(&public.market)?;
        }
        match &self.history {
            Some(history) => history.check(),
            None => Ok(()),
        }
    }

    fn check_objects(&self) -> Result<(), Refusal> {
        let fewest = usize::from(self.pull_through.is_none());
        if !(fewest..=MAX_OBJECTS).contains(&self.objects.len()) {
            return Err(Refusal::new("`objects` is out of range", "give from 1 to 10,000"));
        }
        let mut ids = BTreeSet::new();
        let mut paths = BTreeSet::new();
        for (index, LotObject { id, path, bytes }) in self.objects.iter().enumerate() {
            let is_valid = is_object_path(path) && *id < MAX_CATALOGUE_OBJECTS && *bytes <= MAX_OBJECT_BYTES;
            let is_unique = ids.insert(id) && paths.insert(path);
            if !is_valid || !is_unique {
                return Err(Refusal::new(
                    format!("object {index} is not valid"),
                    "give each its own plain path, its own id under a million, and at most 10TB",
                ));
            }
        }
        Ok(())
    }

    pub fn url_of(&self, object: &LotObject) -> String {
        format!("{}{}", self.origin, object.path)
    }

    /// The path beneath the lot's origin that a URL has. RFC 8007 compares URLs without their schemes.
    pub fn path_of<'a>(&self, url: &'a str) -> Option<&'a str> {
        let (_, origin) = self.origin.split_once("://")?;
        let (_, url) = url.split_once("://")?;
        url.strip_prefix(origin).filter(|path| is_object_path(path))
    }

    /// The mean size of a request, as its history has it. Without one it is not known, and counts as none.
    pub fn request_bytes(&self) -> f64 {
        self.history.as_ref().map_or(0.0, History::request_bytes)
    }

    /// Whether it is a pull-through lot that may fetch a path.
    pub fn pulls(&self, path: &str) -> bool {
        self.pull_through.as_ref().is_some_and(|cache| cache.covers(path))
    }

    /// The lot as participants know it. It must have passed [`Self::check`].
    pub fn to_market(&self, id: Name, buyer: Name, epoch: Epoch) -> market::Lot {
        let terms = &self.terms;
        let history = self.history.as_ref();
        let object_sizes: Vec<_> = self.objects.iter().map(|object| (object.id, object.bytes)).collect();
        let mut content = Content::from(object_sizes);
        content.pull_through = self.pull_through.as_ref().map(PullThrough::to_market);
        let mut services = terms.services.clone();
        if !content.is_pushed() && !services.iter().any(|service| **service == *PullThrough::SERVICE) {
            services.push(PullThrough::SERVICE.into());
        }
        market::Lot {
            id,
            flow: Flow { provider: buyer, catalogue: terms.catalogue.clone(), region: terms.region.clone() },
            term: terms.term,
            retry: terms.retry,
            replaces: terms.replaces.clone(),
            content: Arc::new(content),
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
            services,
            evidence: history.map_or_else(|| self.full_use(), |history| history.to_evidence(epoch)),
            leased_already: history.map_or(0.0, |history| history.leased_bytes_per_second),
            served_first: history.map_or(0.0, |history| history.own_first_bytes_per_second),
        }
    }

    /// What sellers assume of a lot with no history: that every block is used in full.
    fn full_use(&self) -> Evidence {
        let capacity = Rate(self.terms.block_bps).times(self.terms.blocks);
        Evidence::Declared {
            path: vec![capacity.bytes_per_second()],
            hot_share: 1.0,
            request_bytes: self.objects.first().map_or(1, |object| object.bytes.max(1)) as f64,
        }
    }
}

impl Call {
    /// The most money that its leases could move.
    pub fn max_cost(&self, lot: &market::Lot) -> Money {
        let absolute_reserve = self.reserve_micros.max(-self.reserve_micros);
        absolute_reserve.times(lot.blocks) + lot.max_fees(lot.blocks)
    }

    /// Refuses a lot that could move too much money, in either direction.
    pub fn check_price(&self, lot: &market::Lot) -> Result<(), Refusal> {
        if self.max_cost(lot) > MAX_COST {
            return Err(Refusal::new("the lot could cost over a million dollars", "split it"));
        }
        Ok(())
    }
}
