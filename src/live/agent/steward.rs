//! The thread that drives an agent's buyer and seller.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Sender, SyncSender};
use std::time::Duration;

use super::chores::Chore;
use super::courier::{self, Errand};
use super::feed::{Bookmark, Enclosure};
use super::gate::Gate;
use super::link::{Letter, Link, Trouble};
use super::profile;
use super::router::Router;
use super::state::State;
use super::tail::Tail;
use super::traffic::Traffic;
use super::wiring::Wiring;
use crate::input::{Error, Result};
use crate::live::api::{Claim, News, Notice, Release};
use crate::live::cdni::triggers::TriggerOutcome;
use crate::live::epoch::Epoch;
use crate::live::runtime::LiveRuntime;
use crate::live::{Say, http, lock};
use crate::market::{Address, Buyer, BuyerTerms, Closing, FlowTerms, Input, KnownObjects, Message, Seller};
use crate::scenario::Scenario;
use crate::terms::Tier;
use crate::trace::Locator;
use crate::units::{LeaseId, Name, Span, Time};

/// The wish to stop is noticed this soon.
const LONGEST_REST: Span = Span(100);

pub(super) enum Happening {
    Event(Bookmark, News, Enclosure),
    /// The letter that was saved under this number.
    Answered(i64),
    /// A lease's trigger, by its number.
    Triggered(LeaseId, u32, TriggerOutcome),
    /// Whether an ended lease's content is gone.
    Purged(LeaseId, bool),
}

pub(super) struct Steward {
    pub wiring: Arc<Wiring>,
    pub scenario: Scenario,
    pub epoch: Epoch,
    pub now: Time,
    pub state: State,
    pub router: Arc<Router>,
    pub gate: Arc<Gate>,
    pub traffic: Traffic,
    /// For the caches.
    pub client: ureq::Agent,
    pub workers: BTreeMap<LeaseId, Sender<Chore>>,
    pub happenings: SyncSender<Happening>,
    pub say: Say,
    runtime: LiveRuntime,
    tails: Vec<(Name, Tail)>,
    next_tick: Time,
    /// A bid must not wait behind a log.
    urgent: Sender<(Letter, Errand)>,
    patient: Sender<(Letter, Errand)>,
}

/// A buyer and a seller need not know which scheduler it is.
pub(super) fn a_scheduler() -> Address {
    Address::Scheduler(Tier::International, Tier::WORLD.into())
}

impl Steward {
    pub fn new(
        wiring: Arc<Wiring>,
        scenario: Scenario,
        link: Arc<Link>,
        mut state: State,
        happenings: SyncSender<Happening>,
        say: Say,
    ) -> Result<Self> {
        let (name, epoch) = (wiring.name.clone(), Epoch(scenario.spec.start.0.cast_unsigned()));
        let (now, saved) = (epoch.now(), &mut state.saved);
        let locator =
            (!wiring.clients.is_empty()).then(|| Locator::new(&scenario.network.places).consulting(&wiring.clients));
        let locator = locator.transpose()?.map(Arc::new);
        if saved.saved_ms > 0 {
            wiring
                .surrogates
                .values()
                .for_each(|site| saved.outages.add(&site.url, saved.saved_ms..epoch.unix_ms(now)));
        }
        if !std::mem::take(&mut saved.is_closed) {
            let unsaved_ms = saved.saved_ms..epoch.unix_ms(now).min(saved.saved_ms + scenario.spec.tick.0);
            saved.held.values_mut().for_each(|held| held.allow_for_lost_counts(unsaved_ms.clone()));
        }
        let router = Arc::new(Router::new(&wiring, &scenario, locator.clone(), saved.outages.clone()));
        let tails = wiring
            .surrogates
            .iter()
            .map(|(name, site)| (name.clone(), Tail::new(&site.access_log, saved.logs.get(name).copied())));

        let (mut runtime, mut seller) = (
            LiveRuntime::new(),
            Seller::new(
                scenario.public_terms(),
                scenario.agent(&name).seller_terms(&name, scenario.pricing(&name), &[]),
            ),
        );
        let tails = tails.collect();
        state
            .saved
            .hosted
            .values()
            .filter_map(|hosted| Some(hosted.known_with(state.lots.get(&hosted.lease.auction)?, epoch)))
            .for_each(|lease| seller.resume(lease));
        runtime.add(Address::Seller(name.clone()), seller);
        let own = BuyerTerms {
            lots_called: state.saved.last_lot,
            ..scenario.agent(&name).buyer_terms(&name, scenario.pricing(&name))
        };
        let flows = scenario.flows.iter().map(|flow| FlowTerms {
            flow: flow.clone(),
            contract: scenario.catalogue(flow).contract(),
            objects: KnownObjects::default(),
            planned_events: Vec::new(),
        });
        runtime.add(Address::Buyer(name.clone()), Buyer::new(scenario.public_terms(), own, flows.collect()));

        let is_selling = scenario.agent(&name).membership().contains(&now);
        let introduction = Letter::new("profile".to_owned(), &profile::public(&wiring, &scenario, is_selling));
        match link.send(&introduction) {
            Ok(()) => {}
            Err(Trouble::Refused(why)) => {
                return Err(Error::from_refusal(&why, "mend it").at(scenario.profile_source(&name)));
            }
            Err(_) => state.letters.push(introduction),
        }
        let [urgent, patient] = [(); 2].map(|()| courier::hire(link.clone(), happenings.clone(), say));
        state.unanswered()?.into_iter().for_each(|(number, letter)| _ = patient.send((letter, Errand::Kept(number))));
        let mut steward = Self {
            gate: Arc::new(Gate::new(locator)?),
            traffic: Traffic::new(&scenario, &name),
            client: http::client(wiring.authorities.as_deref())?,
            workers: BTreeMap::new(),
            next_tick: now + scenario.spec.tick,
            wiring,
            scenario,
            epoch,
            now,
            state,
            router,
            happenings,
            say,
            runtime,
            tails,
            urgent,
            patient,
        };
        steward.resume_selling();
        steward.resume_buying()?;
        steward.save().map(|()| steward)
    }

