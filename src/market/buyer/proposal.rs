//! Sizing and pricing a need.

use std::sync::Arc;

use super::Terms;
use super::desk::Desk;
use super::holdings::Purchases;
use super::needs::Need;
use crate::economics::payoff::PastPrices;
use crate::economics::prediction::{Evidence, Forecaster, Outlook};
use crate::economics::valuation::{BlockValue, Position, best_order};
use crate::journal::{ForecastRow, ReserveRow};
use crate::market::Outbox;
use crate::market::lot::Lot;
use crate::scenario::Predictor;
use crate::units::{GB, Keyword, Money, Name, Rate, Time};

/// An auction is called only with this chance of an ask under the reserve.
const LEAST_CHANCE: f64 = 0.25;
/// A price that was turned down makes the buyer expect this multiple of it.
const AFTER_REFUSAL: f64 = 1.5;
/// Where the fee covers a peer's whole cost, a block is still expected to cost this share of it.
const LEAST_PRICE_SHARE: f64 = 0.1;

pub(super) struct Proposal {
    need: Need,
    pub outlook: Outlook,
    position: Position,
    past: PastPrices,
    last_block: BlockValue,
    retry: u32,
    concession: f64,
    blocks: u32,
    pub reserve: Money,
    /// In dollars per byte of capacity.
    pub reserve_per_byte: f64,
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
        purchases: &Purchases,
        need: Need,
        retry: u32,
    ) -> Option<Proposal> {
        let (market, pricing, length) = (&terms.market, &terms.pricing, need.end - need.start);
        let outlook = Forecaster::new(market, pricing).outlook(&need.evidence, (need.start, need.end));
        let position = self.position(terms, need.leased);
        let values = position.block_values(&outlook, length, pricing.alpha, market.max_blocks);
        values.first()?;

        let block_bytes = market.block.bytes_per_second() * length.seconds();
        let precedents = purchases.precedents(now, (&self.flow, &need.content), block_bytes, market, &terms.network);
        let past = PastPrices::weigh(precedents.into_iter(), pricing, length);
        let concession = f64::from(retry) / f64::from(market.retries.max(1));
        let reserve_for = |value| past.reserve(value, pricing.beta, concession);
        // Before it has bought anything, a buyer takes its peers' costs to be like its own.
        let usual = past
            .going_price((position.own_cost - position.fee).max(LEAST_PRICE_SHARE * position.own_cost) * block_bytes);
        let wary = usual.max(AFTER_REFUSAL * self.refused_price(now) * block_bytes);
        // Retries move the reserve to the value, so it is the value that says whether to try at all.
        let prospect = best_order(&values, if retry == 0 { wary } else { usual }, |value| value)?;
        if prospect.chance < LEAST_CHANCE {
            return None;
        }
        let order = best_order(&values, wary, reserve_for).filter(|order| order.chance >= LEAST_CHANCE);
        let blocks = order
            .or_else(|| best_order(&values, wary, |value| value).filter(|order| order.chance > 0.0))
            .unwrap_or(prospect)
            .blocks;
        let last_block = values[blocks as usize - 1];
        let reserve = Money::price(reserve_for(last_block.total()));
        Some(Proposal {
            need,
            outlook,
            position,
            past,
            last_block,
            retry,
            concession,
            blocks,
            reserve,
            reserve_per_byte: reserve.dollars() / block_bytes,
        })
    }

    /// Makes the lot, and logs it with the reasoning behind it.
    pub(super) fn publish(&self, id: Name, proposal: Proposal, terms: &Terms, out: &mut Outbox) -> Arc<Lot> {
        let reasoning = self.reserve_row(&id, &proposal);
        let (need, market) = (proposal.need, &terms.market);
        let lot = Lot {
            id,
            flow: self.flow.clone(),
            term: need.term,
            content: need.content,
            copy_from: need.copy_from,
            start: need.start,
            end: need.end,
            upload: market.upload,
            block: market.block,
            blocks: proposal.blocks,
            fee_per_gb: market.fee_per_gb,
            deadline: self.catalogue.deadline,
            services: self.catalogue.services.clone(),
            evidence: need.evidence,
            leased_already: need.leased,
            served_first: proposal.position.served_first(),
        };
        out.log(lot.row());
        out.log(reasoning);
        log_forecasts(&lot, terms, out);
        Arc::new(lot)
    }

    fn reserve_row(&self, lot: &Name, proposal: &Proposal) -> ReserveRow {
        let Proposal { position, outlook, last_block: block, past, .. } = proposal;
        let rate = Rate::from_bytes_per_second;
        ReserveRow {
            lot: lot.clone(),
            trigger: proposal.need.trigger,
            retry: proposal.retry,
            load_bps: rate(self.watch.load()),
            late_bps: rate(self.watch.per_second(self.watch.report.late_bytes)),
            own_capacity_bps: rate(position.own),
            leased_capacity_bps: rate(position.leased),
            forecast_load_bps: rate(outlook.mean_load()),
            forecast_late_bps: rate(position.service(outlook, 0).late),
            prevented_requests: block.prevented_requests,
            penalty_avoided_micros: Money::price(block.penalty_avoided),
            revenue_kept_micros: Money::price(block.revenue_kept),
            cost_saved_micros: Money::price(block.cost_saved),
            fees_micros: Money::price(block.fees),
            value_micros: Money::price(block.total()),
            past_price_micros: Money::price(past.mean),
            past_weight: past.weight,
            concession: proposal.concession,
            reserve_micros: proposal.reserve,
        }
    }
}

/// Every predictor's forecast from the same history, so that they can be compared afterwards.
fn log_forecasts(lot: &Lot, terms: &Terms, out: &mut Outbox) {
    let mut forecaster = Forecaster::new(&terms.market, &terms.pricing);
    for &predictor in Predictor::ALL {
        let used = predictor == terms.market.predictor;
        if used || matches!(lot.evidence, Evidence::History(_)) {
            forecaster.predictor = predictor;
            let requests = forecaster.outlook(&lot.evidence, lot.period()).hot_requests;
            out.log(ForecastRow { lot: lot.id.clone(), agent: lot.flow.provider.clone(), predictor, used, requests });
        }
    }
}
