//! A lot's terms: how much capacity, when, and under what service level.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::journal::Term;
use crate::live::epoch::Epoch;
use crate::market;
use crate::terms::PublicTerms;
use crate::units::{Name, Rate, Refusal, Span};

const MIN_BPS: u64 = 1_000;
const MAX_FEE_PER_GB: f64 = 1e6;
/// How far ahead a lot may end, and how long its grace may be.
const MAX_SPAN: Span = Span::DAY.times(366);
const MAX_SERVICES: usize = 20;
const MAX_REPLACED_LEASES: usize = 1_000;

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

impl Terms {
    pub fn from_market(lot: &market::Lot, epoch: Epoch) -> Self {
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

    pub(super) fn check(&self, public: &PublicTerms, now_ms: u64) -> Result<(), Refusal> {
        if !public.network.places.contains_key(&self.region) {
            return Err(Refusal::new("there is no such `region`", "/v1/market lists them"));
        }
        let max_blocks = public.market.max_blocks;
        if !(1..=max_blocks).contains(&self.blocks) {
            return Err(Refusal::new("`blocks` is out of range", format!("use from 1 to {max_blocks}")));
        }
        let rates = [self.block_bps, self.upload_bps];
        if !rates.iter().all(|bps| (MIN_BPS..=Rate::MAX.0).contains(bps)) {
            return Err(Refusal::new("a rate is out of range", "use from 1kbps to 1000Tbps"));
        }

        let market_start_ms = public.start.0.cast_unsigned();
        let last_ms = self.end_ms.saturating_sub(1);
        if ![market_start_ms, self.copy_from_ms, self.start_ms, last_ms, now_ms + MAX_SPAN.0].is_sorted() {
            return Err(Refusal::new("the times are out of order", "copy, start and end within a year from now"));
        }

        let shares = [self.availability, self.credit_share, self.break_fee_share];
        if !shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            return Err(Refusal::new("a share is out of range", "use from 0 to 1"));
        }
        if !(0.0..=MAX_FEE_PER_GB).contains(&self.fee_per_gb) {
            return Err(Refusal::new("`fee_per_gb` is out of range", "use from 0 to a million"));
        }
        if !(1..=Span::MINUTE.0).contains(&self.deadline_ms) || self.grace_ms > MAX_SPAN.0 {
            return Err(Refusal::new(
                "a length of time is out of range",
                "use a deadline of up to a minute, and grace of up to a year",
            ));
        }
        if self.services.len() > MAX_SERVICES || self.replaces.len() > MAX_REPLACED_LEASES {
            return Err(Refusal::new("a list is too long", "give at most 20 services and 1,000 leases"));
        }
        Ok(())
    }
}
