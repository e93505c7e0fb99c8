//! What can leave a lot's blocks unsold, and what a user can change about each.

use std::collections::BTreeMap;

use crate::units::format::list;
use crate::units::{Money, Name};

/// The most obstacles that a warning names.
const MAX_NAMED: usize = 3;

/// Words from the reasons that the registry and sellers give, and the keys behind each.
const KEYS_BY_REASON: [(&str, &str); 9] = [
    ("no site can serve", "add a seller nearer to the clients, or raise the catalogue's deadline"),
    ("no site in reach offers", "see the services of the catalogue and of the surrogates"),
    ("SLA", "lower market.sla.availability or the crowd's, or raise the sellers' availability"),
    ("may sell", "see the policies on share_percent, and the surrogates' egress"),
    ("no storage", "raise the surrogates' storage"),
    ("left the market", "see the sellers' `leaves`"),
    ("strategy", "see the sellers' `strategy`"),
    ("published bid", "raise market.fee_per_gb"),
    ("no answer", "raise market.bid_window"),
];

/// One thing that bound. Those about price come first, since no other change helps while they bind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Obstacle {
    /// With no policies, nothing permits it.
    BuyingDenied {
        buyer: Name,
        policies: Vec<Name>,
    },
    ReserveCeiling {
        per_gb: Money,
        policies: Vec<Name>,
    },
    Budget {
        buyer: Name,
    },
    PublishedPayoff,
    SellersNeedCapacity,
    MarkedUpAsks,
    AsksAboveValue,
    ReserveBelowValue,
    SellerDenied {
        action: &'static str,
        policies: Vec<Name>,
    },
    SharingLimit {
        percent: i64,
        policies: Vec<Name>,
    },
    BlockTooLarge,
    OneBlockEach,
    SoldOut,
    /// In the words of the registry or the seller.
    Absence {
        reason: Name,
    },
    NoSeller,
}

impl Obstacle {
    /// Why an invited seller did not bid, in its own words.
    pub fn of_absence(reason: &Name) -> Self {
        if reason.contains("its own customers") {
            Self::SellersNeedCapacity
        } else {
            Self::Absence { reason: reason.clone() }
        }
    }

    /// What happened, and in brackets what to change.
    fn describe(&self) -> String {
        match self {
            Self::BuyingDenied { buyer, policies } if policies.is_empty() => {
                format!("no policy lets {buyer} buy (add a `permit`, as policies/membership.cedar has)")
            }
            Self::BuyingDenied { buyer, policies } => {
                format!("policy {} does not let {buyer} buy (`peerbid policy explain` tries a change)", list(policies))
            }
            Self::ReserveCeiling { per_gb, policies } if policies.is_empty() => {
                format!("no policy permits a reserve over {per_gb} a GB, and sellers asked more (raise that ceiling)")
            }
            Self::ReserveCeiling { per_gb, policies } => format!(
                "policy {} puts a ceiling of {per_gb} a GB on reserves, and sellers asked more \
                 (raise it in that policy, or leave its file out of `policies`)",
                list(policies)
            ),
            Self::Budget { buyer } => format!("a budget held the reserve under the asks (raise agents.{buyer}.budget)"),
            Self::PublishedPayoff => "the published payoff set reserves under the asks \
                 (raise market.opening_prices, or set market.payoff_rules=corrected)"
                .to_owned(),
            Self::SellersNeedCapacity => "sellers needed the capacity for their own customers \
                 (see their traffic and egress)"
                .to_owned(),
            Self::MarkedUpAsks => {
                "sellers' strategies put their asks above the reserve (see their `strategy` and `markup`)".to_owned()
            }
            Self::AsksAboveValue => "asks were above what a block was worth to the buyer \
                 (see its penalty_per_request and pricing.alpha, and the sellers' costs and pricing.psi)"
                .to_owned(),
            Self::ReserveBelowValue => "past prices held the reserve under asks that were worth paying \
                 (lower pricing.beta, or raise market.retries)"
                .to_owned(),
            Self::SellerDenied { action, policies } if policies.is_empty() => {
                format!(
                    "no policy lets a seller in reach `{action}` (add a `permit`, as policies/membership.cedar has)"
                )
            }
            Self::SellerDenied { action, policies } => format!(
                "policy {} does not let a seller in reach `{action}` (`peerbid policy explain` tries a change)",
                list(policies)
            ),
            Self::SharingLimit { percent, policies } => format!(
                "{} lets a site sell only {percent}% of its egress (raise that share_percent)",
                if policies.is_empty() { "policy".to_owned() } else { format!("policy {}", list(policies)) }
            ),
            Self::BlockTooLarge => "one block is more than a seller's site can send (lower market.block)".to_owned(),
            Self::OneBlockEach => "the published payment rule gives each seller one block at most \
                 (raise market.block, or see market.rules)"
                .to_owned(),
            Self::SoldOut => "sellers had no more to offer (add sellers, or raise their surrogates' egress)".to_owned(),
            Self::Absence { reason } => match KEYS_BY_REASON.iter().find(|(words, _)| reason.contains(words)) {
                Some((_, keys)) => format!("a seller did not bid, since {reason} ({keys})"),
                None => format!("a seller did not bid, since {reason}"),
            },
            Self::NoSeller => "no other provider had a site listed (see their `surrogates` and `joins`)".to_owned(),
        }
    }
}

/// The heaviest obstacles as one clause, if there are any.
pub(super) fn describe_heaviest(weights: BTreeMap<Obstacle, f64>) -> Option<String> {
    let mut ranked = Vec::from_iter(weights);
    ranked.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    let clauses: Vec<_> = ranked.iter().take(MAX_NAMED).map(|(obstacle, _)| obstacle.describe()).collect();
    (!clauses.is_empty()).then(|| clauses.join("; and "))
}
