//! `peerbid compare`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::output::Output;
use crate::input::{Error, Result};
use crate::record::Run;
use crate::record::rows::saturating_sum;
use crate::record::summary::{ProviderResults, Summary};
use crate::render::{TextTable, price_per_gb, wrapped};
use crate::scenario::Scenario;
use crate::units::format::{count, percent, plural};
use crate::units::{Bytes, Money};

const MAX_SETTINGS_SHOWN: usize = 12;
const MAX_VALUE_CHARS: usize = 30;

/// Set two runs side by side
#[derive(Args)]
#[command(after_help = "Example: peerbid compare honest.db ring.db")]
pub(super) struct Compare {
    #[arg(value_name = "A.db")]
    a: PathBuf,
    #[arg(value_name = "B.db")]
    b: PathBuf,
}

/// Two runs side by side.
#[derive(Serialize)]
struct Comparison {
    same_demand: bool,
    settings: Vec<Difference>,
    a: Summary,
    b: Summary,
}

/// A setting that the runs do not share. It is null in a run that does not have it.
#[derive(Serialize)]
struct Difference {
    key: String,
    a: Value,
    b: Value,
}

impl Compare {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let a = Run::open(&self.a)?;
        let b = Run::open(&self.b)?;
        let comparison = Comparison {
            settings: differing_settings(scenario_of(&a, &self.a)?, scenario_of(&b, &self.b)?),
            same_demand: demand(&a).eq(demand(&b)),
            a: a.summary(),
            b: b.summary(),
        };
        out.print(&comparison, || self.to_text(&comparison));
        Ok(())
    }

    fn to_text(&self, comparison: &Comparison) -> String {
        let demand_note = if comparison.same_demand {
            "Both runs had the same demand."
        } else {
            "Warning: the runs had different demand, so part of each difference comes from that."
        };
        let heading =
            format!("A is {}, and B is {}.\n{}", self.a.display(), self.b.display(), wrapped("", demand_note));
        let settings = settings_table(&comparison.settings);
        let results = results_table(&comparison.a, &comparison.b);
        format!("{heading}\n{settings}\n{results}")
    }
}

fn scenario_of<'a>(run: &'a Run, path: &Path) -> Result<&'a Scenario> {
    run.context.scenario().ok_or_else(|| {
        Error::new("an exchange knows no provider's traffic or profit").at(path.display()).fix("compare two run files")
    })
}

/// What was requested over a run, in a form that can only be compared.
fn demand(run: &Run) -> impl Iterator<Item = impl PartialEq> {
    run.journal.traffic.iter().map(|row| (row.time, &row.provider, &row.region, row.requests, row.bytes))
}

/// In order of key, with the keys of single providers last.
fn differing_settings(a: &Scenario, b: &Scenario) -> Vec<Difference> {
    let settings_a = settings(a);
    let settings_b = settings(b);
    let keys: BTreeSet<_> = settings_a.keys().chain(settings_b.keys()).collect();

    let mut differences = Vec::new();
    for key in keys {
        let a = settings_a.get(key).cloned().unwrap_or_default();
        let b = settings_b.get(key).cloned().unwrap_or_default();
        if a != b {
            differences.push(Difference { key: key.clone(), a, b });
        }
    }
    differences.sort_by_key(|difference| difference.key.starts_with("agents."));
    differences
}

/// Each value of a scenario by its dotted key, and a hash of each policy file. Descriptions are left out.
fn settings(scenario: &Scenario) -> BTreeMap<String, Value> {
    let mut settings = BTreeMap::new();
    flatten("", json!(scenario.spec), &mut settings);
    settings.retain(|key, _| key != "about" && !key.ends_with(".about"));
    for file in &scenario.policies {
        let hash = xxh3_64(file.source.text.as_bytes()) as u32;
        settings.insert(format!("text of {}", file.source.file_name()), format!("{hash:08x}").into());
    }
    settings
}

fn flatten(prefix: &str, value: Value, settings: &mut BTreeMap<String, Value>) {
    if let Value::Object(table) = value {
        for (key, value) in table {
            flatten(&format!("{prefix}{key}."), value, settings);
        }
    } else {
        settings.insert(prefix.trim_end_matches('.').to_owned(), value);
    }
}

fn settings_table(differences: &[Difference]) -> String {
    if differences.is_empty() {
        return "  No setting differs.\n".to_owned();
    }

    let mut table = TextTable::new("<<<", ["setting", "A", "B"]);
    for difference in differences.iter().take(MAX_SETTINGS_SHOWN) {
        let a = value_text(&difference.a);
        let b = value_text(&difference.b);
        let start = excerpt_start(&a, &b);
        table.row([difference.key.clone(), excerpt(&a, start), excerpt(&b, start)]);
    }

    let mut text = table.to_string();
    if differences.len() > MAX_SETTINGS_SHOWN {
        let left_out = plural(differences.len() - MAX_SETTINGS_SHOWN, "more setting");
        text += &format!("  and {left_out}; --json lists all\n");
    }
    text
}

