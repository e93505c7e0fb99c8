//! What the central participants write is what the first release wrote, so that format 1 stays one format.

use std::collections::BTreeMap;

use ciborium::Value;
use rusqlite::Connection;

use super::small_market::{open_policies, public_terms};
use crate::market::*;

/// The blobs that a query finds in a killed exchange's database.
fn stored_blobs(query: &str) -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("exchange.db");
    let case = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/format-1/killed-exchange/exchange.db");
    std::fs::write(&copy, std::fs::read(case).unwrap()).unwrap();
    let database = Connection::open(copy).unwrap();
    let mut select = database.prepare(query).unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

fn assert_same(written: &[u8], stored: &[u8]) {
    assert_eq!(decode::<Value>(written).unwrap(), decode::<Value>(stored).unwrap());
}

#[test]
fn every_kind_of_input_is_written_as_it_was() {
    let inputs = stored_blobs("SELECT input FROM inputs");
    assert_eq!(inputs.len(), 26);
    for stored in inputs {
        let (now, to, input) = decode_input(&stored).unwrap();
        assert_same(&encode_input(now, &to, &input).unwrap(), &stored);
    }
}

#[test]
fn every_participants_state_is_written_as_it_was() {
    fn resave(fresh: impl Durable, stored: &[u8]) -> Vec<u8> {
        fresh.restored(stored).unwrap().save().unwrap()
    }
    let snapshot: BTreeMap<Address, Vec<u8>> = decode(&stored_blobs("SELECT participants FROM snapshot")[0]).unwrap();
    assert_eq!(snapshot.len(), 6);
    for (address, stored) in snapshot {
        let public = public_terms();
        let written = match address {
            Address::Registry => resave(Registry::new(public.network, Transport::Reliable), &stored),
            Address::DecisionPoint => resave(DecisionPoint::new(public.clone(), open_policies(&public)), &stored),
            Address::ClearingHouse => {
                resave(ClearingHouse::new(public.market, BTreeMap::new(), Transport::Reliable), &stored)
            }
            Address::Scheduler(tier, _) => resave(Scheduler::new(tier, public, 1), &stored),
            other => panic!("{other} is not stored"),
        };
        assert_same(&written, &stored);
    }
}
