//! `peerbid compare`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use serde_json::{Value, json};

use super::output::Output;
use super::show::{TextTable, price_per_gb, wrapped};
use crate::Run;
use crate::input::Result;
use crate::summary::{Summary, total};
use crate::units::format::{count, percent, plural};
use crate::units::{Bytes, Money};

const SETTINGS_SHOWN: usize = 12;

/// Set two runs side by side
#[derive(Args)]
#[command(after_help = "Example: peerbid compare honest.db ring.db")]
pub(super) struct Compare {
    #[arg(value_name = "A.db")]
    a: PathBuf,
    #[arg(value_name = "B.db")]
    b: PathBuf,
}

#[derive(Serialize)]
struct Setting {
    key: String,
    a: Value,
    b: Value,
}

impl Compare {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (a, b) = (Run::open(&self.a)?, Run::open(&self.b)?);
        if let Some((_, path)) = [(&a, &self.a), (&b, &self.b)].into_iter().find(|(run, _)| run.is_exchange()) {
            let error = crate::Error::new("an exchange knows no provider's traffic or profit").at(path.display());
            return Err(error.fix("compare two run files"));
        }
        let (settings, same_demand) = (differing_settings(&a, &b), demand(&a).eq(demand(&b)));
        let summaries = [a.summary(), b.summary()];
        out.either(
            &json!({"same_demand": same_demand, "settings": settings, "a": summaries[0], "b": summaries[1]}),
            || {
                let caution = if same_demand {
                    "Both runs had the same demand."
                } else {
                    "Warning: the runs had different demand, so part of each difference comes from that."
                };
                let heading =
                    format!("A is {}, and B is {}.\n{}", self.a.display(), self.b.display(), wrapped("", caution));
                [heading, settings_table(&settings), results_table(&summaries).to_string()].join("\n")
            },
        );
        Ok(())
    }
}

fn demand(run: &Run) -> impl Iterator<Item = impl PartialEq> {
    run.journal.traffic.iter().map(|row| (row.time, &row.provider, &row.region, row.requests, row.bytes))
}

fn settings(run: &Run) -> BTreeMap<String, Value> {
    fn flatten(prefix: &str, value: Value, into: &mut BTreeMap<String, Value>) {
        match value {
            Value::Object(table) => {
                table.into_iter().for_each(|(key, value)| flatten(&format!("{prefix}{key}."), value, into))
            }
            leaf => drop(into.insert(prefix.trim_end_matches('.').to_owned(), leaf)),
        }
    }
    let mut flat = BTreeMap::new();
    flatten("", json!(run.scenario.spec), &mut flat);
    flat.retain(|key, _| key != "about" && !key.ends_with(".about"));
    for file in &run.scenario.policies {
        let fingerprint = format!("{:08x}", xxhash_rust::xxh3::xxh3_64(file.source.text.as_bytes()) as u32);
        flat.insert(format!("text of {}", file.source.file_name()), fingerprint.into());
    }
    flat
}

fn differing_settings(a: &Run, b: &Run) -> Vec<Setting> {
    let (a, b) = (settings(a), settings(b));
    let setting = |key: &String| Setting {
        key: key.clone(),
        a: a.get(key).cloned().unwrap_or_default(),
        b: b.get(key).cloned().unwrap_or_default(),
    };
    let mut differing: Vec<_> = a
        .keys()
        .chain(b.keys())
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(setting)
        .filter(|setting| setting.a != setting.b)
        .collect();
    differing.sort_by_key(|setting| setting.key.starts_with("agents."));
    differing
}

fn settings_table(settings: &[Setting]) -> String {
    if settings.is_empty() {
        return "  No setting differs.\n".to_owned();
    }
    let text = |value: &Value| match value {
        Value::Null => "(not set)".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut grid = TextTable::new("<<<", ["setting", "A", "B"]);
    for setting in settings.iter().take(SETTINGS_SHOWN) {
        let [a, b] = around_difference([text(&setting.a), text(&setting.b)]);
        grid.row([setting.key.clone(), a, b]);
    }
    let more = settings.len().saturating_sub(SETTINGS_SHOWN);
    grid.to_string()
        + &if more > 0 { format!("  and {}; --json lists all\n", plural(more, "more setting")) } else { String::new() }
}

/// Cuts long texts short, and keeps the place where they first differ.
fn around_difference(texts: [String; 2]) -> [String; 2] {
    const WIDTH: usize = 30;
    let shared = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count();
    let skipped = if shared + WIDTH / 3 > WIDTH { shared - WIDTH / 3 } else { 0 };
    texts.map(|text| {
        let dots = |is_cut: bool| if is_cut { "..." } else { "" };
        let shown: String = text.chars().skip(skipped).take(WIDTH).collect();
        format!("{}{shown}{}", dots(skipped > 0), dots(text.chars().count() > skipped + WIDTH))
    })
}

fn results_table(summaries: &[Summary; 2]) -> TextTable {
    let mut grid = TextTable::new("<>>>", ["", "A", "B", "B - A"]);
    let mut row = |label: &str, measure: &dyn Fn(&Summary) -> Option<f64>, show: &dyn Fn(f64) -> String| {
        let [a, b] = summaries.each_ref().map(measure);
        let change = a.zip(b).map(|(a, b)| {
            let size = show((b - a).abs());
            let has_sign = size != show(0.0) && !size.starts_with('<');
            format!(
                "{}{size}",
                if !has_sign {
                    ""
                } else if b > a {
                    "+"
                } else {
                    "-"
                }
            )
        });
        grid.row([Some(label.to_owned()), a.map(show), b.map(show), change].map(|cell| cell.unwrap_or("-".to_owned())));
    };
    let (whole, bytes) = (|value: f64| count(value as u64), |value: f64| Bytes(value as u64).to_string());
    let money = |micros: f64| Money(micros as i64).to_string();
    let paid = |summary: &Summary| summary.purchases.iter().map(|purchase| Money(purchase.paid_micros)).sum::<Money>();
    let bought = |summary: &Summary| Bytes(total(summary.purchases.iter().map(|purchase| purchase.delivered_bytes)));
    row("late requests", &|summary| Some(summary.market.late_requests as f64), &whole);
    row("late bytes", &|summary| Some(summary.market.late_bytes as f64), &bytes);
    row("avoidable lateness removed", &|summary| summary.avoidable_lateness_removed, &percent);
    row("auctions held", &|summary| Some(summary.auctions.held as f64), &whole);
    row("auctions awarded", &|summary| Some(summary.auctions.awarded as f64), &whole);
    row("delivered by leases", &|summary| Some(bought(summary).0 as f64), &bytes);
    row("paid for leases", &|summary| Some(paid(summary).0 as f64), &money);
    row(
        "per GB",
        &|summary| (bought(summary).0 > 0).then(|| paid(summary).dollars() / bought(summary).gb()),
        &price_per_gb,
    );
    row("buyer's mean delay", &|summary| summary.market.provider(&summary.buyer)?.delay_mean_ms, &|ms| {
        format!("{ms:.1} ms")
    });
    row(
        "copied between its servers",
        &|summary| Some(summary.market.provider(&summary.buyer)?.copied_bytes as f64),
        &bytes,
    );
    for name in summaries
        .iter()
        .flat_map(|summary| &summary.market.providers)
        .map(|provider| &provider.name)
        .collect::<BTreeSet<_>>()
    {
        row(&format!("profit of {name}"), &|summary| Some(summary.market.provider(name)?.profit_micros as f64), &money);
    }
    grid
}
