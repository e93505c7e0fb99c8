//! Random scenarios with random faults, each audited.
//!
//! `PEERBID_SEEDS=10000` tries more of them, and `PEERBID_SEED=17` replays one and keeps its scenario.

use std::fmt::Write;

use peerbid::{Overrides, Scenario, Simulation};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CITIES: [(&str, &str); 5] =
    [("london", "GB"), ("manchester", "GB"), ("frankfurt", "DE"), ("munich", "DE"), ("new-york", "US")];
const MINUTES: u32 = 30;

struct Dice(ChaCha8Rng);

impl Dice {
    fn number(&mut self, low: u32, high: u32) -> u32 {
        self.0.random_range(low..=high)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.random_range(0..options.len())]
    }

    /// The line, once in `odds` times.
    fn rarely(&mut self, odds: u32, line: impl FnOnce(&mut Self) -> String) -> String {
        if self.number(1, odds) == 1 { line(self) + "\n" } else { String::new() }
    }
}

fn market(dice: &mut Dice) -> String {
    let mut text = format!(
        "[market]\nblock = '{}Gbps'\nlease = '{}m'\nlinger = '{}m'\nretries = {}\nfee_per_gb = {}\nupload = '{}Gbps'\nmax_blocks = {}\n\
         message_delay = '{}ms'\nbid_window = '{}ms'\npredictor = '{}'\nfirst_tier = '{}'\n\
         sla = {{ grace = '{}s', credit_share = {}, break_fee_share = {}, availability = {} }}\n",
        dice.pick(&[3, 10, 25]),
        dice.number(2, 25),
        dice.number(0, 5),
        dice.number(0, 3),
        dice.pick(&[0.0, 0.001, 0.001, 0.008]),
        dice.pick(&[1, 20]),
        dice.pick(&[2, 8, 64]),
        dice.pick(&[0, 40, 40, 900]),
        dice.pick(&[50, 2000, 2000, 20_000]),
        dice.pick(&["zipf", "binomial", "similarity", "recent"]),
        dice.pick(&["regional", "national", "international"]),
        dice.pick(&[0, 60, 200]),
        dice.pick(&[0.0, 0.25, 1.0]),
        dice.pick(&[0.0, 0.25, 1.0]),
        dice.pick(&[0.9, 0.99, 1.0]),
    );
    for switch in [
        "payoff_rules = 'published'\nopening_prices = [900]",
        "bid_rules = 'published'",
        "payment = 'second-lowest'",
        "prediction_rules = 'published'",
    ] {
        text += &dice.rarely(9, |_| switch.to_owned());
    }
    text
}

