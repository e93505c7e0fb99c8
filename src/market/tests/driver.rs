//! The least that a driver can be: a queue of messages, and servers that do as they are told.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::small_market::{BUYER, OWN_CAPACITY, REQUEST_BYTES, SmallMarket, public_terms};
use crate::journal::Event;
use crate::market::*;
use crate::terms::PublicTerms;
use crate::traffic::{Batch, Request};
use crate::units::{Bytes, LeaseId, Name, Rate, Span, Time};

/// A message on its way.
#[derive(Clone)]
pub(super) struct Sent {
    pub at: Time,
    pub from: Address,
    pub to: Address,
    pub message: Message,
}

/// Drives the small market, and keeps all that its participants have put out.
pub(super) struct Driver {
    terms: PublicTerms,
    participants: BTreeMap<Address, Box<dyn Participant>>,
    now: Time,
    /// All take equally long, so they arrive in this order.
    in_flight: VecDeque<Sent>,
    hosted: BTreeMap<LeaseId, Hosting>,
    pub load: Rate,
    pub sellers_down: BTreeSet<Name>,
    /// The next message of each of these kinds arrives this many times.
    pub faults: BTreeMap<&'static str, usize>,
    pub sent: Vec<Sent>,
    pub events: Vec<Event>,
    pub commands: Vec<Command>,
}

impl Driver {
    pub fn new(market: SmallMarket) -> Self {
        let terms = public_terms();
        Self {
            participants: market.participants(&terms),
            terms,
            now: Time::START,
            in_flight: VecDeque::new(),
            hosted: BTreeMap::new(),
            load: Rate(0),
            sellers_down: BTreeSet::new(),
            faults: BTreeMap::new(),
            sent: Vec::new(),
            events: Vec::new(),
            commands: Vec::new(),
        }
    }

    /// Plays every tick, message and timer before `limit`, a millisecond at a time.
    pub fn run_until(&mut self, limit: Time) {
        while self.now < limit {
            if self.now > Time::START && self.now.0.is_multiple_of(self.terms.tick.0) {
                self.end_tick();
            }
            let sent_by = |sent: &mut Sent| sent.at + self.terms.market.message_delay <= self.now;
            let arrivals: Vec<_> = std::iter::from_fn(|| self.in_flight.pop_front_if(sent_by)).collect();
            for Sent { from, to, message, .. } in arrivals {
                self.step(&to, Input::Message { from, message });
            }
            let due = self.participants.iter().filter(|(_, one)| one.next_wake().is_some_and(|time| time <= self.now));
            for address in due.map(|(address, _)| address.clone()).collect::<Vec<_>>() {
                self.step(&address, Input::Wake);
            }
            self.now = self.now + Span(1);
        }
    }

    pub fn tell_buyer(&mut self, input: Input) {
        self.step(&Address::Buyer(BUYER.into()), input);
    }

    fn step(&mut self, address: &Address, input: Input) {
        let mut out = Outbox::default();
        self.participants.get_mut(address).unwrap().handle(self.now, input, &mut out).unwrap();
        for (to, message) in out.messages {
            let copies = self.faults.remove(message.label().0).unwrap_or(1);
            let sent = Sent { at: self.now, from: address.clone(), to, message };
            self.in_flight.extend(std::iter::repeat_n(sent.clone(), copies));
            self.sent.push(sent);
        }
        for command in &out.commands {
            self.carry_out(command);
        }
        self.commands.extend(out.commands);
        self.events.extend(out.events);
    }

    fn carry_out(&mut self, command: &Command) {
        match command {
            Command::Host(hosting) => {
                self.hosted.insert(hosting.lease, (**hosting).clone());
            }
            Command::StopHosting { lease, at } => {
                if let Some(hosting) = self.hosted.get_mut(lease) {
                    hosting.end = hosting.end.min(*at);
                }
            }
            Command::Route { .. } => {}
        }
    }

    fn end_tick(&mut self) {
        let meters: Vec<_> = self.hosted.values().map(|hosting| self.meter(hosting)).collect();
        let traffic = self.traffic(meters.iter().map(|meter| meter.delivered.0).sum());
        self.step(&Address::ClearingHouse, Input::Meters(meters));
        for address in self.participants.keys().cloned().collect::<Vec<_>>() {
            if let Address::Seller(name) = &address {
                let site = SiteReport { is_down: self.sellers_down.contains(name), ..SiteReport::default() };
                self.step(&address, Input::Sites(vec![site]));
            }
        }
        self.tell_buyer(Input::Traffic(vec![traffic]));
    }

    /// A lease is used in full, unless its seller is down.
    fn meter(&self, hosting: &Hosting) -> Meter {
        let due = Span::overlap((hosting.start, hosting.end), (self.now - self.terms.tick, self.now));
        if self.sellers_down.contains(&hosting.seller) {
            return Meter { lease: hosting.lease, delivered: Bytes(0), served: Span::ZERO, failed: due };
        }
        let delivered = Bytes(hosting.parts.iter().map(|part| part.egress.bytes_in(due)).sum());
        Meter { lease: hosting.lease, delivered, served: due, failed: Span::ZERO }
    }

    /// The load goes to leases first, then to the buyer's own servers, and the rest is late.
    fn traffic(&self, leased_capacity_bytes: u64) -> FlowTick {
        let bytes = self.load.bytes_in(self.terms.tick);
        let own_capacity_bytes = OWN_CAPACITY.bytes_in(self.terms.tick);
        let leased_bytes = bytes.min(leased_capacity_bytes);
        let own_bytes = (bytes - leased_bytes).min(own_capacity_bytes);
        let late_bytes = bytes - leased_bytes - own_bytes;
        let report = FlowReport {
            own_bytes,
            leased_bytes,
            late_bytes,
            late_requests: (late_bytes / REQUEST_BYTES) as f64,
            own_capacity_bytes,
            leased_capacity_bytes,
            ..FlowReport::default()
        };
        // Two events, since a buyer doubts an object that it has seen in only one.
        let half = Request {
            offset_ms: 0,
            object: 0,
            weight: (bytes / REQUEST_BYTES / 2) as u32,
            bytes: REQUEST_BYTES,
            device: 0,
            parts: 1,
        };
        FlowTick { batch: Batch::new(&[half, half]), report }
    }
}
