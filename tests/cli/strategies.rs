//! Each way of bidding, in the auction of docs/model.md. There `cheap` asks $2.161, and `dear` $3.595.

use crate::support::{Folder, gain};

const AWARDS: &str = "SELECT seller || ' ' || payment_micros FROM awards ORDER BY seq";

#[test]
fn a_markup_changes_nothing_until_it_loses_the_lot() {
    let folder = Folder::new();
    folder.run_by_hand(&["agents.cheap.strategy=markup", "agents.cheap.markup=0.5"]);
    assert_eq!(folder.words(AWARDS), ["cheap 3595000"]);
    folder.run_by_hand(&["agents.cheap.strategy=markup", "agents.cheap.markup=1"]);
    assert_eq!(folder.words(AWARDS), ["dear 4322000"]);
}

#[test]
fn a_learner_tries_several_markups() {
    let folder = Folder::new();
    folder.run_by_hand(&["agents.cheap.strategy=learner", "duration=1h", "market.lease=6m"]);
    let markups = "SELECT count(DISTINCT round(1.0 * (asks_micros ->> 0) / (formula_asks_micros ->> 0), 2))
        FROM bids JOIN quotes USING (auction, seller) WHERE seller = 'cheap'";
    assert_eq!(folder.number(markups), 5.0);
}

#[test]
fn holdouts_meet_only_in_a_retry() {
    let folder = Folder::new();
    folder.run_by_hand(&["agents.cheap.strategy=holdout", "agents.dear.strategy=holdout"]);
    let rounds = "SELECT retry || ' ' || status FROM auctions JOIN reserves USING (lot) ORDER BY auction";
    assert_eq!(folder.words(rounds), ["0 no-bids", "1 filled"]);
}

#[test]
fn a_ring_is_paid_the_reserve() {
    let folder = Folder::new();
    folder.run_by_hand(&["agents.cheap.strategy=ring", "agents.dear.strategy=ring"]);
    assert_eq!(folder.words(AWARDS), ["dear 59033000"]);
}

#[test]
fn a_free_rider_wins_then_loses_the_lease_money_and_reputation() {
    let folder = Folder::new();
    let summary = folder.run_by_hand(&["agents.dear.strategy=free-rider", "agents.dear.effort=0.4"]);
    assert_eq!(folder.words(AWARDS)[0], "dear 2161000");
    // It fails 60% of the time, so the grace of a minute is over in its second tick.
    let first = "SELECT ending || ' ' || ended_ms || ' ' || credit_micros FROM settlements WHERE lease = 1";
    assert_eq!(folder.words(first), ["breached 180000 540250"]);
    assert_eq!(folder.number("SELECT reputation FROM reputations ORDER BY seq"), 70.0);
    assert!(gain(&summary, "dear") < 0);
}
