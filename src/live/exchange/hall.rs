//! The central participants, kept on disk as a snapshot and the inputs since.
//!
//! They are pure, so replaying those inputs restores them. Whatever else they depend on changes only at a snapshot.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::outcome::Outcome;
use super::store::Store;
use crate::input::Result;
use crate::live::troupe::{Troupe, Upshot};
use crate::market::{Address, ClearingHouse, DecisionPoint, Input, Message, Registry, Scheduler, decode, encode};
use crate::policy::Policies;
use crate::scenario::Scenario;
use crate::terms::Tier;
use crate::units::{Keyword, Time};

/// Bounds the time that a restart takes.
const MAX_INPUTS: usize = 2_500;

type Snapshot = BTreeMap<Address, Vec<u8>>;

pub(super) struct Hall {
    pub troupe: Troupe,
    pub scenario: Arc<Scenario>,
    /// Since the last snapshot.
    pub inputs: usize,
}

impl Hall {
    pub fn open(store: &Store, scenario: Scenario) -> Outcome<Self> {
        let stored = store.row::<(Vec<u8>,)>("SELECT participants FROM snapshot", [])?;
        let snapshot: Snapshot = stored.map(|(bytes,)| decode(&bytes)).transpose()?.unwrap_or_default();
        let saved = |address| snapshot.get(&address).map(Vec::as_slice);
        let mut hall = Self { troupe: Troupe::new(), scenario: Arc::new(scenario), inputs: 0 };
        hall.troupe.add_durable(
            Address::Registry,
            Registry::live(hall.scenario.network.clone()),
            saved(Address::Registry),
        )?;
        hall.troupe.add_durable(
            Address::ClearingHouse,
            ClearingHouse::new(&hall.scenario),
            saved(Address::ClearingHouse),
        )?;
        hall.seat_decision_point(Policies::load(&hall.scenario)?, &snapshot)?;
        snapshot.iter().try_for_each(|(address, saved)| hall.seat_scheduler(address.clone(), Some(saved)))?;
        for (bytes,) in store.rows::<(Vec<u8>,)>("SELECT input FROM inputs ORDER BY id", [])? {
            let (now, to, input) = decode(&bytes)?;
            hall.play(now, to, input)?;
        }
        Ok(hall)
    }

    fn seat_decision_point(&mut self, policies: Policies, snapshot: &Snapshot) -> Result<()> {
        let (address, fresh) = (Address::DecisionPoint, DecisionPoint::new(Arc::new(policies), self.scenario.clone()));
        self.troupe.add_durable(address.clone(), fresh, snapshot.get(&address).map(Vec::as_slice))
    }

    fn seat_scheduler(&mut self, address: Address, saved: Option<&[u8]>) -> Result<()> {
        let (Address::Scheduler(tier, _), false) = (&address, self.troupe.has(&address)) else { return Ok(()) };
        let spec = &self.scenario.spec;
        let fresh = Scheduler::new(*tier, spec.market.clone(), self.scenario.network.clone(), spec.seed);
        self.troupe.add_durable(address, fresh, saved)
    }

    fn play(&mut self, now: Time, to: Address, input: Input) -> Result<Upshot> {
        if let Input::Message { message: Message::Call { lot, .. }, .. } = &input {
            for tier in Tier::ALL {
                self.seat_scheduler(Address::scheduler(*tier, &lot.flow.region, &self.scenario.network), None)?;
            }
        }
        self.inputs += 1;
        self.troupe.step(now, to, input)
    }

    pub fn step(&mut self, store: &Store, now: Time, to: Address, input: Input) -> Outcome<Upshot> {
        if self.inputs >= MAX_INPUTS {
            self.save(store)?;
        }
        store.change("INSERT INTO inputs VALUES (NULL, ?)", [encode(&(now, &to, &input))?])?;
        Ok(self.play(now, to, input)?)
    }

    pub fn save(&mut self, store: &Store) -> Outcome<Snapshot> {
        let snapshot = self.troupe.save()?;
        store.index_events()?;
        store.0.execute_batch("DELETE FROM inputs; DELETE FROM snapshot")?;
        store.change("INSERT INTO snapshot VALUES (?)", [encode(&snapshot)?])?;
        self.inputs = 0;
        Ok(snapshot)
    }

    pub fn begin_era(&mut self, store: &Store, scenario: Scenario, policies: Policies) -> Outcome<()> {
        let snapshot = self.save(store)?;
        self.scenario = Arc::new(scenario);
        Ok(self.seat_decision_point(policies, &snapshot)?)
    }
}
