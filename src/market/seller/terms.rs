//! All that a seller is built from. None of it tells of another provider.

use std::ops::Range;
use std::sync::Arc;

use crate::economics::prediction::CustomPredictor;
use crate::economics::strategy::Strategy;
use crate::economics::transit::TransitContract;
use crate::market::buyer::FlowTerms;
use crate::network::Network;
use crate::terms::{PriceChange, Pricing};
use crate::units::{Bytes, Name, Rate, Span, Time};

/// A seller's own terms.
pub(crate) struct SellerTerms {
    pub name: Name,
    /// In the order of [`crate::market::Input::Sites`].
    pub sites: Vec<SiteTerms>,
    pub pricing: Pricing,
    /// From the earliest.
    pub price_changes: Vec<PriceChange>,
    pub strategy: Box<dyn Strategy>,
    pub predictor: CustomPredictor,
    /// The share of service that it expects to deliver.
    pub availability: f64,
    pub min_price_per_gb: f64,
    /// When its last transit bill ends, if that is before the end of a month.
    pub bills_end: Time,
    /// When it takes part in the market.
    pub membership: Range<Time>,
}

/// One surrogate's capacity, and its costs in dollars.
pub(crate) struct SiteTerms {
    pub name: Name,
    pub region: Name,
    pub services: Vec<Name>,
    pub egress: Rate,
    pub storage: Bytes,
    pub cost_per_gb: f64,
    pub storage_cost_per_gb_month: f64,
    pub copy_cost_per_gb: f64,
    pub transcoder: Option<Transcoder>,
    pub transit: Option<TransitContract>,
    pub planned_loads: Vec<PlannedLoad>,
}

/// A site's part in one of its own provider's planned events.
pub(crate) struct PlannedLoad {
    pub known_from: Time,
    /// The bytes per second that it is expected to add at a time.
    pub load: Arc<dyn Fn(Time) -> f64 + Send + Sync>,
}

/// A site's means of making a smaller representation from a larger.
#[derive(Clone, Copy)]
pub(crate) struct Transcoder {
    /// For each GB that goes in.
    pub cost_per_gb: f64,
    /// What it adds to a request.
    pub delay: Span,
}

impl SellerTerms {
    /// Tells the seller of its own provider's planned events. The sites in reach of one share it by their egress.
    pub fn share_out_events(&mut self, flow: &FlowTerms, network: &Network) {
        let deadline_ms = flow.contract.deadline.0 as f64;
        let egress = |site: &SiteTerms| {
            site.egress.0 as f64 * network.on_time_share(&site.region, &flow.flow.region, deadline_ms)
        };
        for event in &flow.planned_events {
            let total: f64 = self.sites.iter().map(egress).sum();
            for site in self.sites.iter_mut().filter(|site| egress(site) > 0.0) {
                let share = egress(site) / total;
                let forecast = event.forecast.clone();
                site.planned_loads.push(PlannedLoad {
                    known_from: event.period.start - event.notice,
                    load: Arc::new(move |time| share * forecast(time)),
                });
            }
        }
    }
}