fn provider(dice: &mut Dice, name: &str) -> String {
    let (home, country) = dice.pick(&CITIES[..4]);
    let strategy =
        dice.pick(&["truthful", "truthful", "truthful", "markup", "learner", "holdout", "ring", "free-rider"]);
    let mut text = format!("[agents.{name}]\ncountry = '{country}'\nstrategy = '{strategy}'\n");
    text += &dice.rarely(4, |dice| format!("budget = {}", dice.pick(&[0, 5, 40, 200])));
    text += &dice.rarely(4, |dice| format!("joins = '{}s'", dice.number(1, 900)));
    text += &dice.rarely(4, |dice| format!("leaves = '{}s'", dice.number(901, 1800)));
    text += &dice.rarely(3, |dice| {
        format!("price_changes = [{{ at = '{}m', psi = {} }}]", dice.number(1, MINUTES), dice.pick(&[-1, 2, 9]))
    });
    text += &dice.rarely(4, |_| "availability = 0.995".to_owned());
    text += &dice.rarely(15, |_| "labels = ['suspended']".to_owned());
    writeln!(text, "origin = {{ region = '{home}', egress = '{}Gbps', cost_per_gb = 0.01 }}", dice.number(0, 30))
        .unwrap();
    let (placing, deploy) =
        (dice.pick(&["adaptive", "adaptive", "qos", "lru", "attraction"]), dice.pick(&["push", "pull"]));
    let (epoch, cache) = (dice.number(1, 20), dice.pick(&[0.0, 0.2, 1.0]));
    let (attracts, move_rate) =
        (dice.pick(&[false, false, true]) || placing == "attraction", dice.pick(&["100Mbps", "10Gbps"]));
    writeln!(
        text,
        "placement = {{ strategy = '{placing}', deploy = '{deploy}', epoch = '{epoch}m', cache_share = {cache}, \
         attraction = {attracts}, move_rate = '{move_rate}' }}"
    )
    .unwrap();
    for (site, parent) in [("one", dice.pick(&["", "", "parent = 'two', "])), ("two", "")] {
        let (region, egress, storage) =
            (dice.pick(&CITIES).0, dice.number(10, 150), dice.pick(&["6GB", "40GB", "1TB"]));
        let (cost, services) = (dice.number(1, 7), dice.pick(&["", "'transcoding'"]));
        let costs = format!("cost_per_gb = 0.00{cost}, copy_cost_per_gb = 0.01, storage_cost_per_gb_month = 0.02");
        writeln!(text, "surrogates.{site} = {{ {parent}region = '{region}', egress = '{egress}Gbps', storage = '{storage}', services = [{services}], {costs} }}").unwrap();
    }
    write!(
        text,
        "[agents.{name}.catalogues.main]\nobjects = 40\n{}\nrequest_size = '2MB'\nprice_per_gb = 0.02\n\
         deadline = '60ms'\npenalty_per_request = 0.0002\ntraffic = {{ {home} = '{}Gbps' }}\n",
        dice.pick(&[
            "object_size = '1GB'",
            "object_size = '1GB'",
            "object_size = '1GB'\npopularity = 'churn'\nrelease_interval = '20s'",
            "object_size = '2MB'\npopularity = 'live'",
        ]),
        dice.number(1, 50)
    )
    .unwrap();
    for limit in [&format!("residency = ['{country}']"), "services = ['transcoding']", "labels = ['origin-only']"] {
        text += &dice.rarely(7, |_| limit.to_owned());
    }
    text += &dice.rarely(2, |_| {
        "representations = { hd = { size_share = 1, features.y = 9 }, sd = { size_share = 0.3, features.y = 7 } }\n\
         devices = { tv = { share = 2, dimensions.y = { useless = 0, ideal = 9 } }, phone = { share = 1, accepts = '(y<=8)' } }"
            .to_owned()
    });
    text
}

fn scenario(seed: u64) -> String {
    let dice = &mut Dice(ChaCha8Rng::seed_from_u64(seed));
    let names = &["a", "b", "c", "d", "e"][..dice.number(3, 5) as usize];
    let tick = dice.pick(&[20, 60]);
    let mut text = format!(
        "seed = {seed}\nduration = '{MINUTES}m'\ntick = '{tick}s'\nproviders = {names:?}\ndemand.events_per_tick = 40\n"
    );
    text += &dice.rarely(2, |dice| {
        let (names, duplication) = (dice.pick(&["*", "*7|*1"]), dice.pick(&["authorised", "prohibited", "controlled"]));
        let metric = dice.pick(&["latency", "system_load", "disk_load", "available_bandwidth", "host_availability"]);
        format!(
            "replication.classes.some = {{ conditions.name = '{names}', duplication = '{duplication}', max_replicas = 2, \
             time_to_suicide = '1m', weights.{metric} = 1 }}"
        )
    });
    text += &market(dice);
    names.iter().for_each(|name| text += &provider(dice, name));
    for crowd in 0..dice.number(1, 3) {
        let (provider, region) = (dice.pick(names), dice.pick(&CITIES[..4]).0);
        let [start, rise, hold, peak] =
            [dice.number(0, 15), dice.number(0, 5), dice.number(1, 25), dice.number(50, 400)];
        writeln!(
            text,
            "[crowds.{crowd}]\nprovider = '{provider}'\ncatalogue = 'main'\nregion = '{region}'\nobjects = 4"
        )
        .unwrap();
        writeln!(text, "start = '{start}m'\nrise = '{rise}m'\nhold = '{hold}m'\nfade = '2m'\npeak = '{peak}Gbps'")
            .unwrap();
        text += &dice.rarely(3, |dice| {
            format!("notice = '{}m'\nforecast_error = {}", dice.number(1, 10), dice.pick(&[-0.5, 0.0, 0.5]))
        });
    }
    let [lost, delayed, duplicated] = [(); 3].map(|()| dice.pick(&[0.0, 0.0, 0.03, 0.1, 0.3]));
    writeln!(
        text,
        "[faults]\nlost = {lost}\ndelayed = {delayed}\nduplicated = {duplicated}\nlongest_delay = '{}s'",
        dice.pick(&[1, 5, 200])
    )
    .unwrap();
    for fault in 0..dice.number(0, 3) {
        let (name, site, start, length) =
            (dice.pick(names), dice.pick(&["one", "two"]), dice.number(0, 1800), dice.number(1, 900));
        writeln!(
            text,
            "outages.{fault} = {{ provider = '{name}', site = '{site}', start = '{start}s', duration = '{length}s' }}"
        )
        .unwrap();
        let agent = if dice.number(0, 1) == 0 {
            format!("seller = '{}'", dice.pick(names))
        } else {
            "scheduler = 'world'".to_owned()
        };
        writeln!(
            text,
            "crashes.{fault} = {{ {agent}, after = '{}m', duration = '{}ms' }}",
            dice.number(0, MINUTES),
            dice.pick(&[50, 3000, 400_000])
        )
        .unwrap();
    }
    text
}

