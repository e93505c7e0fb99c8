//! The fixed words of the journal.

pub(crate) use crate::policy::Term;
use crate::terms::PredictorName;
use crate::units::keywords;

keywords! {
    /// Which of the two simulated worlds a figure is from. The same demand is served with the market and without it.
    World { Market = "market", NoPeering = "no-peering" }
}

keywords! {
    /// Whether a lot is for a list that is copied first, or for a cache that fetches what it is asked for.
    LotKind { Pushed = "pushed", PullThrough = "pull-through" }
}

keywords! {
    /// What made a buyer call an auction.
    Trigger {
        /// Requests were late in the last tick.
        Overload = "overload",
        /// No request was late yet, but the forecast says that some will be.
        Forecast = "forecast",
        /// A lease is about to end, and the load is still there.
        Renewal = "renewal",
        PlannedEvent = "planned-event",
        /// A seller has given notice, and its lease needs a successor.
        Notice = "notice",
        /// A provider has joined, and may take a lease over for less.
        CheaperSeller = "cheaper-seller",
        /// At an exchange, a buyer keeps its reasons to itself.
        Undisclosed = "undisclosed",
    }
}

keywords! {
    /// What made a forecast: one of the predictors, or for a planned event the buyer's own word.
    ForecastSource {
        Zipf = "zipf",
        Binomial = "binomial",
        Similarity = "similarity",
        Recent = "recent",
        Declared = "declared",
    }
}

impl From<PredictorName> for ForecastSource {
    fn from(predictor: PredictorName) -> Self {
        match predictor {
            PredictorName::Zipf => Self::Zipf,
            PredictorName::Binomial => Self::Binomial,
            PredictorName::Similarity => Self::Similarity,
            PredictorName::Recent => Self::Recent,
        }
    }
}

keywords! {
    /// Why a site keeps the representations that it does.
    PlacementReason {
        /// No other choice costs less.
        Cheapest = "cheapest",
        /// It has no room for every representation.
        Storage = "storage",
        /// Making one on request would cost less, and take too long.
        Deadline = "deadline",
    }
}

keywords! {
    /// What became of a provider in one auction, short of a bid.
    Standing {
        /// The registry found no site of the provider that fits the lot.
        Unmatched = "unmatched",
        Barred = "barred",
        Declined = "declined",
        /// No answer came before the deadline.
        Silent = "silent",
    }
}

keywords! {
    /// How an auction closed.
    AuctionStatus {
        Filled = "filled",
        Partial = "partial",
        /// There were bids, all above the reserve.
        Unfilled = "unfilled",
        NoBids = "no-bids",
        /// Policy forbade the buyer to call the auction.
        Barred = "barred",
        /// The scheduler crashed, or got no answer from the registry or the decision point.
        Abandoned = "abandoned",
    }
}

keywords! {
    /// How a lease ended.
    Ending {
        Completed = "completed",
        /// The winner no longer had the capacity, or never confirmed it.
        Unconfirmed = "unconfirmed",
        RunEnded = "run-ended",
        /// The buyer's budget could not cover the lease.
        OverBudget = "over-budget",
        /// The seller failed for longer than the SLA allows.
        Breached = "breached",
        /// The seller gave notice, and the buyer let it go.
        SellerLeft = "seller-left",
        /// The buyer let it go unasked, as it does when it finds a cheaper seller.
        BuyerLeft = "buyer-left",
        /// An exchange's operator settled it.
        Ruled = "ruled",
    }
}

keywords! {
    /// Why a seller gives notice.
    Departure { PriceChange = "price-change", Unprofitable = "unprofitable", LeavingMarket = "leaving-market" }
}

keywords! {
    /// Why money moved.
    Purpose {
        Escrow = "escrow",
        Payment = "payment",
        Fee = "fee",
        Refund = "refund",
        Credit = "credit",
        BreakFee = "break-fee",
    }
}

keywords! {
    /// What happened to a virtual organisation.
    VoChange { Formed = "formed", Grew = "grew", Renewed = "renewed", Shrank = "shrank", Disbanded = "disbanded" }
}

keywords! {
    /// A change in a seller's calendar. A bid holds capacity, and a lease commits it.
    Booking { Held = "held", Released = "released", Committed = "committed", Freed = "freed" }
}

keywords! {
    /// How a replica's move to another surrogate ended.
    MoveOutcome {
        Arrived = "arrived",
        /// A miss or an epoch brought the object first.
        Overtaken = "overtaken",
        /// The source or the room for the replica went, or the run ended.
        Abandoned = "abandoned",
    }
}

keywords! {
    /// Why an attracted replica left a surrogate.
    Leaving {
        Migrated = "migrated",
        Idle = "idle",
        /// A more attracted replica needed its room.
        Displaced = "displaced",
        Leased = "leased",
        /// An epoch placed it there, and keeps it from then on.
        Placed = "placed",
        RunEnded = "run-ended",
    }
}
