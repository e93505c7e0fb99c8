//! The loop that wires an agent's parts together. It never waits for the network.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tracing::{info, warn};

use super::buying::{BuyingSide, SellerLog};
use super::commands::Servers;
use super::config::AgentConfig;
use super::context::Context;
use super::control::Control;
use super::exchange_client::{ExchangeClient, Request, RequestQueue};
use super::inbox::{Attachment, FeedCursor, InboxSender, LoopEvent};
use super::listing::Listing;
use super::logs::LogFollowers;
use super::participants::{EarlierLife, Participants, any_scheduler};
use super::selling::{self, CacheJobs, SellingSide};
use super::state::StateFile;
use super::traffic::{TickReports, TrafficMeter};
use crate::input::Result;
use crate::live::api::{Claim, News, Notice, Release};
use crate::live::cdni::logging::Record;
use crate::live::cdni::triggers::TriggerOutcome;
use crate::live::epoch::unix_ms_now;
use crate::live::lock;
use crate::market::{Address, Closing, FlowTick, Input, Message};
use crate::units::{LeaseId, Span, Time};

/// Steps that are further apart than this show that the process stood still, and its gate with it.
const MIN_PAUSE_MS: u64 = 2_000;
/// The longest wait for an event, so that a request to stop is noticed this soon.
const MAX_WAIT: Span = Span(100);

/// A running agent.
///
/// Its driver waits up to [`Self::timeout`] for an event, calls [`Self::step`], and in the end [`Self::close`].
pub(super) struct AgentLoop {
    config: Arc<AgentConfig>,
    servers: Servers,
    control: Arc<Control>,
    listing: Listing,
    context: Context,
    buying: BuyingSide,
    selling: SellingSide,
    logs: LogFollowers,
    traffic: TrafficMeter,
    state: StateFile,
    next_tick: Time,
    /// When the last step ended, in Unix milliseconds.
    stepped_ms: u64,
}

impl AgentLoop {
    /// Builds an agent, and takes up all that its state file has. `http` is the client for its caches.
    pub fn start(
        control: Arc<Control>,
        state: StateFile,
        client: &Arc<ExchangeClient>,
        http: ureq::Agent,
        inbox: &InboxSender,
    ) -> Result<Self> {
        let config = control.config.clone();
        let servers = control.servers.clone();
        let epoch = config.epoch();
        let now = epoch.now();
        let saved = &state.saved;
        let logs = LogFollowers::new(&config.live, saved.log_positions.clone());
        let mut traffic = TrafficMeter::new(config.clone(), servers.router.clone());

        let mut requests = RequestQueue::start(client, inbox);
        let listing = Listing::start(config.clone(), saved.signing_secret.clone(), client, &mut requests, now)?;
        requests.send_stored(state.unanswered_requests()?);

        let sales = saved.sales();
        let sold = sales.iter().map(|sale| sale.market_lease(epoch)).collect();
        let earlier = EarlierLife { lots_called: saved.last_lot, prices: saved.past_prices(), sold };
        let participants = Participants::new(&config, servers.clone(), now, earlier);
        let mut context =
            Context { participants, requests, auction_time: config.provider.public.market.auction_time() };

        let cache_jobs = CacheJobs::new(servers.gate.clone(), http, inbox.clone());
        let mut selling = SellingSide::new(config.clone(), servers.clone(), cache_jobs);
        selling.resume(sales, context.now_ms());
        let mut buying = BuyingSide::new(config.clone(), servers.router.clone(), saved.saved_ms);
        buying.last_lot = saved.last_lot;
        buying.spent = saved.spent;
        buying.prices.clone_from(&saved.prices);
        buying.resume(saved.purchases(), &mut traffic, &mut context)?;
        buying.allow_for_second_routers(&mut lock(&control.second_routers), context.now_ms());

        let next_tick = now + config.provider.public.tick;
        let stepped_ms = context.now_ms();
        let mut agent = Self {
            config,
            servers,
            control,
            listing,
            context,
            buying,
            selling,
            logs,
            traffic,
            state,
            next_tick,
            stepped_ms,
        };
        agent.save()?;
        Ok(agent)
    }

    /// The last of the exchange's events that the agent has acted on.
    pub fn cursor(&self) -> FeedCursor {
        self.state.saved.cursor()
    }

    /// How long the next step may wait for an event.
    pub fn timeout(&self) -> Duration {
        let next_wake = self.context.participants.next_wake().unwrap_or(Time::NEVER);
        let wait = next_wake.min(self.next_tick) - self.config.epoch().now();
        Duration::from_millis(wait.min(MAX_WAIT).0)
    }

