//! The tables of the journal, and so of the run file. A column's name ends in its unit.

use super::declare::declare_tables;
use super::digest;
use super::words::*;
use crate::policy::Action;
use crate::replication::MoveKind;
use crate::terms::{Payment, Tier};
use crate::units::{AuctionId, Bytes, LeaseId, Money, Name, ObjectId, Rate, Span, Time, VoId};

declare_tables! {
    /// What buyers asked for, as sellers saw it.
    lots: LotRow {
        lot: Name,
        buyer: Name,
        catalogue: Name,
        region: Name,
        term: Term,
        start_ms: Time,
        end_ms: Time,
        blocks: u32,
        block_bps: Rate,
        objects: Vec<ObjectId>,
        storage_bytes: Bytes,
        upload_bps: Rate,
        fee_per_gb: f64,
        deadline_ms: Span,
        services: Vec<Name>,
        availability: f64,
        credit_share: f64,
        break_fee_share: f64,
        /// The leases that it seeks a successor for.
        replaces: Vec<LeaseId>,
    }

    /// The cache of each pull-through lot. Its `objects` in `lots` are those that it is warmed with.
    lot_caches: LotCacheRow {
        lot: Name,
        /// The paths that it may pull. None means the whole catalogue.
        prefixes: Vec<Name>,
        cache_bytes: Bytes,
        /// The share of delivered bytes that the buyer expects to need no fetch.
        hit_ratio: f64,
    }

    /// What a buyer saw when it looked back to choose a lot's kind. Shares are of the flow's bytes.
    look_backs: LookBackRow {
        lot: Name,
        window_ms: Span,
        /// What a list chosen from the window before would have served of the last.
        list_share: f64,
        /// What that list's favourites kept of their traffic, from 0 to 1, where they drew enough to tell.
        list_retention: Option<f64>,
        /// What own servers might not carry.
        needed_share: f64,
    }

    /// What a buyer expected of the crowd that a lot was called in.
    crowd_outlooks: CrowdOutlookRow {
        lot: Name,
        /// How long the crowd had lasted.
        age_ms: Span,
        /// The share of the lot's time for which it was expected to go on.
        lasting_share: f64,
    }

    /// Why each lot was called, and the terms of its reserve. Amounts are for the last block.
    reserves: ReserveRow {
        lot: Name,
        trigger: Trigger,
        /// 0 for the first try.
        retry: u32,
        load_bps: Rate,
        late_bps: Rate,
        own_capacity_bps: Rate,
        leased_capacity_bps: Rate,
        forecast_load_bps: Rate,
        forecast_late_bps: Rate,
        prevented_requests: f64,
        penalty_avoided_micros: Money,
        revenue_kept_micros: Money,
        /// Its own delivery and overflow, or for `cheaper-seller` the refund of the old lease.
        cost_saved_micros: Money,
        /// For delivery, or for `cheaper-seller` for breaking the old lease.
        fees_micros: Money,
        value_micros: Money,
        past_price_micros: Money,
        past_weight: f64,
        past_purchases: u64,
        /// What the published payoff takes off for the overload.
        overload_charge_micros: Money,
        /// How far a retry moved the reserve toward the value, from 0 to 1.
        concession: f64,
        capped_by_budget: bool,
        reserve_micros: Money,
    }

    /// All that an exchange learns of why a lot was called, in place of its `reserves`.
    calls: CallRow { lot: Name, retry: u32, reserve_micros: Money }

    /// The number that the registry gave each lot.
    publications: PublicationRow { auction: AuctionId, lot: Name }

    /// Each policy decision, with the policies that made it.
    decisions: DecisionRow {
        auction: Option<AuctionId>,
        action: Action,
        provider: Name,
        site: Option<Name>,
        owner: Option<Name>,
        catalogue: Option<Name>,
        /// As the decision point knew it, for a bid.
        reputation: Option<u32>,
        allowed: bool,
        /// For a bid, the most of the site's egress that may be sold.
        share_percent: Option<i64>,
        /// For a purchase, the highest reserve allowed.
        reserve_per_gb_micros: Option<Money>,
        policies: Vec<Name>,
        error: Option<Name>,
    }

    /// The policies that decided nothing in a simulation, either for the market or for a provider's own servers.
    idle_policies: IdlePolicyRow {
        policy: Name,
        /// The provider whose own policy it is.
        owner: Option<Name>,
        /// Whether it is one of peerbid's, unchanged.
        built_in: bool,
    }

    /// The providers that did not bid in an auction, and why.
    absences: AbsenceRow { auction: AuctionId, seller: Name, standing: Standing, reason: Name }

    /// The terms of each bid, known to its seller alone. Lists run over 1, 2, ... blocks.
    quotes: QuoteRow {
        auction: AuctionId,
        seller: Name,
        storage_micros: Vec<Money>,
        copy_micros: Vec<Money>,
        delivery_micros: Vec<Money>,
        fees_micros: Vec<Money>,
        displaced_content_micros: Vec<Money>,
        displaced_egress_micros: Vec<Money>,
        risk_micros: Vec<Money>,
        margin_micros: Vec<Money>,
        /// What the bidding formula gives. The seller's strategy turns that into its bid.
        formula_asks_micros: Vec<Money>,
        /// Whether an ask would have been under zero.
        clamped: bool,
    }

    /// Which representations each site in a bid would keep, where it can transcode.
    lease_placements: LeasePlacementRow {
        auction: AuctionId,
        seller: Name,
        site: Name,
        copied: Vec<Name>,
        /// Made from a larger one, and then kept.
        made_once: Vec<Name>,
        made_on_request: Vec<Name>,
        /// For the list and the cache.
        storage_bytes: Bytes,
        reason: PlacementReason,
        /// What the site's largest offer costs less than it would with every representation copied.
        saving_micros: Money,
    }

    /// What a lot's content would push out of each site in a bid, where that is anything.
    displacements: DisplacementRow {
        auction: AuctionId,
        seller: Name,
        site: Name,
        replicas: u64,
        replica_bytes: Bytes,
        /// The first few to go, each as its catalogue, object and representation.
        first_replicas: Vec<Name>,
        cached_bytes: Bytes,
        /// What they would have earned while the lease lasts, and the cost of bringing them back.
        worth_micros: Money,
    }

    /// How the largest offer of each site in a bid would bear on its transit bill. That cost is a part of delivery in `quotes`.
    transit_quotes: TransitQuoteRow {
        auction: AuctionId,
        seller: Name,
        site: Name,
        blocks: u32,
        /// The most that the site would send with those blocks sold.
        peak_bps: Rate,
        /// The month's 95th percentile, as the seller expects it without the sale.
        percentile_bps: Rate,
        commit_bps: Rate,
        /// The samples that the lot's time takes, and those of the month that are not billed.
        samples: u64,
        free_samples: u64,
        cost_micros: Money,
    }

    /// The bids that came in time.
    bids: BidRow { auction: AuctionId, seller: Name, asks_micros: Vec<Money> }

    /// How each auction closed.
    auctions: AuctionRow {
        auction: AuctionId,
        lot: Name,
        tier: Tier,
        blocks: u32,
        /// After any ceiling that policy puts on it.
        reserve_micros: Money,
        lottery: u32,
        payment: Payment,
        status: AuctionStatus,
        unfilled: u32,
    }

    /// Who won what.
    awards: AwardRow { auction: AuctionId, seller: Name, blocks: u32, payment_micros: Money }

    /// The lease offered for each award.
    leases: LeaseRow {
        lease: LeaseId,
        auction: AuctionId,
        buyer: Name,
        seller: Name,
        blocks: u32,
        start_ms: Time,
        end_ms: Time,
        payment_micros: Money,
    }

    /// The sites of each lease that its seller confirmed.
    lease_sites: LeaseSiteRow {
        lease: LeaseId,
        auction: AuctionId,
        vo: VoId,
        seller: Name,
        site: Name,
        egress_bps: Rate,
        storage_bytes: Bytes,
    }

    /// The cache at each site of a pull-through lease. A site's leases for one catalogue share the largest of theirs.
    lease_caches: LeaseCacheRow { lease: LeaseId, auction: AuctionId, site: Name, cache_bytes: Bytes }

    /// How each lease ended, and all the money that it moved.
    settlements: SettlementRow {
        lease: LeaseId,
        auction: AuctionId,
        ending: Ending,
        ended_ms: Time,
        /// The time for which the promised capacity was there.
        served_ms: Span,
        delivered_bytes: Bytes,
        paid_micros: Money,
        fees_micros: Money,
        refund_micros: Money,
        /// From a seller in breach to the buyer.
        credit_micros: Money,
        /// From whoever left early to the other.
        break_fee_micros: Money,
    }

    /// Each seller's wish to leave a lease early.
    notices: NoticeRow { lease: LeaseId, auction: AuctionId, seller: Name, reason: Departure }

    /// Each lease that was cut short at an exchange, before it was settled.
    curtailments: CurtailmentRow { lease: LeaseId, auction: AuctionId, end_ms: Time }

    /// Each log that a seller sent to an exchange. Its figures are totals for the lease so far.
    deliveries: DeliveryRow {
        lease: LeaseId,
        auction: AuctionId,
        number: u32,
        requests: u64,
        delivered_bytes: Bytes,
        served_ms: Span,
        down_ms: Span,
        last: bool,
        sha256: Name,
    }

    /// What a buyer made of each log, with the clients that it had sent so far.
    verdicts: VerdictRow {
        lease: LeaseId,
        auction: AuctionId,
        number: u32,
        accepted: bool,
        redirects: u64,
        reason: Option<Name>,
    }

    /// The share of a lease's unpaid claims that an exchange's operator granted.
    rulings: RulingRow { lease: LeaseId, auction: AuctionId, share: f64 }

    /// Each change in a seller's reputation, which starts at 100.
    reputations: ReputationRow { seller: Name, reputation: u32 }

    /// When each buyer first wanted a block that its budget could not buy.
    budget_stops: BudgetStopRow { buyer: Name, left_micros: Money }

    /// Each crash of an agent.
    crashes: CrashRow { agent: Name, restarts_ms: Time }

    /// What each lease cost its seller to serve. Fetches count as copies, and transcoding as delivery or as copies.
    lease_costs: LeaseCostRow {
        lease: LeaseId,
        auction: AuctionId,
        ready_ms: Time,
        delivered_bytes: Bytes,
        delivery_micros: Money,
        storage_micros: Money,
        copy_micros: Money,
    }

    /// What each pull-through lease fetched from its buyer's servers.
    lease_fetches: LeaseFetchRow {
        lease: LeaseId,
        auction: AuctionId,
        origin_bytes: Bytes,
        surrogate_bytes: Bytes,
        /// What it had room to deliver, and could not fetch.
        unfed_bytes: Bytes,
    }

    /// The lateness that each lease prevented: its part, by bytes, of what its flow would have had without leases.
    lease_effects: LeaseEffectRow { lease: LeaseId, auction: AuctionId, prevented_bytes: Bytes, prevented_requests: u64 }

    /// The double-entry ledger: each row debits one account and credits another.
    ledger: TransferRow { lease: LeaseId, purpose: Purpose, debit: Name, credit: Name, amount_micros: Money }

    /// Each account that was not empty at the end.
    balances: BalanceRow { account: Name, balance_micros: Money }

    /// Each change in a virtual organisation.
    vos: VoRow {
        vo: VoId,
        change: VoChange,
        term: Term,
        buyer: Name,
        catalogue: Name,
        region: Name,
        sellers: Vec<Name>,
    }

    /// Each change in a seller's calendar.
    bookings: BookingRow { auction: AuctionId, seller: Name, change: Booking, egress_bps: Rate }

    /// The requests predicted for each lot's content. The buyer also logs the predictors that it does not use.
    forecasts: ForecastRow { lot: Name, agent: Name, predictor: ForecastSource, used: bool, requests: f64 }

    /// The requests that came for each lot's content, where the run lasted to the lot's end.
    arrivals: ArrivalRow { lot: Name, requests: u64 }

    /// Every message between participants. A lost one never arrives, and a duplicate has a row of its own.
    messages: MessageRow { lot: Option<Name>, kind: Name, sender: Name, receiver: Name, arrives_ms: Option<Time> }

    /// Each flow's traffic with the market, from `time_ms` for `span_ms`. Own, leased and origin bytes were on time.
    traffic: TrafficRow {
        span_ms: Span,
        provider: Name,
        catalogue: Name,
        region: Name,
        requests: u64,
        bytes: u64,
        own_bytes: u64,
        leased_bytes: u64,
        origin_bytes: u64,
        late_bytes: u64,
        own_capacity_bytes: u64,
        leased_capacity_bytes: u64,
        no_peering_late_bytes: u64,
    }

    /// What each flow sent to overflow, from `time_ms` for `span_ms`. With those in `traffic`, these bytes make its whole.
    overflow_traffic: OverflowTrafficRow {
        span_ms: Span,
        provider: Name,
        catalogue: Name,
        region: Name,
        bytes: u64,
        no_peering_bytes: u64,
    }

    /// The bytes that each own surrogate served of each flow, with the market.
    site_traffic: SiteTrafficRow { provider: Name, catalogue: Name, region: Name, site: Name, bytes: u64 }

    /// What each surrogate sent over the whole run, as its mean rate in each `step_ms`. The last step may be shorter.
    site_loads: SiteLoadRow {
        world: World,
        provider: Name,
        site: Name,
        step_ms: Span,
        /// For its own provider, copies to other servers included.
        own_bps: Vec<u64>,
        /// Under leases. It is empty where that is nothing.
        sold_bps: Vec<u64>,
    }

    /// The bytes that each origin served to the clients of each flow, on time or late, with the market.
    origin_traffic: OriginTrafficRow { provider: Name, catalogue: Name, region: Name, bytes: u64 }

    /// What each distribution manager placed at the start of an epoch, with the market.
    placements: PlacementRow {
        provider: Name,
        site: Name,
        catalogue: Name,
        representation: Name,
        replicas: u64,
        bytes: Bytes,
        /// The few that are worth most.
        top_objects: Vec<ObjectId>,
    }

    /// Each move by attraction that sent anything, with the market. One with no `from_site` is from the origin.
    replica_moves: MoveRow {
        provider: Name,
        catalogue: Name,
        object: ObjectId,
        representation: Name,
        class: Option<Name>,
        monitor: Name,
        kind: MoveKind,
        from_site: Option<Name>,
        to_site: Name,
        /// The attraction that called for it, in lengths of its link.
        strength: f64,
        start_ms: Time,
        end_ms: Time,
        outcome: MoveOutcome,
        sent_bytes: Bytes,
        /// Part of the provider's copy cost. It is in dollars, since a small object costs less than a micro.
        cost_dollars: f64,
    }

    /// The monitoring servers' log: where each attracted replica was, and what it served there, with the market.
    replica_stays: StayRow {
        provider: Name,
        catalogue: Name,
        object: ObjectId,
        representation: Name,
        class: Option<Name>,
        monitor: Name,
        site: Name,
        size_bytes: Bytes,
        start_ms: Time,
        end_ms: Time,
        leaving: Leaving,
        requests: u64,
        served_bytes: Bytes,
    }

    /// Each surrogate's storage, when an epoch starts or its leased or attracted bytes change. Placed replicas may not have arrived yet.
    site_storage: SiteStorageRow {
        provider: Name,
        site: Name,
        placed_replicas: u64,
        placed_bytes: Bytes,
        arrived_bytes: Bytes,
        attracted_bytes: Bytes,
        cached_bytes: Bytes,
        leased_bytes: Bytes,
    }

    /// The bytes that were beyond all providers together, from `time_ms` for `span_ms`.
    floor: FloorRow { span_ms: Span, demand_events: u64, late_bytes: u64 }

    /// Each site's bill for each calendar month, or for the part of one that is in the run.
    site_bills: SiteBillRow {
        world: World,
        provider: Name,
        site: Name,
        start_ms: Time,
        end_ms: Time,
        /// The mean rate of each five minutes, or of each tick where that is longer.
        samples_bps: Vec<u64>,
        /// Their 95th percentile, or the commit if that is higher.
        billed_bps: Rate,
        capacity_micros: Money,
        transit_micros: Money,
    }

    /// Each month's bill for overflow.
    overflow_bills: OverflowBillRow { world: World, provider: Name, start_ms: Time, end_ms: Time, bytes: Bytes, cost_micros: Money }

    /// What each provider could not serve on time without peering, where that is anything.
    shortfalls: ShortfallRow {
        provider: Name,
        /// They were late, or went to overflow.
        bytes: Bytes,
        /// Their penalties, the revenue lost, and the cost of serving them late or of overflow.
        cost_micros: Money,
    }

    /// Each provider's results in each world. Late requests include the dropped ones.
    results: ResultRow {
        world: World,
        provider: Name,
        requests: u64,
        bytes: u64,
        late_requests: u64,
        late_bytes: u64,
        dropped_requests: u64,
        /// Those for which a surrogate fetched from the origin, and those for which one transcoded.
        missed_requests: u64,
        adapted_requests: u64,
        /// The mean over delivered bytes, where 1 is the best representation that each device can use.
        delivered_quality: Option<f64>,
        /// What its own servers sent each other and its leases: for misses, placement and moves.
        copied_bytes: u64,
        /// The mean and percentiles of the delay of the requests that were delivered.
        delay_mean_ms: Option<f64>,
        delay_p50_ms: Option<u32>,
        delay_p95_ms: Option<u32>,
        delay_p99_ms: Option<u32>,
        revenue_micros: Money,
        delivery_cost_micros: Money,
        storage_cost_micros: Money,
        copy_cost_micros: Money,
        transcode_cost_micros: Money,
        penalty_micros: Money,
        /// The balance of its account with the market.
        trading_micros: Money,
        /// After `site_bills` and `overflow_bills` too.
        profit_micros: Money,
    }
}

impl Journal {
    /// An empty journal, whose events follow `recorded` others.
    pub fn after(recorded: u64) -> Self {
        Self { recorded, ..Self::default() }
    }

    /// A hash of every event. It shows a change by accident or by hand, and is no signature.
    pub fn digest(&self) -> String {
        format!("{:032x}", self.hash_sum())
    }

    /// The digest as a number. Those of a journal's parts add up to that of the whole.
    pub fn hash_sum(&self) -> u128 {
        digest::hash_sum(&self.tables())
    }
}
