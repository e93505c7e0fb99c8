//! The agents' results over many random markets, and the README's claims about them.
//!
//! `cargo test --release --test markets scorecard -- --nocapture` prints the table. `PEERBID_MARKETS=1000..1400` tries
//! other markets, and `PEERBID_KEEP=DIR` keeps their scenarios and prints a line for each.

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::generator::{Content, Market, Shape};
use crate::score::{self, Score};

const USUAL_MARKETS: Range<u64> = 0..200;
/// A provider counts as worse off when it loses more than this share of its revenue.
const TOLERATED_LOSS: f64 = 0.01;

/// One market, at its own tick and at half of it.
struct Entry {
    market: Market,
    score: Score,
    at_half_tick: Score,
}

impl Entry {
    fn new(seed: u64, folder: &Path) -> Self {
        let market = Market::random(seed);
        let finer = Market { tick_ms: market.tick_ms / 2, ..market.clone() };
        let at_half_tick = Score::of(&finer, &score::run(&finer, folder));
        let run = score::run(&market, folder);
        assert_eq!(run.audit().unwrap().len(), 0, "market {seed} fails its audit");
        Self { score: Score::of(&market, &run), market, at_half_tick }
    }

    fn is_harmless(&self) -> bool {
        self.score.worst_gain >= -TOLERATED_LOSS
    }

    fn line(&self) -> String {
        let Market { seed, shape, content, tick_ms, supply, buyers, .. } = &self.market;
        let removed = |score: &Score| 100.0 * score.removed.unwrap_or(f64::NAN);
        format!(
            "{seed} {shape:?} {content:?} tick {tick_ms} ms, supply {supply:.1}, {buyers} buy, {} sell: \
             removed {:.1}% ({:.1}% at half), gain {:.1}%, {} {:+.2}%",
            self.market.sellers(),
            removed(&self.score),
            removed(&self.at_half_tick),
            100.0 * self.score.gain,
            self.score.worst_provider,
            100.0 * self.score.worst_gain
        )
    }
}

/// The value that this share of the others is under.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN)
}

/// The figures of some of the markets.
struct Group {
    markets: usize,
    /// The shares of lateness removed at the worst tenth, the median and the best tenth.
    removed: [f64; 3],
    harmless_share: f64,
    /// The median changes from halving the tick.
    removed_by_halving: f64,
    gain_by_halving: f64,
}

impl Group {
    fn of(entries: &[Entry], is_member: impl Fn(&Market) -> bool) -> Self {
        let members: Vec<_> = entries.iter().filter(|entry| is_member(&entry.market)).collect();
        let removed = || members.iter().filter_map(|entry| entry.score.removed);
        let halving = members.iter().filter_map(|entry| Some(entry.at_half_tick.removed? - entry.score.removed?));
        Self {
            markets: members.len(),
            removed: [0.1, 0.5, 0.9].map(|share| quantile(removed(), share)),
            harmless_share: members.iter().filter(|entry| entry.is_harmless()).count() as f64 / members.len() as f64,
            removed_by_halving: quantile(halving, 0.5),
            gain_by_halving: quantile(members.iter().map(|entry| entry.at_half_tick.gain - entry.score.gain), 0.5),
        }
    }

    fn row(&self, name: &str) -> String {
        let [worst, median, best] = self.removed.map(|share| 100.0 * share);
        let harmless = 100.0 * self.harmless_share;
        let halving = 100.0 * self.removed_by_halving;
        format!(
            "| {name} | {} | {worst:.0}% | {median:.0}% | {best:.0}% | {harmless:.0}% | {halving:+.1} |",
            self.markets
        )
    }
}

fn table(entries: &[Entry]) -> String {
    let mut text = "| markets | number | worst tenth | median | best tenth | nobody worse off | half the tick |\n\
                    | --- | --- | --- | --- | --- | --- | --- |\n"
        .to_owned();
    let mut add = |name: &str, is_member: &dyn Fn(&Market) -> bool| {
        writeln!(text, "{}", Group::of(entries, is_member).row(name)).unwrap();
    };
    add("all", &|_| true);
    for shape in Shape::ALL {
        add(shape.name(), &|market| market.shape == shape);
    }
    for content in Content::ALL {
        add(content.name(), &|market| market.content == content);
    }
    add("less for sale than is lacking", &|market| market.supply < 1.0);
    add("one seller", &|market| market.sellers() == 1);
    add("several buyers", &|market| market.buyers > 1);
    add("clients in several regions", &|market| market.providers[0].regions > 1);
    text
}

fn chosen_markets() -> Range<u64> {
    let Ok(range) = std::env::var("PEERBID_MARKETS") else { return USUAL_MARKETS };
    let (first, end) = range.split_once("..").expect("PEERBID_MARKETS is a range, such as 200..400");
    first.parse().unwrap()..end.parse().unwrap()
}

fn assert_docs_agree(table: &str, all: &Group) {
    let page = |name: &str| std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap();
    let readme = page("README.md").replace("\n  ", " ");
    let claimed = |words: &str| -> f64 {
        let (_, rest) = readme.split_once(words).unwrap_or_else(|| panic!("the README does not say `{words}`"));
        rest.split('%').next().unwrap().trim().parse::<f64>().unwrap() / 100.0
    };
    // Figures differ a little with the platform's `exp` and `ln`.
    let is_same_platform = cfg!(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"));
    let tolerance = if is_same_platform { 0.005 } else { 0.03 };
    for (words, measured) in [
        ("the worst tenth remove under", all.removed[0]),
        ("the median one removes", all.removed[1]),
        ("worse off by more than 1% of its revenue in", all.harmless_share),
    ] {
        assert!((claimed(words) - measured).abs() <= tolerance + 1e-9, "`{words}` should go on with {measured}");
    }
    assert!(!is_same_platform || page("docs/model.md").contains(table), "docs/model.md should have:\n{table}");
}

#[test]
fn the_scorecard_meets_its_targets_and_is_what_the_docs_say() {
    let temporary = tempfile::tempdir().unwrap();
    let kept = std::env::var_os("PEERBID_KEEP").map(PathBuf::from);
    let folder = kept.as_deref().unwrap_or(temporary.path());
    let entries: Vec<_> = chosen_markets().into_par_iter().map(|seed| Entry::new(seed, folder)).collect();
    for entry in entries.iter().filter(|_| kept.is_some()) {
        println!("{}", entry.line());
    }
    let table = table(&entries);
    let all = Group::of(&entries, |_| true);
    println!("{table}Half the tick changes the median gain by {:+.2}% of revenue.", 100.0 * all.gain_by_halving);

    assert!(all.removed[1] >= 0.9, "the median market removes {}", all.removed[1]);
    assert!(all.harmless_share >= 0.95, "nobody is worse off in only {}", all.harmless_share);
    assert!(all.removed_by_halving >= 0.0 && all.gain_by_halving >= 0.0, "half the tick costs the median market");
    if chosen_markets() == USUAL_MARKETS {
        assert_docs_agree(&table, &all);
    }
}