    /// Acts on an event, if one came, and on all that is due. Then it saves what has changed.
    pub fn step(&mut self, event: Option<LoopEvent>) -> Result<()> {
        let now = self.context.participants.advance_clock();
        let is_tick_due = self.next_tick <= now;
        let changes_state = !matches!(event, None | Some(LoopEvent::RequestAnswered(_)));

        self.account_for_pause();
        self.buying.count_redirects();
        self.buying.allow_for_second_routers(&mut lock(&self.control.second_routers), self.context.now_ms());
        self.listing.follow_sites(&self.servers.router, &mut self.context.requests);
        if let Some(event) = event {
            self.handle(event)?;
        }
        self.context.participants.wake_due()?;
        self.forward_messages()?;
        if is_tick_due {
            self.schedule_tick(now);
            self.tick()?;
            self.forward_messages()?;
        }
        if changes_state || is_tick_due || self.context.requests.has_unsaved() {
            self.save()?;
        }
        self.stepped_ms = unix_ms_now();
        Ok(())
    }

    /// Counts a time in which the process stood still as downtime of its sites, which its own probes could not see.
    fn account_for_pause(&self) {
        let now_ms = self.context.now_ms();
        if now_ms > self.stepped_ms + MIN_PAUSE_MS {
            let mut routes = self.servers.router.routes();
            for site in self.config.live.surrogates.values() {
                routes.outages.add(&site.url, self.stepped_ms..now_ms);
            }
        }
    }

    /// Saves for the last time.
    pub fn close(mut self) -> Result<()> {
        self.state.saved.stopped_cleanly = true;
        self.save()
    }

    fn handle(&mut self, event: LoopEvent) -> Result<()> {
        match event {
            LoopEvent::News { cursor, news, attachment } => {
                self.handle_news(news, attachment)?;
                self.state.saved.set_cursor(cursor);
            }
            LoopEvent::RequestAnswered(id) => self.state.delete_request(id)?,
            LoopEvent::TriggerStarted { lease, number } => {
                self.context.requests.send_after_save(Request::trigger_outcome(lease, number, &TriggerOutcome::ACTIVE));
            }
            LoopEvent::TriggerDone { lease, number, outcome } => {
                self.selling.finish_trigger(lease, number, &outcome, &mut self.context);
            }
            LoopEvent::PurgeDone { lease, succeeded } => {
                self.selling.finish_purge(lease, succeeded, &mut self.state)?
            }
        }
        Ok(())
    }

    /// Passes one of the exchange's events to the side or the participant that it is for.
    fn handle_news(&mut self, news: News, attachment: Attachment) -> Result<()> {
        let context = &mut self.context;
        match (news, attachment) {
            (News::Invitation(invitation), Attachment::Lot(lot)) => {
                selling::answer_invitation(&self.config, *invitation, &lot, context)?;
            }
            (News::Lost { auction, lot }, _) => {
                context.participants.tell_seller(any_scheduler(), Message::Lost { lot, auction })?;
            }
            (News::Lease { lease }, Attachment::Lot(lot)) if lease.seller == *self.config.name() => {
                self.selling.follow_lease(*lease, lot, context)?;
            }
            (News::Trigger { lease, number, trigger }, _) => {
                self.selling.start_trigger(lease, number, trigger, &self.state, context)?;
            }
            (News::Dispute { lease, number, reason }, _) => {
                let reason = reason.as_deref().unwrap_or("the buyer gave no reason");
                warn!(lease, log = number, reason, "a lease is disputed");
            }

            (News::Closed { lot, tier, unfilled, thin, outpriced, cut_short }, _) => {
                if unfilled > 0 {
                    info!(%lot, unfilled, "an auction closed with blocks unfilled");
                }
                if thin {
                    self.buying.note_thin_auction(lot.clone());
                }
                let closing =
                    Closing { tier, unfilled, is_thin: thin, was_outpriced: outpriced, was_cut_short: cut_short };
                context.participants.tell_buyer(any_scheduler(), Message::Closed { lot, closing })?;
            }
            (News::Lease { lease }, Attachment::Lot(lot)) => self.buying.follow_lease(*lease, lot, context)?,
            (News::Log { lease, number, through_ms, down_ms, last }, Attachment::Log(file)) => {
                let log = SellerLog { lease, number, claim: Claim { through_ms, down_ms, last }, file: &file };
                self.buying.judge_log(&log, &mut self.traffic, context);
            }
            (News::LoadFailed { lease, urls, .. }, _) => self.buying.note_failed_load(lease, &urls, context),
            (News::Newcomer { mut regions }, _) => {
                regions.retain(|region| self.config.network().places.contains_key(region));
                context.participants.tell_buyer(Address::Registry, Message::Newcomer { regions })?;
            }

            // The invitation had expired, or the exchange refused the attachment.
            (News::Invitation(_) | News::Lease { .. } | News::Log { .. }, _) => {}
        }
        Ok(())
    }

