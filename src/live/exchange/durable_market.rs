//! The central participants, kept on disk as a snapshot and the inputs since.
//!
//! They are pure, so replaying those inputs restores them. Whatever else they depend on changes only at a snapshot.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::error::Result;
use super::store::Store;
use crate::exchange_config::ExchangeConfig;
use crate::live::runtime::{Effects, LiveRuntime};
use crate::market::{
    Address, ClearingHouse, DecisionPoint, Input, Message, Registry, Scheduler, Transport, decode, decode_input,
    encode, encode_input,
};
use crate::policy::Policies;
use crate::terms::{PolicyFile, PublicTerms, Tier};
use crate::units::{Keyword, Time};

/// Bounds the time that a restart takes.
const MAX_INPUTS_SINCE_SNAPSHOT: usize = 2_500;

/// Each participant's saved state.
type Snapshot = BTreeMap<Address, Vec<u8>>;

/// The registry, the clearing house, the decision point and the schedulers, with the configuration that they run on.
pub(super) struct DurableMarket {
    runtime: LiveRuntime,
    config: ExchangeConfig,
    inputs_since_snapshot: usize,
}

impl DurableMarket {
    /// Restores the participants to where the last committed transaction left them.
    pub fn open(store: &Store, config: ExchangeConfig) -> Result<Self> {
        let snapshot: Snapshot = match store.row::<(Vec<u8>,)>("SELECT participants FROM snapshot", [])? {
            Some((bytes,)) => decode(&bytes)?,
            None => Snapshot::new(),
        };
        let mut market = Self { runtime: LiveRuntime::new(), config, inputs_since_snapshot: 0 };
        market.start_participants(&snapshot)?;

        for (bytes,) in store.rows::<(Vec<u8>,)>("SELECT input FROM inputs ORDER BY id", [])? {
            let (now, to, input) = decode_input(&bytes)?;
            market.apply(now, to, input)?;
        }
        Ok(market)
    }

    pub fn config(&self) -> &ExchangeConfig {
        &self.config
    }

    pub fn terms(&self) -> &PublicTerms {
        &self.config.market().public
    }

    /// The policies in force that are the operator's, and no member's own.
    pub fn operator_policies(&self) -> Vec<PolicyFile> {
        self.config.market().policies.iter().filter(|file| file.owner.is_none()).cloned().collect()
    }

    pub fn inputs_since_snapshot(&self) -> usize {
        self.inputs_since_snapshot
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.runtime.next_wake()
    }

    /// The participants that have asked to be woken by `now`.
    pub fn due(&self, now: Time) -> Vec<Address> {
        self.runtime.due(now)
    }

    /// Stores an input, and gives it to its participant.
    pub fn step(&mut self, store: &Store, now: Time, to: Address, input: Input) -> Result<Effects> {
        if self.inputs_since_snapshot >= MAX_INPUTS_SINCE_SNAPSHOT {
            self.save(store)?;
        }
        store.execute("INSERT INTO inputs VALUES (NULL, ?)", [encode_input(now, &to, &input)?])?;
        self.apply(now, to, input)
    }

    /// Stores a snapshot in place of the last one and the inputs since.
    pub fn save(&mut self, store: &Store) -> Result<Snapshot> {
        let snapshot = self.runtime.save()?;
        store.index_events()?;
        store.connection().execute_batch("DELETE FROM inputs; DELETE FROM snapshot")?;
        store.execute("INSERT INTO snapshot VALUES (?)", [encode(&snapshot)?])?;
        self.inputs_since_snapshot = 0;
        Ok(snapshot)
    }

    /// Changes the members and policies. A snapshot comes first, so that no input is replayed under other rules.
    pub fn reconfigure(&mut self, store: &Store, config: ExchangeConfig, policies: Policies) -> Result<()> {
        let snapshot = self.save(store)?;
        self.config = config;
        self.start_decision_point(policies, &snapshot)
    }

    fn apply(&mut self, now: Time, to: Address, input: Input) -> Result<Effects> {
        // A scheduler is started for the first call that may reach it, and a call may widen to any tier.
        if let Input::Message { message: Message::Call { lot, .. }, .. } = &input {
            for &tier in Tier::ALL {
                let address = Address::scheduler(tier, &lot.flow.region, &self.terms().network);
                if !self.runtime.has(&address) {
                    self.start_scheduler(address, tier, None)?;
                }
            }
        }
        self.inputs_since_snapshot += 1;
        Ok(self.runtime.step(now, to, input)?)
    }

    fn start_participants(&mut self, snapshot: &Snapshot) -> Result<()> {
        let registry = Registry::new(self.terms().network.clone(), Transport::Reliable);
        self.runtime.add_durable(Address::Registry, registry, saved_state(snapshot, &Address::Registry))?;

        let clearing_house = ClearingHouse::new(self.terms().market.clone(), BTreeMap::new(), Transport::Reliable);
        let saved = saved_state(snapshot, &Address::ClearingHouse);
        self.runtime.add_durable(Address::ClearingHouse, clearing_house, saved)?;

        self.start_decision_point(Policies::load(self.config.market())?, snapshot)?;

        for (address, saved) in snapshot {
            if let Address::Scheduler(tier, _) = address {
                self.start_scheduler(address.clone(), *tier, Some(saved))?;
            }
        }
        Ok(())
    }

    fn start_decision_point(&mut self, policies: Policies, snapshot: &Snapshot) -> Result<()> {
        let decision_point = DecisionPoint::new(self.terms().clone(), Arc::new(policies));
        let saved = saved_state(snapshot, &Address::DecisionPoint);
        Ok(self.runtime.add_durable(Address::DecisionPoint, decision_point, saved)?)
    }

    fn start_scheduler(&mut self, address: Address, tier: Tier, saved: Option<&[u8]>) -> Result<()> {
        let scheduler = Scheduler::new(tier, self.terms().clone(), self.config.market().seed);
        Ok(self.runtime.add_durable(address, scheduler, saved)?)
    }
}

fn saved_state<'a>(snapshot: &'a Snapshot, address: &Address) -> Option<&'a [u8]> {
    snapshot.get(address).map(Vec::as_slice)
}