fn value_text(value: &Value) -> String {
    match value {
        Value::Null => "(not set)".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// The character from which two long values are shown, so that the place where they first differ is in view.
fn excerpt_start(a: &str, b: &str) -> usize {
    const MARGIN: usize = MAX_VALUE_CHARS / 3;
    let shared = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    if shared + MARGIN > MAX_VALUE_CHARS { shared - MARGIN } else { 0 }
}

fn excerpt(text: &str, start: usize) -> String {
    let shown: String = text.chars().skip(start).take(MAX_VALUE_CHARS).collect();
    let before = if start > 0 { "..." } else { "" };
    let after = if text.chars().count() > start + MAX_VALUE_CHARS { "..." } else { "" };
    format!("{before}{shown}{after}")
}

fn results_table(a: &Summary, b: &Summary) -> TextTable {
    let mut results = ResultsTable { a, b, table: TextTable::new("<>>>", ["", "A", "B", "B - A"]) };
    results.add("late requests", Unit::Count, |run| Some(run.market.late_requests as f64));
    results.add("late bytes", Unit::Bytes, |run| Some(run.market.late_bytes as f64));
    results.add("avoidable lateness removed", Unit::Share, |run| run.avoidable_lateness_removed);
    results.add("auctions held", Unit::Count, |run| Some(run.auctions.held as f64));
    results.add("auctions awarded", Unit::Count, |run| Some(run.auctions.awarded as f64));
    results.add("delivered by leases", Unit::Bytes, |run| Some(delivered(run).0 as f64));
    results.add("paid for leases", Unit::Micros, |run| Some(paid(run).0 as f64));
    results.add("per GB", Unit::PricePerGb, paid_per_gb);
    results.add("buyer's mean delay", Unit::Milliseconds, |run| buyer(run)?.delay_mean_ms);
    results.add("copied between its servers", Unit::Bytes, |run| Some(buyer(run)?.copied_bytes as f64));

    let providers = a.market.providers.iter().chain(&b.market.providers);
    let names: BTreeSet<_> = providers.map(|provider| &provider.name).collect();
    for name in names {
        let profit = |run: &Summary| Some(run.market.provider(name)?.profit_micros as f64);
        results.add(&format!("profit of {name}"), Unit::Micros, profit);
    }
    results.table
}

fn buyer(summary: &Summary) -> Option<&ProviderResults> {
    summary.market.provider(&summary.buyer)
}

fn delivered(summary: &Summary) -> Bytes {
    Bytes(saturating_sum(summary.purchases.iter().map(|purchase| purchase.delivered_bytes)))
}

fn paid(summary: &Summary) -> Money {
    summary.purchases.iter().map(|purchase| Money(purchase.paid_micros)).sum()
}

fn paid_per_gb(summary: &Summary) -> Option<f64> {
    let delivered = delivered(summary);
    (delivered.0 > 0).then(|| paid(summary).dollars() / delivered.gb())
}

/// A table with a row for each measure of two runs.
struct ResultsTable<'a> {
    a: &'a Summary,
    b: &'a Summary,
    table: TextTable,
}

impl ResultsTable<'_> {
    /// A run for which `measure` gives nothing shows a dash.
    fn add(&mut self, label: &str, unit: Unit, measure: impl Fn(&Summary) -> Option<f64>) {
        let a = measure(self.a);
        let b = measure(self.b);
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        self.table.row([
            label.to_owned(),
            or_dash(a.map(|a| unit.format(a))),
            or_dash(b.map(|b| unit.format(b))),
            or_dash(a.zip(b).map(|(a, b)| unit.format_change(b - a))),
        ]);
    }
}

/// What a measure is counted in.
#[derive(Clone, Copy)]
enum Unit {
    Count,
    Bytes,
    Micros,
    Share,
    PricePerGb,
    Milliseconds,
}

impl Unit {
    fn format(self, value: f64) -> String {
        match self {
            Self::Count => count(value as u64),
            Self::Bytes => Bytes(value as u64).to_string(),
            Self::Micros => Money(value as i64).to_string(),
            Self::Share => percent(value),
            Self::PricePerGb => price_per_gb(value),
            Self::Milliseconds => format!("{value:.1} ms"),
        }
    }

    /// With a sign, unless the change shows as zero or as `<0.1%`.
    fn format_change(self, change: f64) -> String {
        let size = self.format(change.abs());
        if size == self.format(0.0) || size.starts_with('<') {
            size
        } else if change > 0.0 {
            format!("+{size}")
        } else {
            format!("-{size}")
        }
    }
}
