//! One flow's buying: when to call an auction, and what to do when it closes.

use super::agenda::{Agenda, Goal};
use super::attempt::Attempt;
use super::funds::Funds;
use super::handover;
use super::holdings::Holdings;
use super::hot_set::HotSets;
use super::idle_leases;
use super::lot_kind::KindChooser;
use super::monitor::TrafficMonitor;
use super::needs::{self, Need};
use super::past_price::PastPrice;
use super::price_history::PriceHistory;
use super::proposal::Proposal;
use super::reserve::{self, SupplyBelief};
use super::rounds::Rounds;
use super::supply::Shortage;
use super::terms::FlowTerms;
use super::view::{AllTerms, FlowState, FlowView};
use crate::journal::{Ending, Term};
use crate::market::edge::{FlowTick, KnownObjects};
use crate::market::lease::{Lease, Stage};
use crate::market::message::Closing;
use crate::market::participant::Outbox;
use crate::network::Network;
use crate::terms::PublicTerms;
use crate::units::{LeaseId, Money, Name, Time};

/// A reserve counts as raised from this multiple of the refused one.
const MIN_RAISE: f64 = 1.02;

/// What all of a buyer's flows share.
pub(super) struct Purchasing {
    pub prices: PriceHistory,
    pub funds: Funds,
    lots_called: u32,
}

impl Purchasing {
    pub fn new(lots_called: u32, past_prices: &[PastPrice]) -> Self {
        Self { prices: PriceHistory::new(past_prices), funds: Funds::default(), lots_called }
    }

    fn next_lot_id(&mut self, buyer: &Name) -> Name {
        self.lots_called += 1;
        format!("{buyer}#{}", self.lots_called).into()
    }
}

/// The part of a buyer that looks after one flow.
pub(super) struct FlowBuyer {
    state: FlowState,
    agenda: Agenda,
    hot_sets: HotSets,
    kinds: KindChooser,
    rounds: Rounds,
}

impl FlowBuyer {
    pub fn new(terms: FlowTerms, public: &PublicTerms) -> Self {
        let state = FlowState {
            id: terms.flow,
            contract: terms.contract,
            objects: terms.objects,
            monitor: TrafficMonitor::new(public),
            holdings: Holdings::default(),
            idle_at: Time::START,
        };
        Self {
            state,
            agenda: Agenda::new(terms.planned_events),
            hot_sets: HotSets::default(),
            kinds: KindChooser::default(),
            rounds: Rounds::default(),
        }
    }

    pub fn observe(&mut self, now: Time, tick: FlowTick, out: &mut Outbox) {
        self.state.monitor.observe(now, tick, out);
        self.rounds.begin_tick();
        if self.state.holdings.is_empty() && !self.rounds.is_waiting() {
            self.rounds.return_to_first_tier();
            self.state.idle_at = now;
        }
    }

    pub fn learn_objects(&mut self, catalogue: &Name, objects: &KnownObjects) {
        if self.state.id.catalogue == *catalogue {
            self.state.objects = objects.clone();
        }
    }

    /// An event whose lease has just gone down is bought for again.
    pub fn learn_of_outages(&mut self, down: &[LeaseId]) {
        let is_lost = |lease: &Lease| lease.lot.term == Term::Long && down.contains(&lease.id);
        if self.state.holdings.staying_leases().any(is_lost) {
            self.agenda.reopen_events();
        }
        self.state.holdings.set_down(down);
    }

    /// A newcomer with a site in reach may serve the running leases for less, so each is challenged.
    pub fn hear_of_newcomer(&mut self, regions: &[Name], network: &Network) {
        let deadline_ms = self.state.contract.deadline.0 as f64;
        if regions.iter().any(|site| network.round_trip_ms(site, &self.state.id.region) < deadline_ms) {
            self.agenda.plan_challenges(self.state.holdings.staying_leases().map(|lease| lease.id).collect());
            self.rounds.start_afresh_worldwide();
        }
    }

    pub fn auction_closed(&mut self, now: Time, terms: &PublicTerms, lot: &Name, closing: Closing) {
        if let Some(Goal::Event(index)) = self.rounds.close(now, terms, lot, closing) {
            self.agenda.mark_covered(index);
        }
    }

    /// Whether a lease is this flow's, and newer than any copy of it seen.
    pub fn is_newer(&self, lease: &Lease) -> bool {
        self.state.id == lease.lot.flow && self.state.holdings.is_newer(lease)
    }

    /// Takes in a newer copy of a lease. Returns whether it is newly signed.
    pub fn follow_lease(&mut self, now: Time, lease: &Lease, network: &Network, out: &mut Outbox) -> bool {
        let is_being_lost = match lease.stage {
            Stage::Ended { ending, .. } => matches!(ending, Ending::Unconfirmed | Ending::Breached),
            _ => lease.notice.is_some() && !lease.is_cut_short(),
        };
        if is_being_lost && lease.lot.term == Term::Long {
            self.agenda.reopen_events();
        }
        self.state.holdings.update(now, lease, network, out)
    }

