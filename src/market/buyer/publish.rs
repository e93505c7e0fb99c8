//! Making a proposal into a lot, and logging the reasoning behind it.

use std::sync::Arc;

use super::Terms;
use super::desk::Desk;
use super::proposal::Proposal;
use crate::economics::prediction::{Evidence, Forecaster};
use crate::journal::{ForecastRow, ReserveRow};
use crate::market::Outbox;
use crate::market::lot::Lot;
use crate::terms::{PredictorName, Sla};
use crate::units::{Keyword, Money, Name, Rate};

impl Desk {
    pub(super) fn publish(&self, id: Name, proposal: Proposal, terms: &Terms, out: &mut Outbox) -> Arc<Lot> {
        let reasoning = self.reserve_row(&id, &proposal);
        let (need, market) = (proposal.need, &terms.market);
        let lot = Lot {
            id,
            flow: self.flow.clone(),
            term: need.term,
            retry: proposal.retry,
            replaces: need.replaces,
            content: need.content,
            copy_from: need.copy_from,
            start: need.start,
            end: need.end,
            upload: market.upload,
            block: proposal.block,
            blocks: proposal.blocks,
            fee_per_gb: market.fee_per_gb,
            deadline: self.catalogue.deadline,
            sla: Sla { availability: need.availability, ..market.sla }.softened(proposal.retry),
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
            past_purchases: past.count as u64,
            overload_charge_micros: Money::price(proposal.overload_charge),
            concession: proposal.concession,
            capped_by_budget: proposal.is_capped_by_budget,
            reserve_micros: proposal.reserve,
        }
    }
}

/// Every predictor's forecast from the same history, so that they can be compared afterwards.
fn log_forecasts(lot: &Lot, terms: &Terms, out: &mut Outbox) {
    let mut forecaster = Forecaster::new(&terms.market, &terms.pricing);
    for &predictor in PredictorName::ALL {
        let used = predictor == terms.market.predictor;
        if used || matches!(lot.evidence, Evidence::History(_)) {
            forecaster.predictor = predictor;
            let (evidence, period) = (&lot.evidence, lot.period());
            let requests =
                if used { terms.outlook(evidence, period) } else { forecaster.outlook(evidence, period) }.hot_requests;
            out.log(ForecastRow { lot: lot.id.clone(), agent: lot.flow.provider.clone(), predictor, used, requests });
        }
    }
}
