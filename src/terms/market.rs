//! The `[market]` table: how auctions are run and lots are cut.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use crate::input::fields;
use crate::units::{Money, Rate, Span, keywords};

pub(super) const MAX_HISTORY_TICKS: u32 = 1000;

keywords! {
    /// How agents predict the requests for a lot's content.
    PredictorName { Zipf = "zipf", Binomial = "binomial", Similarity = "similarity", Recent = "recent" }
}

keywords! {
    /// How far a scheduler looks for sellers: in the lot's region, in its country, or anywhere.
    Tier { Regional = "regional", National = "national", International = "international" }
}

keywords! {
    /// The paper's formulas as printed, or with the least changes that make them work.
    Rules { Corrected = "corrected", Published = "published" }
}

keywords! {
    /// What winners are paid: the harm that their absence would do, or as published the second-lowest ask.
    Payment { Vcg = "vcg", SecondLowest = "second-lowest" }
}

/// The service level that a lot asks for, beside its deadline.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sla {
    /// The share of the promised service that must be there.
    #[serde(deserialize_with = "fields::share")]
    pub availability: f64,
    /// What a seller in breach pays the buyer, as a share of the lease's payment.
    #[serde(deserialize_with = "fields::share")]
    pub credit_share: f64,
    /// What a party pays to leave early, as a share of the payment for the time left.
    #[serde(deserialize_with = "fields::share")]
    pub break_fee_share: f64,
    /// The least failure that is a breach.
    pub grace: Span,
}

impl Default for Sla {
    fn default() -> Self {
        Self { availability: 0.99, credit_share: 0.25, break_fee_share: 0.25, grace: Span::MINUTE }
    }
}

impl Sla {
    /// Each retry tolerates four times the failure, and halves the credit.
    pub fn softened(self, retry: u32) -> Self {
        if retry == 0 {
            return self;
        }
        let step = 2_f64.powi(retry as i32);
        Self {
            availability: (1.0 - (1.0 - self.availability) * step * step).max(self.availability.min(0.9)),
            credit_share: self.credit_share / step,
            ..self
        }
    }

    /// The failure, summed over a lease, that ends it.
    pub fn tolerance(&self, duration: Span) -> Span {
        self.grace.max(Span((duration.0 as f64 * (1.0 - self.availability)) as u64))
    }

    pub fn break_fee_on(&self, unserved: Money) -> Money {
        unserved.share(self.break_fee_share)
    }
}

impl Payment {
    /// The published rule sells one block to a seller.
    pub fn max_blocks_per_seller(self) -> usize {
        match self {
            Self::Vcg => usize::MAX,
            Self::SecondLowest => 1,
        }
    }
}

impl Tier {
    /// The area of the one international scheduler.
    pub const WORLD: &str = "world";

    pub fn wider(self) -> Option<Self> {
        match self {
            Self::Regional => Some(Self::National),
            Self::National => Some(Self::International),
            Self::International => None,
        }
    }
}

