//! A need with its size and price, and how it becomes a lot.

use std::sync::Arc;

use super::monitor::TrafficMonitor;
use super::needs::Need;
use super::view::FlowView;
use crate::economics::payoff::PastPrices;
use crate::economics::prediction::Outlook;
use crate::economics::valuation::{BlockValue, Position};
use crate::journal::{CrowdOutlookRow, ForecastRow, ReserveRow};
use crate::market::lot::Lot;
use crate::market::participant::Outbox;
use crate::terms::{PredictorName, Sla};
use crate::units::{Keyword, Money, Name, Rate};

/// A lot that is ready to call, with its reserve and the reasoning behind that.
pub(super) struct Proposal {
    pub need: Need,
    pub outlook: Outlook,
    pub position: Position,
    pub past: PastPrices,
    /// The value of the least valuable block.
    pub last_block: BlockValue,
    /// Dollars, from the blocks that the buyer expects to get, at the price that it expects.
    pub expected_gain: f64,
    /// α·∂ in dollars, which only the published payoff has.
    pub overload_charge: f64,
    pub retry: u32,
    /// How far retries have moved the reserve towards the value, from 0 to 1.
    pub concession: f64,
    pub block: Rate,
    pub blocks: u32,
    pub reserve: Money,
    pub is_capped_by_budget: bool,
}

impl Proposal {
    /// What one block can deliver over the whole duration.
    pub fn block_bytes(&self) -> f64 {
        self.block.bytes_per_second() * self.need.duration().seconds()
    }

    /// In dollars per byte of capacity.
    pub fn reserve_per_byte(&self) -> f64 {
        self.reserve.dollars() / self.block_bytes()
    }

    /// Makes the lot, and logs it with its reserve and its forecasts.
    pub fn into_lot(self, id: Name, view: FlowView<'_>, out: &mut Outbox) -> Arc<Lot> {
        let reasoning = self.reserve_row(&id, &view.flow.monitor);
        let market = view.market();
        let need = self.need;
        let lot = Lot {
            id,
            flow: view.flow.id.clone(),
            term: need.term,
            retry: self.retry,
            replaces: need.replaces,
            content: need.content,
            copy_from: need.copy_from,
            start: need.start,
            end: need.end,
            upload: market.upload,
            block: self.block,
            blocks: self.blocks,
            fee_per_gb: market.fee_per_gb,
            deadline: view.flow.contract.deadline,
            sla: Sla { availability: need.availability, ..market.sla }.softened(self.retry),
            services: view.flow.contract.services.clone(),
            evidence: need.evidence,
            leased_already: need.leased,
            served_first: self.position.served_first(),
        };
        for row in lot.rows() {
            out.log(row);
        }
        if let Some(trial) = need.trial {
            out.log(trial.row(&lot.id));
        }
        if let Some((passing, age_ms)) =
            self.outlook.passing.zip(view.flow.monitor.crowds.age(view.flow.monitor.as_of()))
        {
            out.log(CrowdOutlookRow { lot: lot.id.clone(), age_ms, lasting_share: passing.lasting_share() });
        }
        out.log(reasoning);
        log_forecasts(&lot, view, out);
        Arc::new(lot)
    }

    fn reserve_row(&self, lot: &Name, monitor: &TrafficMonitor) -> ReserveRow {
        let Self { position, outlook, last_block, past, .. } = self;
        let rate = Rate::from_bytes_per_second;
        ReserveRow {
            lot: lot.clone(),
            trigger: self.need.trigger,
            retry: self.retry,
            load_bps: rate(monitor.load()),
            late_bps: rate(monitor.late_load()),
            own_capacity_bps: rate(position.own),
            leased_capacity_bps: rate(position.leased),
            forecast_load_bps: rate(outlook.mean_load()),
            forecast_late_bps: rate(position.service(outlook, 0).late),
            prevented_requests: last_block.prevented_requests,
            penalty_avoided_micros: Money::price(last_block.penalty_avoided),
            revenue_kept_micros: Money::price(last_block.revenue_kept),
            cost_saved_micros: Money::price(last_block.cost_saved),
            fees_micros: Money::price(last_block.fees),
            value_micros: Money::price(last_block.total()),
            past_price_micros: Money::price(past.mean),
            past_weight: past.weight,
            past_purchases: past.count as u64,
            overload_charge_micros: Money::price(self.overload_charge),
            concession: self.concession,
            capped_by_budget: self.is_capped_by_budget,
            reserve_micros: self.reserve,
        }
    }
}

/// Logs every predictor's forecast from the same history, so that they can be compared afterwards.
fn log_forecasts(lot: &Lot, view: FlowView<'_>, out: &mut Outbox) {
    for &predictor in PredictorName::ALL {
        let used = predictor == view.market().predictor;
        let outlook = if used {
            view.outlook(&lot.evidence, lot.period())
        } else if lot.evidence.history().is_some() {
            view.forecaster().using(predictor).outlook(&lot.evidence, lot.period())
        } else {
            continue;
        };
        out.log(ForecastRow {
            lot: lot.id.clone(),
            agent: lot.flow.provider.clone(),
            predictor: lot.forecast_source(predictor),
            used,
            requests: outlook.hot_requests,
        });
    }
}
