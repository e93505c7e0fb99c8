//! The reserve: how many blocks to call for, and the most to pay for each.
//!
//! A block's value comes from [`crate::economics::valuation`]. The payoff function, [`crate::economics::payoff`], pulls
//! that towards past prices. Last, the budget may lower it.
//!
//! A challenge to a running lease is the exception: its reserve is most of what leaving that lease would save.

use super::attempt::Attempt;
use super::funds::Funds;
use super::needs::Need;
use super::price_history::PriceHistory;
use super::proposal::Proposal;
use super::view::FlowView;
use crate::economics::payoff::PastPrices;
use crate::economics::prediction::Outlook;
use crate::economics::valuation::{BlockValue, Order, Position, best_order};
use crate::market::lease::Lease;
use crate::terms::Rules;
use crate::units::Money;

/// An auction is called only with this chance of an ask under the reserve.
const MIN_CHANCE: f64 = 0.1;
/// A price that was turned down makes the buyer expect this multiple of it.
const REFUSAL_MARKUP: f64 = 1.5;
/// Where the fee covers a peer's whole cost, a block is still expected to cost this share of it.
const MIN_PRICE_SHARE: f64 = 0.1;
/// A challenger is offered this share of what the change saves, so that the buyer gains even from a lone bid.
const CHALLENGER_SHARE: f64 = 0.9;
/// A capped reserve stays this far under the budget, for the rounding of the share and of the fees.
const ROUNDING_MARGIN: Money = Money(2);

/// What earlier auctions say of the blocks that a need would add.
#[derive(Clone, Copy)]
pub(super) struct SupplyBelief {
    /// In dollars per byte, or 0.
    pub refused_price: f64,
    /// In bytes per second.
    pub likely_room: f64,
}

/// The blocks and reserve for a need, unless no auction is likely to pay.
pub(super) fn propose(
    view: FlowView<'_>,
    need: Need,
    attempt: Attempt,
    SupplyBelief { refused_price, likely_room }: SupplyBelief,
    prices: &PriceHistory,
    funds: &mut Funds,
) -> Option<Proposal> {
    let market = view.market();
    let pricing = view.pricing();
    let retry = attempt.retry;
    let block = attempt.block(market);
    let mut outlook = view.outlook(&need.evidence, need.period());
    outlook.hot_share = outlook.hot_share.min(need.max_share);
    let position = need.position(view, block);
    let values = position.block_values(&outlook, need.duration(), pricing.alpha, market.max_blocks);
    if values.is_empty() {
        return None;
    }

    let past = prices.weigh(view, &need, block);
    let block_bytes = block.bytes_per_second() * need.duration().seconds();
    let usual_price = usual_price(view, &position, &past, block_bytes);
    let progress = f64::from(retry) / f64::from(market.retries.max(1));
    let expected_price = usual_price.max(price_after_refusal(refused_price * block_bytes, values[0].total(), progress));
    // Retries move the reserve to the value, so it is the value that says whether to try at all.
    let price_to_beat = if retry == 0 { expected_price } else { usual_price };
    let order_at_value = best_order(&values, price_to_beat, |value| value).filter(is_likely)?;

    let is_published = market.payoff() == Rules::Published;
    let concession = if is_published { 0.0 } else { progress };
    let reserve_for = |value| if is_published { value } else { past.reserve(value, pricing.beta, concession) };
    let order = best_order(&values, expected_price, reserve_for)
        .filter(is_likely)
        .or_else(|| best_order(&values, expected_price, |value| value).filter(|order| order.chance > 0.0))
        .unwrap_or(order_at_value);
    let blocks = funds.affordable_blocks(order.blocks, expected_price + position.fee * block_bytes)?;

    // One reserve holds for every block, so the least valuable sets it.
    let last_block = values[blocks as usize - 1];
    let overload_charge = if is_published { overload_charge(view, &position, &outlook) } else { 0.0 };
    let reserve = if is_published {
        past.published_reserve(pricing.beta, overload_charge)
    } else {
        reserve_for(last_block.total())
    };
    // Where few blocks can be had, the better lot is the one that makes most of each.
    let likely_blocks = ((likely_room / position.block).ceil() as u32).clamp(1, blocks);
    let worth: f64 = values[..likely_blocks as usize].iter().map(BlockValue::total).sum();
    let proposal = Proposal {
        expected_gain: worth - f64::from(likely_blocks) * expected_price,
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
        reserve: Money::price(reserve),
        is_capped_by_budget: false,
    };
    cap_by_budget(proposal, funds)
}

