//! From a provider's profile to the terms that its participants are built from, for either driver.

use std::sync::Arc;

use super::spec::{Agent, Catalogue, Crowd, Popularity, StrategyName};
use crate::economics::prediction::CustomPredictor;
use crate::economics::strategy::{FreeRider, Holdout, Learner, Markup, Ring, Strategy};
use crate::market::{BuyerTerms, Contract, EventContent, PlannedEvent, SellerTerms, SiteTerms, Transcoder};
use crate::terms::{Member, MemberCatalogue, MemberSite, Pricing};
use crate::units::{Money, Name, Span, Time};

impl Agent {
    /// The terms of a buyer that has called no lot yet, and forecasts by the market's predictor.
    pub fn buyer_terms(&self, name: &Name, pricing: Pricing) -> BuyerTerms {
        BuyerTerms {
            name: name.clone(),
            pricing,
            predictor: CustomPredictor::default(),
            budget: self.budget.map(Money::from_dollars),
            membership: self.membership(),
            lots_called: 0,
            past_prices: Vec::new(),
            can_pull_through: true,
        }
    }

    /// The terms of its seller. `ring` has all providers with the `ring` strategy, in order.
    pub fn seller_terms(&self, name: &Name, pricing: Pricing, ring: &[Name], transcode_delay: Span) -> SellerTerms {
        let sites = self.sites().map(|(site, region, surrogate)| SiteTerms {
            name: site.clone(),
            region: region.clone(),
            services: surrogate.services.clone(),
            egress: surrogate.egress,
            storage: surrogate.storage,
            cost_per_gb: surrogate.cost_per_gb,
            storage_cost_per_gb_month: surrogate.storage_cost_per_gb_month,
            copy_cost_per_gb: surrogate.copy_cost_per_gb,
            transcoder: surrogate
                .transcode_cost()
                .map(|cost_per_gb| Transcoder { cost_per_gb, delay: transcode_delay }),
            transit: surrogate.transit(),
            planned_loads: Vec::new(),
        });
        SellerTerms {
            name: name.clone(),
            sites: sites.collect(),
            pricing,
            price_changes: self.price_changes.clone(),
            strategy: self.bidding_strategy(name, ring),
            predictor: CustomPredictor::default(),
            availability: self.availability,
            min_price_per_gb: self.min_price_per_gb,
            bills_end: Time::NEVER,
            membership: self.membership(),
        }
    }

    fn bidding_strategy(&self, name: &Name, ring: &[Name]) -> Box<dyn Strategy> {
        match self.strategy {
            StrategyName::Truthful => Box::new(Markup(0.0)),
            StrategyName::Markup => Box::new(Markup(self.markup)),
            StrategyName::Learner => Box::new(Learner::default()),
            StrategyName::Holdout => Box::new(Holdout),
            StrategyName::Ring => {
                Box::new(Ring { seat: ring.partition_point(|other| other < name), members: ring.len() })
            }
            StrategyName::FreeRider => Box::new(FreeRider { effort: self.effort }),
        }
    }

    /// What the market's operator may know of this provider.
    pub fn member(&self) -> Member {
        let sites = self.sites().map(|(name, region, surrogate)| {
            let site = MemberSite {
                region: region.clone(),
                egress: surrogate.egress,
                storage: surrogate.storage,
                services: surrogate.services.clone(),
            };
            (name.clone(), site)
        });
        let catalogues = self.catalogues.iter().map(|(name, catalogue)| {
            let content = MemberCatalogue { labels: catalogue.labels.clone(), residency: catalogue.residency.clone() };
            (name.clone(), content)
        });
        Member {
            country: self.country.clone(),
            labels: self.labels.clone(),
            origin_region: self.origin.region.clone(),
            sites: sites.collect(),
            catalogues: catalogues.collect(),
        }
    }
}

impl Catalogue {
    /// What its customer pays, and is promised.
    pub fn contract(&self) -> Contract {
        Contract {
            price_per_gb: self.price_per_gb,
            deadline: self.deadline,
            penalty_per_request: self.penalty_per_request,
            services: self.services.clone(),
            request_bytes: self.request_bytes(),
        }
    }
}

impl Crowd {
    /// The crowd as its buyer knows of it, if it has notice: by the forecast, error and all.
    pub fn planned_event(&self, catalogue: &Catalogue) -> Option<PlannedEvent> {
        let truth = self.clone();
        Some(PlannedEvent {
            period: self.start..self.end(),
            notice: self.notice?,
            max_delay: Span::ZERO,
            content: self.event_content(catalogue),
            availability: self.availability,
            forecast: Arc::new(move |time| truth.load(time) * (1.0 + truth.forecast_error)),
        })
    }

    fn event_content(&self, catalogue: &Catalogue) -> EventContent {
        match catalogue.popularity {
            Popularity::Zipf | Popularity::RandomWalk => EventContent::Known(self.shares(catalogue.objects).into()),
            Popularity::Live => EventContent::Changing {
                objects: self.objects * Catalogue::SEGMENTS_WATCHED,
                new_per_second: f64::from(self.objects) / catalogue.segment_length().seconds(),
            },
            Popularity::Churn => EventContent::Changing {
                objects: self.objects,
                new_per_second: catalogue.time_between_releases().seconds().recip(),
            },
        }
    }
}