    /// Turns the messages that the participants have sent of their own accord into requests to the exchange.
    fn forward_messages(&mut self) -> Result<()> {
        let context = &mut self.context;
        for (to, message) in context.participants.take_outgoing() {
            match message {
                Message::Call { lot, reserve } => {
                    self.buying.call(&lot, self.traffic.lot_objects(&lot), reserve, &to, context);
                }
                Message::Release { lease, at, .. } => {
                    context.send_urgent(Request::release(lease, &Release { at_ms: self.config.epoch().unix_ms(at) }));
                }
                Message::Notice { lease, reason, .. } => {
                    context.send_urgent(Request::notice(lease, &Notice { reason }))
                }
                Message::List { sites } => {
                    let has_sites = !sites.is_empty();
                    self.listing.set_selling(has_sites, &mut context.requests);
                    // The queue repeats the request until it is answered, so the seller need not.
                    context.participants.tell_seller(Address::Registry, Message::Listed { has_sites })?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Keeps to the beat of the ticks, unless a whole one has been missed.
    fn schedule_tick(&mut self, now: Time) {
        let tick = self.config.provider.public.tick;
        let on_beat = self.next_tick + tick;
        self.next_tick = if on_beat > now { on_beat } else { now + tick };
    }

    /// Reads the caches' logs, accounts for the sold leases, and tells the participants of the provider's own traffic.
    fn tick(&mut self) -> Result<()> {
        let now_ms = self.context.now_ms();
        let leased_records = self.read_logs(now_ms);
        self.selling.send_logs(leased_records, &mut self.context)?;
        self.selling.start_purges(&mut self.state)?;
        self.buying.tick(&mut self.context);

        let sold = self.selling.sold_by_site(now_ms);
        let TickReports { objects, flows, sites } = self.traffic.close_tick(&sold, now_ms);
        self.update_metrics(&flows);
        let participants = &mut self.context.participants;
        participants.step_seller(Input::Sites(sites))?;
        for (catalogue, objects) in objects {
            participants.step_buyer(Input::Objects { catalogue, objects })?;
        }
        let routes = self.servers.router.routes();
        let leases_down = routes.leases_down();
        let could_pull =
            routes.peers.iter().any(|peer| self.config.flows.iter().any(|flow| self.config.could_lease(flow, peer)));
        drop(routes);
        participants.step_buyer(Input::LeasesDown(leases_down))?;
        participants.step_buyer(Input::PullThroughOffered(could_pull))?;
        participants.step_buyer(Input::Traffic(flows))
    }

    fn update_metrics(&self, flows: &[FlowTick]) {
        let mut metrics = lock(&self.control.metrics);
        metrics.leases_bought = self.buying.open_leases();
        metrics.leases_sold = self.selling.open_leases();
        metrics.auctions_called = self.buying.last_lot;
        metrics.spent = self.buying.spent;
        metrics.has_run_out = self.context.participants.has_run_out;
        for FlowTick { report, .. } in flows {
            metrics.late_requests += report.late_requests;
            metrics.own_bytes += report.own_bytes;
            metrics.leased_bytes += report.leased_bytes;
        }
    }

    /// Returns the records of the sold leases' requests. All other lines go to the traffic meter.
    fn read_logs(&mut self, now_ms: u64) -> BTreeMap<LeaseId, Vec<Record>> {
        let mut records = BTreeMap::<_, Vec<_>>::new();
        self.logs.read(|site_index, site, line| {
            let site_url = &self.config.live.surrogates[site].url;
            let Some((lease, record)) = self.servers.gate.record_of(site, site_url, line) else {
                return self.traffic.count_line(site_index, line, now_ms);
            };
            if record.was_cached == Some(false) {
                self.selling.note_fetch(lease, site, &record.uri, line.object_size().unwrap_or(0));
            }
            records.entry(lease).or_default().push(record);
        });
        records
    }

    /// Saves each part's state, and only then sends the durable requests that tell of its changes.
    fn save(&mut self) -> Result<()> {
        let saved = &mut self.state.saved;
        saved.saved_ms = self.context.now_ms();
        saved.last_lot = self.buying.last_lot;
        saved.spent = self.buying.spent;
        saved.prices.clone_from(&self.buying.prices);
        saved.second_routers.clone_from(&lock(&self.control.second_routers));
        saved.set_leases(self.buying.snapshot(), self.selling.snapshot());
        saved.log_positions.clone_from(self.logs.positions());
        saved.outages.clone_from(&self.servers.router.routes().outages);

        let stored = self.state.save(self.context.requests.take_unsaved())?;
        self.context.requests.send_stored(stored);
        Ok(())
    }
}