    pub fn was_thin(&self, lot: &Name) -> bool {
        self.rounds.was_thin(lot)
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.rounds.next_wake()
    }

    /// The most that its open auction may yet cost.
    pub fn exposure(&self) -> Money {
        self.rounds.exposure(&self.state.holdings)
    }

    pub fn stop(&mut self) {
        self.rounds.stop();
    }

    /// Moves on from a wait that is over, and calls the next auction if one is worth it.
    pub fn act(&mut self, now: Time, terms: &AllTerms, purchasing: &mut Purchasing, out: &mut Outbox) {
        let finished = self.rounds.take_finished(now, &terms.public, &self.state.holdings);
        if self.rounds.is_waiting() {
            return;
        }

        let mut attempts = Vec::new();
        if let Some(call) = finished {
            handover::release_replaced(&mut self.state.holdings, now, &call.lot);
            attempts.extend(call.retry);
        }
        if self.rounds.may_start_round() {
            let needs_successor = self.state.holdings.under_notice(Term::Long).next().is_some();
            attempts.extend(self.agenda.goals(now, needs_successor).into_iter().map(Attempt::first));
        }

        let chosen =
            attempts.into_iter().find_map(|attempt| Some((attempt, self.propose(now, terms, purchasing, attempt)?)));
        match chosen {
            Some((attempt, proposal)) => self.call(now, terms, purchasing, attempt, proposal, out),
            None => {
                handover::release_unneeded(&mut self.state, now, terms, &self.agenda);
                idle_leases::release(&mut self.state, now, terms, &self.agenda);
            }
        }
        self.state.holdings.send_releases(out);
    }

    /// The lot to call for an attempt, unless none is likely to pay.
    fn propose(
        &mut self,
        now: Time,
        terms: &AllTerms,
        purchasing: &mut Purchasing,
        attempt: Attempt,
    ) -> Option<Proposal> {
        let view = FlowView { now, terms, flow: &self.state };
        let rounds = &self.rounds;
        match attempt.goal {
            Goal::Crowd => {
                if !needs::may_need_leases(view) {
                    return None;
                }
                let mut propose_for = |hot_set| {
                    self.kinds.choose(view, &hot_set, attempt.empty_tries, |content| {
                        let mut needs = needs::for_crowd(view, &content, attempt);
                        needs.retain(|need| rounds.may_try(attempt, need));
                        first_proposal(view, rounds, purchasing, attempt, needs)
                    })
                };
                // Counting objects is slow. So where an earlier hot set shows nothing to buy, that stands.
                if let Some(earlier) = self.hot_sets.earlier(view) {
                    propose_for(earlier)?;
                }
                propose_for(self.hot_sets.current(view)?)
            }
            Goal::Event(index) => {
                let need = needs::for_event(view, self.agenda.event(index))?;
                first_proposal(view, rounds, purchasing, attempt, vec![need])
            }
            Goal::Challenge(id) => {
                let lease = self.state.holdings.staying_leases().find(|lease| lease.id == id)?;
                let need = needs::for_challenge(view, lease)?;
                reserve::propose_challenge(view, need, lease, &purchasing.funds)
            }
        }
    }

    fn call(
        &mut self,
        now: Time,
        terms: &AllTerms,
        purchasing: &mut Purchasing,
        attempt: Attempt,
        proposal: Proposal,
        out: &mut Outbox,
    ) {
        if let Goal::Challenge(lease) = attempt.goal {
            self.agenda.mark_challenged(lease);
        }
        let reserve = proposal.reserve;
        let attempt = Attempt { slot: Some(proposal.need.slot()), ..attempt };
        let id = purchasing.next_lot_id(&self.state.id.provider);
        let lot = proposal.into_lot(id, FlowView { now, terms, flow: &self.state }, out);
        self.state.monitor.scorer.add(lot.clone());
        self.rounds.call(now, &terms.public, attempt, lot, reserve, out);
    }
}

/// The proposal for the first of the needs that is worth an auction.
fn first_proposal(
    view: FlowView<'_>,
    rounds: &Rounds,
    purchasing: &mut Purchasing,
    attempt: Attempt,
    needs: Vec<Need>,
) -> Option<Proposal> {
    let Purchasing { prices, funds, .. } = purchasing;
    let market = view.market();
    needs.into_iter().find_map(|need| {
        let capacity = view.flow.holdings.capacity_at(need.start);
        let refused_price = match rounds.supply.shortage(view.now, market, capacity) {
            Some(Shortage::Outpriced(price)) => price,
            Some(Shortage::SoldOut) if attempt.retry == 0 => return None,
            _ => 0.0,
        };
        let supply = SupplyBelief { refused_price, likely_room: rounds.supply.likely_room(capacity) };
        let proposal = reserve::propose(view, need, attempt, supply, prices, funds)?;
        (!attempt.must_raise || proposal.reserve_per_byte() > MIN_RAISE * refused_price).then_some(proposal)
    })
}
