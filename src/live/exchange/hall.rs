//! The central participants, kept on disk as a snapshot and the inputs since.
//!
//! They are pure, so replaying those inputs restores them. Whatever else they depend on changes only at a snapshot.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::outcome::Outcome;
use super::store::Store;
use crate::exchange_config::ExchangeConfig;
use crate::input::Result;
use crate::live::runtime::{Effects, LiveRuntime};
use crate::market::{
    Address, ClearingHouse, DecisionPoint, Input, Message, Registry, Scheduler, Transport, decode, decode_input,
    encode, encode_input,
};
use crate::policy::Policies;
use crate::terms::Tier;
use crate::units::{Keyword, Time};

/// Bounds the time that a restart takes.
const MAX_INPUTS: usize = 2_500;

type Snapshot = BTreeMap<Address, Vec<u8>>;

pub(super) struct Hall {
    pub runtime: LiveRuntime,
    pub config: ExchangeConfig,
    /// Since the last snapshot.
    pub inputs: usize,
}

impl Hall {
    pub fn open(store: &Store, config: ExchangeConfig) -> Outcome<Self> {
        let stored = store.row::<(Vec<u8>,)>("SELECT participants FROM snapshot", [])?;
        let snapshot: Snapshot = stored.map(|(bytes,)| decode(&bytes)).transpose()?.unwrap_or_default();
        let saved = |address| snapshot.get(&address).map(Vec::as_slice);
        let mut hall = Self { runtime: LiveRuntime::new(), config, inputs: 0 };
        hall.runtime.add_durable(
            Address::Registry,
            Registry::new(hall.config.market().public.network.clone(), Transport::Reliable),
            saved(Address::Registry),
        )?;
        hall.runtime.add_durable(
            Address::ClearingHouse,
            ClearingHouse::new(hall.config.market().public.market.clone(), BTreeMap::new(), Transport::Reliable),
            saved(Address::ClearingHouse),
        )?;
        hall.seat_decision_point(Policies::load(hall.config.market())?, &snapshot)?;
        snapshot.iter().try_for_each(|(address, saved)| hall.seat_scheduler(address.clone(), Some(saved)))?;
        for (bytes,) in store.rows::<(Vec<u8>,)>("SELECT input FROM inputs ORDER BY id", [])? {
            let (now, to, input) = decode_input(&bytes)?;
            hall.play(now, to, input)?;
        }
        Ok(hall)
    }

    fn seat_decision_point(&mut self, policies: Policies, snapshot: &Snapshot) -> Result<()> {
        let (address, fresh) =
            (Address::DecisionPoint, DecisionPoint::new(self.config.market().public.clone(), Arc::new(policies)));
        self.runtime.add_durable(address.clone(), fresh, snapshot.get(&address).map(Vec::as_slice))
    }

    fn seat_scheduler(&mut self, address: Address, saved: Option<&[u8]>) -> Result<()> {
        let (Address::Scheduler(tier, _), false) = (&address, self.runtime.has(&address)) else { return Ok(()) };
        let config = self.config.market();
        let fresh = Scheduler::new(*tier, config.public.clone(), config.seed);
        self.runtime.add_durable(address, fresh, saved)
    }

    fn play(&mut self, now: Time, to: Address, input: Input) -> Result<Effects> {
        if let Input::Message { message: Message::Call { lot, .. }, .. } = &input {
            for tier in Tier::ALL {
                self.seat_scheduler(
                    Address::scheduler(*tier, &lot.flow.region, &self.config.market().public.network),
                    None,
                )?;
            }
        }
        self.inputs += 1;
        self.runtime.step(now, to, input)
    }

    pub fn step(&mut self, store: &Store, now: Time, to: Address, input: Input) -> Outcome<Effects> {
        if self.inputs >= MAX_INPUTS {
            self.save(store)?;
        }
        store.change("INSERT INTO inputs VALUES (NULL, ?)", [encode_input(now, &to, &input)?])?;
        Ok(self.play(now, to, input)?)
    }

    pub fn save(&mut self, store: &Store) -> Outcome<Snapshot> {
        let snapshot = self.runtime.save()?;
        store.index_events()?;
        store.0.execute_batch("DELETE FROM inputs; DELETE FROM snapshot")?;
        store.change("INSERT INTO snapshot VALUES (?)", [encode(&snapshot)?])?;
        self.inputs = 0;
        Ok(snapshot)
    }

    pub fn begin_era(&mut self, store: &Store, config: ExchangeConfig, policies: Policies) -> Outcome<()> {
        let snapshot = self.save(store)?;
        self.config = config;
        Ok(self.seat_decision_point(policies, &snapshot)?)
    }
}