// The rules that every participant trades by.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Market")]
pub(crate) struct MarketTerms {
    pub rules: Rules,
    /// These four each switch one part, whatever `rules` says.
    payoff_rules: Option<Rules>,
    bid_rules: Option<Rules>,
    payment: Option<Payment>,
    prediction_rules: Option<Rules>,
    /// Dollars per block-hour that every buyer takes itself to have paid at the start.
    #[serde(deserialize_with = "fields::amounts")]
    pub opening_prices: Vec<f64>,
    pub predictor: PredictorName,
    /// The download rate that is sold as one unit.
    pub block: Rate,
    #[serde(deserialize_with = "fields::count::<_, 1, 1000>")]
    pub max_blocks: u32,
    /// The longest short-term lease, give or take a sixth.
    pub lease: Span,
    /// Dollars that a buyer pays per GB delivered, beside the auction's price.
    #[serde(deserialize_with = "fields::amount")]
    pub fee_per_gb: f64,
    /// The rate at which a lot's content is copied to a winner.
    pub upload: Rate,
    /// The most objects in a lot.
    #[serde(deserialize_with = "fields::count::<_, 1, 100_000>")]
    pub hot_set: u32,
    /// The ticks of history that forecasts are made from. By default at least 8, and up to four minutes of them.
    #[serde(deserialize_with = "history_ticks", skip_serializing_if = "Option::is_none")]
    pub history_ticks: Option<u32>,
    /// The distance between ids at which the similarity of content falls to 1/e.
    #[serde(deserialize_with = "fields::amount")]
    pub similar_ids: f64,
    /// The distance at which the similarity of places falls to 1/e.
    #[serde(deserialize_with = "fields::amount")]
    pub similar_km: f64,
    pub message_delay: Span,
    /// How long anyone waits for a routine answer. By default there, back, and as much to spare.
    pub reply_timeout: Option<Span>,
    /// How long sellers have to answer an invitation.
    pub bid_window: Span,
    /// How many times a buyer changes a lot and tries again.
    #[serde(deserialize_with = "fields::count::<_, 0, 10>")]
    pub retries: u32,
    /// The scheduler that a new lot goes to.
    pub first_tier: Tier,
    /// How long a VO outlives its last lease, in case the crowd returns.
    pub linger: Span,
    pub sla: Sla,
}

fn history_ticks<'de, D: Deserializer<'de>>(from: D) -> Result<Option<u32>, D::Error> {
    let Some(ticks) = Option::<HistoryTicks>::deserialize(from)? else { return Ok(None) };
    Ok(Some(ticks.0))
}

#[derive(Deserialize)]
#[serde(transparent)]
struct HistoryTicks(#[serde(deserialize_with = "fields::count::<_, 1, MAX_HISTORY_TICKS>")] u32);

impl Default for MarketTerms {
    fn default() -> Self {
        Self {
            rules: Rules::Corrected,
            payoff_rules: None,
            bid_rules: None,
            payment: None,
            prediction_rules: None,
            opening_prices: Vec::new(),
            predictor: PredictorName::Zipf,
            block: Rate(10_000_000_000),
            max_blocks: 64,
            lease: Span::MINUTE.times(15),
            fee_per_gb: 0.001,
            upload: Rate(20_000_000_000),
            hot_set: 500,
            history_ticks: None,
            similar_ids: 0.5,
            similar_km: 1000.0,
            message_delay: Span(40),
            reply_timeout: None,
            bid_window: Span::SECOND.times(2),
            retries: 2,
            first_tier: Tier::Regional,
            linger: Span::MINUTE.times(15),
            sla: Sla::default(),
        }
    }
}

impl MarketTerms {
    pub fn payoff(&self) -> Rules {
        self.payoff_rules.unwrap_or(self.rules)
    }

    pub fn bid(&self) -> Rules {
        self.bid_rules.unwrap_or(self.rules)
    }

    pub fn payment(&self) -> Payment {
        self.payment.unwrap_or(if self.rules == Rules::Published { Payment::SecondLowest } else { Payment::Vcg })
    }

    pub fn prediction(&self) -> Rules {
        self.prediction_rules.unwrap_or(self.rules)
    }

    /// Whether forecasts of load follow its trend, and not its mean.
    pub fn follows_trend(&self) -> bool {
        self.predictor != PredictorName::Recent && self.prediction() == Rules::Corrected
    }

    pub fn reply_time(&self) -> Span {
        self.reply_timeout.unwrap_or(self.message_delay.times(4) + Span(10))
    }

    /// The longest that a sound market takes from a buyer's call to a signed lease.
    pub fn auction_time(&self) -> Span {
        self.bid_window + self.reply_time().times(6)
    }

    /// A third of the longest lease. Longer leases end where such parts do, and a buyer looks back for one.
    pub fn lease_part(&self) -> Span {
        Span(self.lease.0 / 3)
    }
}
