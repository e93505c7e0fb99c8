//! One buyer and three sellers in London, with figures that can be worked by hand.
//!
//! The market's terms are the default ones, but that there is no fee. So a block is 10 Gbps, a tick 30 s and a message
//! 40 ms. A reply may take 170 ms, the bids 2 s, and a whole auction 3.02 s.
//!
//! The buyer, `ada`, can serve 10 Gbps. Its catalogue is one object of 1 GB, which takes 0.4 s to copy, and each late
//! GB costs it $0.10. The sellers `bo`, `cy` and `dee` ask $3, $5 and $7 for a block, whatever the lot.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::economics::prediction::CustomPredictor;
use crate::economics::strategy::{Invitation, Strategy};
use crate::input::SourceFile;
use crate::input::fields::Moment;
use crate::market::*;
use crate::network::{Delays, Network, Paths, Queue, built_in_places};
use crate::policy::Policies;
use crate::terms::{MarketConfig, MarketTerms, PolicyFile, Pricing, PricingKeys, PublicTerms, Tier};
use crate::traffic::{Flow, ObjectSizes};
use crate::units::{Bytes, Keyword, Money, Name, Rate, Span, Time};

pub(super) const BUYER: &str = "ada";
pub(super) const OWN_CAPACITY: Rate = Rate(10_000_000_000);
pub(super) const REQUEST_BYTES: u64 = 1_000_000;
const REGION: &str = "london";

/// Asks the same for each block, from some retry on.
struct FixedAsk {
    dollars: f64,
    first_retry: u32,
}

impl Strategy for FixedAsk {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        if invitation.retry < self.first_retry {
            return Vec::new();
        }
        (1..=invitation.formula_asks.len()).map(|blocks| self.dollars * blocks as f64).collect()
    }
}

/// What a test may change before the market opens.
#[derive(Clone, Copy)]
pub(super) struct SmallMarket {
    /// Of `bo`, `cy` and `dee`, in dollars.
    pub asks: [f64; 3],
    /// Sellers sit out the tries before this one.
    pub first_retry: u32,
    pub bo_leaves: Time,
    /// As the clearing house knows it. The buyer knows of none, so that it can overspend.
    pub budget: Option<Money>,
}

impl Default for SmallMarket {
    fn default() -> Self {
        Self { asks: [3.0, 5.0, 7.0], first_retry: 0, bo_leaves: Time::NEVER, budget: None }
    }
}

pub(in crate::market) fn public_terms() -> PublicTerms {
    let places = built_in_places();
    let network = Network {
        paths: Paths::new(&Delays::new(), &places, 0.0),
        places,
        base_round_trip_ms: 10.0,
        round_trip_ms_per_km: 0.0,
        queue: Queue { wait_at_half_load_ms: 0.0 },
        measured: Delays::new(),
    };
    let mut market = MarketTerms::default();
    market.fee_per_gb = 0.0;
    PublicTerms { start: Moment(0), tick: Span::SECOND.times(30), market, network: Arc::new(network) }
}

pub(super) fn open_policies(public: &PublicTerms) -> Arc<Policies> {
    let source = SourceFile { name: "open.cedar".to_owned(), text: "permit (principal, action, resource);".to_owned() };
    let config = MarketConfig {
        name: "small".to_owned(),
        public: public.clone(),
        seed: 1,
        members: BTreeMap::new(),
        policies: vec![PolicyFile { owner: None, source }],
    };
    Arc::new(Policies::load(&config).unwrap())
}

fn default_pricing() -> Pricing {
    PricingKeys::default().over(&PricingKeys::default())
}

impl SmallMarket {
    pub fn participants(self, public: &PublicTerms) -> BTreeMap<Address, Box<dyn Participant>> {
        let budgets = self.budget.map(|budget| (Name::from(BUYER), budget)).into_iter().collect();
        let mut all = BTreeMap::<Address, Box<dyn Participant>>::new();
        all.insert(Address::Registry, Box::new(Registry::new(public.network.clone(), Transport::Unreliable)));
        all.insert(Address::DecisionPoint, Box::new(DecisionPoint::new(public.clone(), open_policies(public))));
        all.insert(
            Address::ClearingHouse,
            Box::new(ClearingHouse::new(public.market.clone(), budgets, Transport::Unreliable)),
        );
        for &tier in Tier::ALL {
            all.insert(
                Address::scheduler(tier, &REGION.into(), &public.network),
                Box::new(Scheduler::new(tier, public.clone(), 1)),
            );
        }
        all.insert(Address::Buyer(BUYER.into()), Box::new(buyer(public)));
        for (name, dollars) in ["bo", "cy", "dee"].into_iter().zip(self.asks) {
            all.insert(Address::Seller(name.into()), Box::new(self.seller(public, name, dollars)));
        }
        all
    }

    fn seller(self, public: &PublicTerms, name: &str, dollars: f64) -> Seller {
        let site = SiteTerms {
            name: "edge".into(),
            region: REGION.into(),
            services: Vec::new(),
            egress: Rate(100_000_000_000),
            storage: Bytes(1_000_000_000_000),
            cost_per_gb: 0.0,
            storage_cost_per_gb_month: 0.0,
            copy_cost_per_gb: 0.0,
            transcoder: None,
            transit: None,
            planned_loads: Vec::new(),
        };
        let own = SellerTerms {
            name: name.into(),
            sites: vec![site],
            pricing: default_pricing(),
            price_changes: Vec::new(),
            strategy: Box::new(FixedAsk { dollars, first_retry: self.first_retry }),
            predictor: CustomPredictor::default(),
            availability: 1.0,
            min_price_per_gb: 0.0,
            bills_end: Time::NEVER,
            membership: Time::START..if name == "bo" { self.bo_leaves } else { Time::NEVER },
        };
        Seller::new(public.clone(), own)
    }
}

fn buyer(public: &PublicTerms) -> Buyer {
    let own = BuyerTerms {
        name: BUYER.into(),
        pricing: default_pricing(),
        predictor: CustomPredictor::default(),
        budget: None,
        membership: Time::START..Time::NEVER,
        lots_called: 0,
        past_prices: Vec::new(),
        can_pull_through: true,
    };
    let flow = FlowTerms {
        flow: Flow { provider: BUYER.into(), catalogue: "video".into(), region: REGION.into() },
        contract: Contract {
            price_per_gb: 0.0,
            deadline: Span(80),
            penalty_per_request: 0.0001,
            services: Vec::new(),
            request_bytes: REQUEST_BYTES,
        },
        objects: KnownObjects {
            sizes: ObjectSizes::Uniform { objects: 1, bytes: 1_000_000_000 },
            ..KnownObjects::default()
        },
        planned_events: Vec::new(),
    };
    Buyer::new(public.clone(), own, vec![flow])
}