/// One block as large as the lease, since half a successor would leave the buyer paying for both.
pub(super) fn propose_challenge(view: FlowView<'_>, need: Need, lease: &Lease, funds: &Funds) -> Option<Proposal> {
    let refund = lease.unserved_payment(need.start);
    let last_block = BlockValue {
        cost_saved: refund.dollars(),
        fees: lease.lot.sla.break_fee_on(refund).dollars(),
        ..BlockValue::default()
    };
    let proposal = Proposal {
        outlook: view.outlook(&need.evidence, need.period()),
        position: view.position(need.leased),
        past: PastPrices::default(),
        expected_gain: (1.0 - CHALLENGER_SHARE) * last_block.total(),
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
    cap_by_budget(proposal, funds).filter(|proposal| proposal.reserve > Money::ZERO)
}

fn is_likely(order: &Order) -> bool {
    order.chance >= MIN_CHANCE
}

/// What a block is expected to cost once a price has been `refused`. Over the retries, as `progress` goes from 0 to 1,
/// that rises in equal ratios towards the most that the best block could bear.
fn price_after_refusal(refused: f64, best_value: f64, progress: f64) -> f64 {
    let least = REFUSAL_MARKUP * refused;
    let most = best_value / REFUSAL_MARKUP;
    if least > 0.0 && most > least { least * (most / least).powf(progress) } else { least }
}

/// The dollars that the buyer expects a block to cost, refusals aside.
fn usual_price(view: FlowView<'_>, position: &Position, past: &PastPrices, block_bytes: f64) -> f64 {
    // Before it has bought anything, a buyer takes its peers' costs to be like its own, and a fetch to cost as much again.
    let peers_cost = position.own_cost + (1.0 - position.hit_ratio) * position.own_cost;
    let guess = (peers_cost - position.fee).max(MIN_PRICE_SHARE * position.own_cost) * block_bytes;
    // The published payoff needs opening prices far above any real one, so they are no guide to what a block costs.
    if view.market().opening_prices.is_empty() { past.going_price(guess) } else { guess }
}

/// α·∂ of the published payoff: the penalty on one tick's unmet requests, as seen or as forecast.
fn overload_charge(view: FlowView<'_>, position: &Position, outlook: &Outlook) -> f64 {
    let monitor = &view.flow.monitor;
    let forecast = position.service(outlook, 0).late * monitor.tick().seconds() / outlook.request_bytes;
    let unmet_requests = monitor.report().late_requests.max(forecast);
    view.pricing().alpha * position.penalty_per_request * unmet_requests
}

/// Lowers the reserve to what the funds can pay for every block, fees included. Gives nothing if the fees alone pass them.
fn cap_by_budget(mut proposal: Proposal, funds: &Funds) -> Option<Proposal> {
    let Some(available) = funds.available() else { return Some(proposal) };
    let fees_per_block = Money::from_dollars(proposal.position.fee * proposal.block_bytes());
    let max_reserve = available.pro_rata(1, proposal.blocks.into()) - fees_per_block - ROUNDING_MARGIN;
    if max_reserve < Money::ZERO {
        return None;
    }
    proposal.is_capped_by_budget = max_reserve < proposal.reserve;
    proposal.reserve = proposal.reserve.min(max_reserve);
    Some(proposal)
}