/// The ways in which the run's leases ended, or what is wrong with it.
fn try_seed(seed: u64, folder: &std::path::Path) -> Result<Vec<String>, String> {
    let path = folder.join(format!("{seed}.toml"));
    std::fs::write(&path, scenario(seed)).unwrap();
    let audited = || {
        let run = Simulation::new(&Scenario::load(path.to_str().unwrap(), &Overrides::default())?)?.threads(1).run()?;
        Ok::<_, peerbid::Error>((run.audit()?, run.summary()))
    };
    let (faults, summary) =
        std::panic::catch_unwind(audited).map_err(|_| "it panicked")?.map_err(|error| error.to_string())?;
    let trading: i64 = summary.market.providers.iter().map(|provider| provider.trading_micros).sum();
    if !faults.is_empty() || trading != 0 || summary.vos.formed != summary.vos.disbanded {
        return Err(format!("{:?}, with {trading} micros unaccounted for", faults.first()));
    }
    Ok(summary.lease_endings.into_keys().collect())
}

#[test]
fn every_random_scenario_passes_its_audit() {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let seeds: Vec<_> = setting("PEERBID_SEED")
        .map_or_else(|| (0..setting("PEERBID_SEEDS").unwrap_or(200)).collect(), |seed| vec![seed]);
    let mut folder = tempfile::tempdir().unwrap();
    folder.disable_cleanup(seeds.len() == 1);
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let results: Vec<_> = std::thread::scope(|scope| {
        let work = |share: &[u64]| share.iter().map(|seed| (*seed, try_seed(*seed, folder.path()))).collect::<Vec<_>>();
        let workers: Vec<_> =
            seeds.chunks(seeds.len().div_ceil(threads)).map(|share| scope.spawn(move || work(share))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let failure = |(seed, result): &(u64, Result<_, String>)| {
        Some(format!("PEERBID_SEED={seed} cargo test --test random_faults: {}", result.as_ref().err()?))
    };
    let failures: Vec<_> = results.iter().filter_map(failure).collect();
    assert!(
        failures.is_empty(),
        "{} failed, in {}:\n{}",
        failures.len(),
        folder.path().display(),
        failures[..failures.len().min(12)].join("\n")
    );

    // Scenarios that never traded would pass any audit.
    for ending in
        ["completed", "unconfirmed", "breached", "seller-left", "run-ended"].iter().filter(|_| seeds.len() >= 200)
    {
        let runs = results.iter().filter(|(_, endings)| endings.iter().flatten().any(|seen| seen == ending)).count();
        assert!(runs * 100 >= seeds.len(), "only {runs} runs have a lease that ended as {ending}");
    }
}