    pub fn now_ms(&self) -> u64 {
        self.epoch.unix_ms(self.now)
    }

    pub fn patience(&self) -> Duration {
        let next = self.runtime.next_wake().unwrap_or(Time::NEVER).min(self.next_tick);
        Duration::from_millis((next - self.epoch.now()).min(LONGEST_REST).0)
    }

    pub fn work(&mut self, happening: Option<Happening>) -> Result<()> {
        self.now = self.now.max(self.epoch.now());
        let is_tick = self.next_tick <= self.now;
        let must_save = is_tick || !matches!(happening, None | Some(Happening::Answered(_)));
        match happening {
            Some(Happening::Event(bookmark, news, enclosure)) => {
                self.hear(news, enclosure)?;
                (self.state.saved.last_event, self.state.saved.last_event_ms) = (bookmark.id, bookmark.time_ms);
            }
            Some(Happening::Answered(number)) => self.state.forget(number)?,
            Some(Happening::Triggered(lease, number, outcome)) => self.report_trigger(lease, number, &outcome),
            Some(Happening::Purged(lease, is_gone)) => self.note_purge(lease, is_gone),
            None => {}
        }
        self.runtime.due(self.now).into_iter().try_for_each(|address| self.step(address, Input::Wake).map(drop))?;
        if is_tick {
            self.tick()?;
        }
        if must_save || !self.state.letters.is_empty() { self.save() } else { Ok(()) }
    }

    fn hear(&mut self, news: News, enclosure: Enclosure) -> Result<()> {
        let (buyer, seller) = (Address::Buyer(self.wiring.name.clone()), Address::Seller(self.wiring.name.clone()));
        match (news, enclosure) {
            (News::Invitation(invitation), Enclosure::Lot(lot)) => self.answer_invitation(*invitation, &lot)?,
            (News::Lease { lease }, Enclosure::Lot(lot)) if lease.seller == self.wiring.name => {
                self.follow_sale(*lease, lot)?
            }
            (News::Lease { lease }, Enclosure::Lot(lot)) => self.follow_purchase(*lease, lot)?,
            (News::Lost { auction, lot }, _) => _ = self.tell(a_scheduler(), seller, Message::Lost { lot, auction })?,
            (
                News::Closed { lot, tier, unfilled, thin: is_thin, outpriced: was_outpriced, cut_short: was_cut_short },
                _,
            ) => {
                let closing = Closing { tier, unfilled, is_thin, was_outpriced, was_cut_short };
                (unfilled > 0).then(|| (self.say)(&format!("lot {lot} closed with {unfilled} unfilled")));
                self.tell(a_scheduler(), buyer, Message::Closed { lot, closing })?;
            }
            (News::Newcomer { mut regions }, _) => {
                regions.retain(|region| self.scenario.network.places.contains_key(region));
                self.tell(Address::Registry, buyer, Message::Newcomer { regions })?;
            }
            (News::Log { lease, number, through_ms, down_ms, last }, Enclosure::Log(file)) => {
                self.judge_log(lease, number, &Claim { through_ms, down_ms, last }, &file);
            }
            (News::Dispute { lease, reason, .. }, _) => {
                (self.say)(&format!(
                    "warning: lease {lease} is disputed: {}",
                    reason.as_deref().unwrap_or("the buyer gave no reason")
                ));
            }
            (News::Trigger { lease, number, trigger }, _) => self.take_trigger(lease, number, trigger),
            _ => {}
        }
        Ok(())
    }

