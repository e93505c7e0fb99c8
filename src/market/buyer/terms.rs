//! All that a buyer is built from. None of it tells of another provider, or of requests that have yet to come.

use std::ops::Range;
use std::sync::Arc;

use super::past_price::PastPrice;
use crate::economics::prediction::CustomPredictor;
use crate::market::edge::KnownObjects;
use crate::terms::Pricing;
use crate::traffic::Flow;
use crate::units::{Money, Name, ObjectId, Span, Time};

/// A buyer's own terms, which hold for all of its flows.
pub(crate) struct BuyerTerms {
    pub name: Name,
    pub pricing: Pricing,
    pub predictor: CustomPredictor,
    /// The most that it may spend on leases.
    pub budget: Option<Money>,
    /// When it takes part in the market. No lease runs past the end.
    pub membership: Range<Time>,
    /// How many lots it has called in an earlier life. It numbers its lots on from there.
    pub lots_called: u32,
    /// What it paid in an earlier life, oldest first.
    pub past_prices: Vec<PastPrice>,
    /// Whether a pull-through lot can find a seller.
    pub can_pull_through: bool,
}

/// What a buyer knows of one flow before it has seen a request.
pub(crate) struct FlowTerms {
    pub flow: Flow,
    pub contract: Contract,
    pub objects: KnownObjects,
    pub planned_events: Vec<PlannedEvent>,
}

/// What a provider has promised the customer whose catalogue it delivers.
pub(crate) struct Contract {
    /// Dollars that the customer pays per GB delivered.
    pub price_per_gb: f64,
    /// A request that takes longer is late.
    pub deadline: Span,
    pub penalty_per_request: f64,
    /// What a surrogate must offer to deliver the catalogue.
    pub services: Vec<Name>,
    /// The size of a usual request.
    pub request_bytes: u64,
}

/// A crowd that the buyer is told of ahead of time.
#[derive(Clone)]
pub(crate) struct PlannedEvent {
    pub period: Range<Time>,
    /// How long before its start the buyer may act on it.
    pub notice: Span,
    /// How much later than its forecast the crowd may come, and still find its leases.
    pub max_delay: Span,
    pub content: EventContent,
    /// The service level to ask for first, if not the market's.
    pub availability: Option<f64>,
    /// The bytes per second that the buyer expects at a time. The crowd that comes may differ.
    pub forecast: Arc<dyn Fn(Time) -> f64 + Send + Sync>,
}

/// What a planned event will ask for.
#[derive(Clone)]
pub(crate) enum EventContent {
    /// Each object with its share of the requests.
    Known(Arc<[(ObjectId, f64)]>),
    /// Objects that are yet to come: so many wanted at once, and so many new ones in each second.
    Changing { objects: u32, new_per_second: f64 },
}

impl PlannedEvent {
    pub(super) fn is_known_at(&self, time: Time) -> bool {
        self.period.start <= time + self.notice && time < self.period.end
    }
}
