//! Sizing and pricing a need.

use super::desk::Desk;
use super::needs::Need;
use super::{Office, Terms};
use crate::economics::payoff::PastPrices;
use crate::economics::prediction::Outlook;
use crate::economics::valuation::{BlockValue, Position, best_order};
use crate::market::lot::Lease;
use crate::terms::Rules;
use crate::units::{GB, Money, Rate, Time};

/// An auction is called only with this chance of an ask under the reserve.
const MIN_CHANCE: f64 = 0.25;
/// A price that was turned down makes the buyer expect this multiple of it.
const AFTER_REFUSAL: f64 = 1.5;
/// Where the fee covers a peer's whole cost, a block is still expected to cost this share of it.
const MIN_PRICE_SHARE: f64 = 0.1;
/// A challenger is offered this share of what the change saves, so that the buyer gains even from a lone bid.
const CHALLENGER_SHARE: f64 = 0.9;

pub(super) struct Proposal {
    pub need: Need,
    pub outlook: Outlook,
    pub position: Position,
    pub past: PastPrices,
    pub last_block: BlockValue,
    /// α·∂ in dollars, which only the published payoff has.
    pub overload_charge: f64,
    pub retry: u32,
    pub concession: f64,
    pub block: Rate,
    pub blocks: u32,
    pub reserve: Money,
    pub is_capped_by_budget: bool,
}

impl Proposal {
    fn block_bytes(&self) -> f64 {
        self.block.bytes_per_second() * (self.need.end - self.need.start).seconds()
    }

    /// In dollars per byte of capacity.
    pub fn reserve_per_byte(&self) -> f64 {
        self.reserve.dollars() / self.block_bytes()
    }

    /// Lowers the reserve to what the budget can pay for every block, fees included.
    fn capped_by(mut self, funds: Option<Money>) -> Option<Self> {
        let Some(funds) = funds else { return Some(self) };
        let most = funds.pro_rata(1, self.blocks.into())
            - Money::from_dollars(self.position.fee * self.block_bytes())
            - Money(2);
        (self.is_capped_by_budget, self.reserve) = (most < self.reserve, self.reserve.min(most));
        (most >= Money::ZERO).then_some(self)
    }
}

impl Desk {
    pub(super) fn position(&self, terms: &Terms, leased: f64) -> Position {
        let (catalogue, region) = (&self.catalogue, &self.flow.region);
        Position {
            own: self.watch.own_capacity(),
            leased,
            late_room: self.watch.per_second(self.watch.report.late_room_bytes),
            block: terms.market.block.bytes_per_second()
                * terms.network.on_time_share(region, region, catalogue.deadline.0 as f64),
            price: catalogue.price_per_gb / GB,
            own_cost: self.watch.report.own_cost,
            fee: terms.market.fee_per_gb / GB,
            penalty_per_request: catalogue.penalty_per_request,
        }
    }

    /// The blocks and reserve for a need, unless no auction is likely to pay.
    pub(super) fn propose(
        &self,
        now: Time,
        terms: &Terms,
        office: &mut Office,
        need: Need,
        retry: u32,
    ) -> Option<Proposal> {
        let (market, pricing, length) = (&terms.market, &terms.pricing, need.end - need.start);
        let outlook = terms.outlook(&need.evidence, (need.start, need.end));
        let position = self.position(terms, need.leased);
        let values = position.block_values(&outlook, length, pricing.alpha, market.max_blocks);
        values.first()?;

        let (past, is_published) =
            (office.purchases.weigh(now, &self.flow, &need, terms), market.payoff() == Rules::Published);
        let block_bytes = market.block.bytes_per_second() * length.seconds();
        // Before it has bought anything, a buyer takes its peers' costs to be like its own.
        let guess = (position.own_cost - position.fee).max(MIN_PRICE_SHARE * position.own_cost) * block_bytes;
        // The published payoff needs opening prices far above any real one, so they are no guide to what a block costs.
        let usual = if market.opening_prices.is_empty() { past.going_price(guess) } else { guess };
        let wary = usual.max(AFTER_REFUSAL * self.refused_price(now) * block_bytes);
        // Retries move the reserve to the value, so it is the value that says whether to try at all.
        let prospect = best_order(&values, if retry == 0 { wary } else { usual }, |value| value)
            .filter(|order| order.chance >= MIN_CHANCE)?;
        let concession = if is_published { 0.0 } else { f64::from(retry) / f64::from(market.retries.max(1)) };
        let reserve_for = |value| if is_published { value } else { past.reserve(value, pricing.beta, concession) };
        let order = best_order(&values, wary, reserve_for).filter(|order| order.chance >= MIN_CHANCE);
        let order = order.or_else(|| best_order(&values, wary, |value| value).filter(|order| order.chance > 0.0));
        let blocks = office.affordable(order.unwrap_or(prospect).blocks, wary + position.fee * block_bytes)?;

        let last_block = values[blocks as usize - 1];
        let unmet_requests = (self.watch.report.late_requests as f64)
            .max(position.service(&outlook, 0).late * self.watch.tick.seconds() / outlook.request_bytes);
        let overload_charge =
            if is_published { pricing.alpha * position.penalty_per_request * unmet_requests } else { 0.0 };
        let reserve = Money::price(if is_published {
            past.published_reserve(pricing.beta, overload_charge)
        } else {
            reserve_for(last_block.total())
        });
        let block = market.block;
        Proposal {
            need,
            outlook,
            position,
            past,
            last_block,
            overload_charge,
            retry,
            concession,
            block,
            blocks,
            reserve,
            is_capped_by_budget: false,
        }
        .capped_by(office.funds)
    }

    /// One block as large as the lease, since half a successor would leave the buyer paying for both.
    pub(super) fn propose_challenge(
        &self,
        terms: &Terms,
        office: &Office,
        need: Need,
        lease: &Lease,
    ) -> Option<Proposal> {
        let refund = lease.unserved_payment(need.start);
        let last_block = BlockValue {
            cost_saved: refund.dollars(),
            fees: lease.lot.sla.break_fee_on(refund).dollars(),
            ..BlockValue::default()
        };
        let proposal = Proposal {
            outlook: terms.outlook(&need.evidence, (need.start, need.end)),
            position: self.position(terms, need.leased),
            past: PastPrices::default(),
            overload_charge: 0.0,
            retry: 0,
            concession: 0.0,
            block: lease.lot.block.times(lease.blocks),
            blocks: 1,
            reserve: Money::price(CHALLENGER_SHARE * last_block.total()),
            is_capped_by_budget: false,
            last_block,
            need,
        };
        proposal.capped_by(office.funds).filter(|proposal| proposal.reserve > Money::ZERO)
    }
}