    fn tick(&mut self) -> Result<()> {
        let (tick, now_ms, name) = (self.scenario.spec.tick, self.now_ms(), self.wiring.name.clone());
        self.next_tick = Some(self.next_tick + tick).filter(|next| *next > self.now).unwrap_or(self.now + tick);
        let mut records = BTreeMap::<LeaseId, Vec<_>>::new();
        for (index, (site, tail)) in self.tails.iter_mut().enumerate() {
            let complaint = tail.read(|line| match self.gate.record_of(site, line) {
                Some((lease, record)) => records.entry(lease).or_default().push(record),
                None => self.traffic.count(index, line, &self.router, now_ms),
            });
            complaint.into_iter().for_each(|complaint| (self.say)(&format!("warning: {complaint}")));
            self.state.saved.logs.extend(tail.position().map(|position| (site.clone(), position)));
        }
        self.send_logs(records)?;
        self.purge_ended();
        let sold = self.sold_by_site();
        let (catalogues, flows, sites) = self.traffic.close_tick(&self.scenario, &self.router, &sold, now_ms);
        self.step(Address::Seller(name.clone()), Input::Sites(sites))?;
        let inputs = catalogues.into_iter().map(|(catalogue, objects)| Input::Objects { catalogue, objects });
        inputs
            .chain([Input::Traffic(flows)])
            .try_for_each(|input| self.step(Address::Buyer(name.clone()), input).map(drop))
    }

    pub fn tell(&mut self, from: Address, to: Address, message: Message) -> Result<Vec<Message>> {
        self.step(to, Input::Message { from, message })
    }

    /// Gives the messages that only the caller can address.
    fn step(&mut self, to: Address, input: Input) -> Result<Vec<Message>> {
        let (effects, mut answers) = (self.runtime.step(self.now, to, input)?, Vec::new());
        for (from, to, message) in effects.mail {
            match message {
                Message::Call { lot, reserve } => self.call(&lot, reserve, &to),
                Message::Notice { lease, reason, .. } => {
                    self.hurry(Letter::new(format!("leases/{lease}/notice"), &Notice { reason }))
                }
                Message::Release { lease, at, .. } => {
                    self.hurry(Letter::new(
                        format!("leases/{lease}/release"),
                        &Release { at_ms: self.epoch.unix_ms(at) },
                    ));
                }
                Message::List { sites } => {
                    let has_sites = !sites.is_empty();
                    self.state.letters.push(Letter::new(
                        "profile".to_owned(),
                        &profile::public(&self.wiring, &self.scenario, has_sites),
                    ));
                    self.tell(Address::Registry, from, Message::Listed { has_sites })?;
                }
                answer => answers.push(answer),
            }
        }
        Ok(answers)
    }

    /// For a letter that is of no use once an auction's time is over.
    pub fn hurry(&self, letter: Letter) {
        _ = self.urgent.send((letter, Errand::Until(self.now_ms() + self.scenario.spec.market.auction_time().0)));
    }

    fn save(&mut self) -> Result<()> {
        self.state.saved.saved_ms = self.now_ms();
        let (saved, routes) = (&mut self.state.saved, lock(&self.router.routes));
        saved.held.iter_mut().for_each(|(id, held)| held.sent = routes.sent_to(*id));
        saved.outages = routes.outages.clone();
        drop(routes);
        self.state
            .save()?
            .into_iter()
            .for_each(|(number, letter)| _ = self.patient.send((letter, Errand::Kept(number))));
        Ok(())
    }

    pub fn close(mut self) -> Result<()> {
        self.state.saved.is_closed = true;
        self.save()
    }
}
