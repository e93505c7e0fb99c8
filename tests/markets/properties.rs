//! What should not matter to a market's result, tried on random markets.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::Value;

use crate::generator::{BARRED, Content, Crowd, Market, Provider, Shape};
use crate::score::{number, rows, run_with};

/// Enough to trade by, and quick.
const FEW_EVENTS: &str = "demand.events_per_tick=30";

fn run(market: &Market, settings: &[&str]) -> peerbid::Run {
    run_with(market, tempfile::tempdir().unwrap().path(), &[&[FEW_EVENTS], settings].concat())
}

/// The first markets whose ticks are long enough to be quick, and that pass a test.
fn markets(count: usize, is_wanted: impl Fn(&Market) -> bool) -> Vec<Market> {
    let all = (1000..).map(Market::random);
    all.filter(|market| market.tick_ms >= 30_000 && is_wanted(market)).take(count).collect()
}

/// The results of a market's own providers in both worlds, in order of name.
fn results(market: &Market, run: &peerbid::Run) -> Vec<Value> {
    let summary = run.summary();
    let is_own = |name: &String| market.providers.iter().any(|provider| provider.name == *name);
    let all = summary.market.providers.iter().chain(&summary.no_peering.providers);
    all.filter(|provider| is_own(&provider.name)).map(|provider| serde_json::to_value(provider).unwrap()).collect()
}

fn gain(run: &peerbid::Run, provider: &str) -> f64 {
    let summary = run.summary();
    let profit = |world: &peerbid::summary::Results| world.provider(provider).unwrap().profit_micros;
    (profit(&summary.market) - profit(&summary.no_peering)) as f64
}

fn with_provider(market: &Market, provider: Provider) -> Market {
    let mut market = market.clone();
    market.providers.push(provider);
    market
}

#[test]
fn a_provider_that_cannot_trade_changes_nobodys_result() {
    // Noise alone may call for no auction.
    markets(12, |market| market.shape != Shape::Noise).par_iter().for_each(|market| {
        let faults = if market.seed % 2 == 0 { "faults.lost=0.05" } else { "faults.lost=0" };
        let alone = run(market, &[faults]);
        assert!(alone.summary().auctions.held > 0, "market {} holds no auction", market.seed);
        let expected = results(market, &alone);

        // It has crowds too, and calls auctions that nobody is near enough to bid in.
        let far = Provider {
            name: "a-far-one".to_owned(),
            city: ("sydney", "AU"),
            regions: 1,
            ..market.providers[0].clone()
        };
        let tiny_requests = "agents.a-far-one.catalogues.video.request_size=10kB";
        let with_far = run(&with_provider(market, far), &[faults, tiny_requests]);
        assert_eq!(results(market, &with_far), expected, "market {} with a far provider", market.seed);

        let seller = market.providers.last().unwrap();
        let city = market.providers[0].city;
        let barred = Provider { name: BARRED.to_owned(), city, traffic: 1.0, ..seller.clone() };
        let with_barred = run(&with_provider(market, barred), &[faults]);
        assert_eq!(results(market, &with_barred), expected, "market {} with a barred provider", market.seed);
    });
}

#[test]
fn the_order_of_providers_changes_nothing() {
    markets(6, |market| market.buyers > 1).par_iter().for_each(|market| {
        let mut reversed = market.clone();
        reversed.providers.reverse();
        assert_eq!(results(market, &run(&reversed, &[])), results(market, &run(market, &[])), "market {}", market.seed);
    });
}

/// What twins of one provider gain in all over some markets: the first in the alphabet, and the last.
fn gains_of_twins(markets: &[Market], original: impl Fn(&Market) -> usize + Sync) -> [f64; 2] {
    let gains = markets.par_iter().map(|market| {
        let mut market = market.clone();
        let original = market.providers.remove(original(&market));
        let names = ["aaa", "zzz"];
        market.providers.extend(names.map(|name| Provider { name: name.to_owned(), ..original.clone() }));
        let run = run(&market, &[]);
        names.map(|name| gain(&run, name))
    });
    gains.collect::<Vec<_>>().iter().fold([0.0; 2], |sum, gains| [sum[0] + gains[0], sum[1] + gains[1]])
}

#[test]
fn names_favour_no_buyer_and_no_seller() {
    let has_crowd = |market: &Market| matches!(market.shape, Shape::Gradual | Shape::Sudden | Shape::Planned);
    let scarce = markets(24, |market| has_crowd(market) && market.buyers == 1 && market.supply < 1.5);
    let buyers = gains_of_twins(&scarce, |_| 0);
    let sellers = gains_of_twins(&scarce, |market| market.buyers);
    for [first, last] in [buyers, sellers] {
        assert!(first > 0.0 && (first / last - 1.0).abs() < 0.1, "buyers {buyers:?}, sellers {sellers:?}");
    }
}

#[test]
fn a_crowd_has_the_same_bytes_at_any_tick_and_start() {
    let quiet = &markets(1, |market| market.shape == Shape::Sudden && market.content == Content::FewObjects)[0];
    (0..12_u64).into_par_iter().for_each(|seed| {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let [rise, hold, fade] = [0, 1, 0].map(|least| least + random.random_range(0..3) * random.random_range(0..200));
        let peak = 200.0;
        // Each slope has half the bytes of as long a time at the peak.
        let declared_bytes = peak * 1e9 / 8.0 * (hold as f64 + (rise + fade) as f64 / 2.0);

        let mut bytes_with = |noise| {
            let start = random.random_range(0..600);
            let tick_ms = 1000 * [5, 7, 30, 120, 600][random.random_range(0..5)];
            let crowds = vec![Crowd { start, rise, hold, fade, peak, forecast_error: None }];
            let providers = vec![Provider { traffic: 0.0, noise, crowds, ..quiet.providers[0].clone() }];
            run(&Market { seed, tick_ms, providers, ..quiet.clone() }, &["duration=30m"]).summary().bytes as f64
        };
        let noisy_bytes = bytes_with(0.2);
        for _ in 0..3 {
            assert!((bytes_with(0.0) / declared_bytes - 1.0).abs() < 0.001, "seed {seed}");
            assert!((bytes_with(0.2) / noisy_bytes - 1.0).abs() < 0.001, "seed {seed}, with noise");
        }
    });
}

#[test]
fn what_comes_later_changes_nothing_before() {
    const CHANGE_SECONDS: u64 = 3_600;
    let before_the_change = |run: &peerbid::Run| -> Vec<Value> {
        let tables = ["traffic", "lots", "reserves", "bids", "awards", "ledger"];
        let all = tables.iter().flat_map(|table| rows(run, table));
        all.filter(|row| number(row, "time_ms") < 1e3 * CHANGE_SECONDS as f64).collect()
    };
    markets(12, |_| true).par_iter().for_each(|market| {
        let mut changed = market.clone();
        let start = CHANGE_SECONDS;
        changed.providers[0].crowds.push(Crowd {
            start,
            rise: 0,
            hold: 600,
            fade: 0,
            peak: 900.0,
            forecast_error: None,
        });
        changed.providers.last_mut().unwrap().outage = Some((start, 600));

        let original = run(market, &[]);
        let changed = run(&changed, &["duration=150m"]);
        assert!(changed.summary().bytes > original.summary().bytes);
        assert!(before_the_change(&changed) == before_the_change(&original), "market {}", market.seed);
    });
}
