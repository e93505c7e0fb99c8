//! Each story starts with 18 Gbps on a buyer that can serve 10, which it sees when the first tick ends.
//!
//! So at 30 s it calls for one block. That starts after the auction and the copy, at 33.42 s, and ends on the market's
//! grid, at 300 s. It prevents 1 GB of lateness a second, and so is worth about $26.66.

use super::small_market::SmallMarket;
use super::steps::Step::*;
use super::steps::play;
use crate::units::{Money, Time};

#[test]
#[rustfmt::skip]
fn an_auction_pays_the_cheapest_seller_the_next_ask() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        RunTo(31),
        Messages(&[
            "30.00 call buyer:ada > scheduler:london",
            "30.04 publish scheduler:london > registry",
            "30.08 matches registry > scheduler:london",
            "30.12 vet scheduler:london > decision-point",
            "30.16 vetted decision-point > scheduler:london",
            "30.20 invite scheduler:london > seller:bo",
            "30.20 invite scheduler:london > seller:cy",
            "30.20 invite scheduler:london > seller:dee",
            "30.24 bid seller:bo > scheduler:london",
            "30.24 bid seller:cy > scheduler:london",
            "30.24 bid seller:dee > scheduler:london",
            "30.28 closed scheduler:london > buyer:ada",
            "30.28 lost scheduler:london > seller:cy",
            "30.28 lost scheduler:london > seller:dee",
            "30.28 awarded scheduler:london > clearing-house",
            "30.32 lease clearing-house > seller:bo",
            "30.36 acknowledge seller:bo > clearing-house",
            "30.40 lease clearing-house > buyer:ada",
            "30.44 acknowledge buyer:ada > clearing-house",
        ]),
        Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),
        Commands(&["bo hosts 1 from 33.42 to 300", "route to 1 until 300"]),
        Balances(&[("provider:ada", -5.0), ("escrow:1", 5.0)]),

        // The crowd leaves too late to be worth a break fee, so the lease runs out and is not renewed.
        RunTo(211),
        LoadGbps(4),
        RunTo(301),
        Journal(&["lease 1: completed at 300"]),
        Balances(&[("provider:ada", -5.0), ("provider:bo", 5.0)]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_lease_that_prevents_nothing_is_given_back() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        RunTo(31),
        Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),

        LoadGbps(4),
        RunTo(181),
        Journal(&["lease 1: buyer-left at 150.21"]),
        // It has earned 116.79 s of 266.58, or $2.190524. The break fee is a quarter of the rest: $0.702368.
        Balances(&[("provider:ada", -2.892892), ("provider:bo", 2.892892)]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_load_that_fits_calls_no_auction() {
    play(SmallMarket::default(), &[LoadGbps(9), RunTo(91), Journal(&[]), Commands(&[])]);
}

#[test]
#[rustfmt::skip]
fn a_lot_that_draws_no_bid_is_retried_further_afield() {
    play(SmallMarket { first_retry: 1, ..SmallMarket::default() }, &[
        LoadGbps(18),
        RunTo(32),
        // The buyer hears of the close at 30.32 s, and waits two replies' time for any lease.
        Messages(&["30.00 call buyer:ada > scheduler:london", "30.66 call buyer:ada > scheduler:GB"]),
        Journal(&[
            "ada#1: overload, retry 0",
            "bo is declined: its strategy is to sit this round out",
            "cy is declined: its strategy is to sit this round out",
            "dee is declined: its strategy is to sit this round out",
            "auction 1: regional, no-bids",
            "ada#2: overload, retry 1",
            "auction 2: national, filled",
            "lease 1: 1 block from bo for $5",
        ]),
    ]);
}

#[test]
#[rustfmt::skip]
fn retries_never_pay_more_than_a_block_is_worth() {
    play(SmallMarket { asks: [28.0, 29.0, 30.0], ..SmallMarket::default() }, &[
        LoadGbps(18),
        RunTo(59),
        Journal(&[
            "ada#1: overload, retry 0", "auction 1: regional, unfilled",
            "ada#2: overload, retry 1", "auction 2: national, unfilled",
            "ada#3: overload, retry 2", "auction 3: international, unfilled",
        ]),
        Balances(&[]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_lost_bid_leaves_the_auction_to_the_others_at_its_deadline() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        Lose("bid"),
        RunTo(33),
        Messages(&[
            "32.20 lost scheduler:london > seller:dee",
            "32.20 lost scheduler:london > seller:bo",
            "32.20 awarded scheduler:london > clearing-house",
        ]),
        Journal(&[
            "ada#1: overload, retry 0",
            "bo is silent: no answer came in time",
            "auction 1: regional, filled",
            "lease 1: 1 block from cy for $7",
        ]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_lost_call_is_made_again_after_an_auctions_time() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        Lose("call"),
        RunTo(35),
        Messages(&["30.00 call buyer:ada > scheduler:london", "33.36 call buyer:ada > scheduler:GB"]),
        Commands(&["bo hosts 1 from 36.78 to 300", "route to 1 until 300"]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_lost_confirmation_is_asked_for_again_and_the_lease_is_hosted_once() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        Lose("acknowledge"),
        RunTo(32),
        Messages(&[
            "30.32 lease clearing-house > seller:bo",
            "30.49 lease clearing-house > seller:bo",
            "30.57 lease clearing-house > buyer:ada",
        ]),
        Commands(&["bo hosts 1 from 33.42 to 300", "route to 1 until 300"]),
        Balances(&[("provider:ada", -5.0), ("escrow:1", 5.0)]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_repeated_message_changes_nothing() {
    for kind in ["call", "publish", "matches", "vet", "vetted", "invite", "bid", "closed", "awarded", "lease", "acknowledge"] {
        play(SmallMarket::default(), &[
            LoadGbps(18),
            Repeat(kind),
            RunTo(59),
            Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),
            Commands(&["bo hosts 1 from 33.42 to 300", "route to 1 until 300"]),
            Balances(&[("provider:ada", -5.0), ("escrow:1", 5.0)]),
        ]);
    }
}

#[test]
#[rustfmt::skip]
fn the_clearing_house_signs_no_lease_beyond_a_budget() {
    play(SmallMarket { budget: Some(Money::from_dollars(4.0)), ..SmallMarket::default() }, &[
        LoadGbps(18),
        RunTo(31),
        Journal(&[
            "ada#1: overload, retry 0",
            "auction 1: regional, filled",
            "lease 1: 1 block from bo for $5",
            "lease 1: over-budget at 30.32",
        ]),
        Balances(&[]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_seller_in_breach_pays_a_credit_and_is_replaced() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        RunTo(61),
        Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),

        // A minute of failure is a breach, and half a minute is not.
        SellerGoesDown("bo"),
        RunTo(91),
        Journal(&[]),
        RunTo(121),
        Journal(&["lease 1: breached at 120", "bo has a reputation of 70"]),
        // It has earned 26.58 s of 266.58, or $0.498537, and owes a quarter of the $5.
        Balances(&[("provider:ada", 0.751463), ("provider:bo", -0.751463)]),

        RunTo(151),
        Journal(&[
            "ada#2: overload, retry 0",
            "bo is declined: its site is down",
            "auction 2: regional, filled",
            "lease 2: 1 block from cy for $7",
        ]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_buyer_that_probes_does_not_wait_for_the_breach() {
    play(SmallMarket::default(), &[
        LoadGbps(18),
        RunTo(61),
        Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),

        SellerGoesDown("bo"),
        ProbesFail(1),
        RunTo(91),
        Journal(&[
            "ada#2: overload, retry 0",
            "bo is declined: its site is down",
            "auction 2: regional, filled",
            "lease 2: 1 block from cy for $7",
        ]),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_seller_that_leaves_serves_until_its_successor_does() {
    play(SmallMarket { bo_leaves: Time(45_000), ..SmallMarket::default() }, &[
        LoadGbps(18),
        RunTo(59),
        Journal(&["ada#1: overload, retry 0", "auction 1: regional, filled", "lease 1: 1 block from bo for $5"]),
        Commands(&["bo hosts 1 from 33.42 to 300", "route to 1 until 300"]),

        // Notice alone ends nothing.
        RunTo(89),
        Journal(&["lease 1: notice, leaving-market"]),
        Commands(&["route to 1 until 300", "stop hosting 1 at 300"]),

        RunTo(119),
        Journal(&[
            "ada#2: notice, retry 0",
            "bo is unmatched: it has left the market",
            "auction 2: regional, filled",
            "lease 2: 1 block from cy for $7",
        ]),
        Commands(&[
            "cy hosts 2 from 93.42 to 300",
            "route to 2 until 300",
            "route to 1 until 93.42",
            "stop hosting 1 at 93.42",
        ]),

        // It has earned 60 s of 266.58, or $1.125365. The break fee is a quarter of the other $3.874634: $0.968658.
        RunTo(121),
        Journal(&["lease 1: seller-left at 93.42"]),
        Balances(&[("provider:ada", -7.156707), ("provider:bo", 0.156707), ("escrow:2", 7.0)]),
    ]);
}
