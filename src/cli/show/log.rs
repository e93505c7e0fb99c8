//! The screen that `peerbid trace stats` prints.

use super::{TextTable, wrapped};
use crate::trace::FileReport;
use crate::trace::stats::{Rates, Stats};
use crate::units::format::{count, list, one_line, percent, plural, scaled};
use crate::units::{Bytes, Rate, Span};

const MAX_FILES: usize = 5;
const MAX_URL_WIDTH: usize = 64;

fn saturate(amount: u128) -> u64 {
    amount.try_into().unwrap_or(u64::MAX)
}

fn rates(rates: &Rates) -> String {
    format!("{} requests/s, {}", scaled(rates.requests_per_second, &["", "k", "M", "G"]), Rate(rates.load_bps as u64))
}

pub(crate) fn stats(stats: &Stats<'_>, top: usize) -> String {
    let mut files: String = stats.files.iter().take(MAX_FILES).filter_map(file).collect();
    if stats.files.len() > MAX_FILES {
        files += &format!("and {}\n", plural(stats.files.len() - MAX_FILES, "more file"));
    }
    let notes = stats.notes.iter().map(|note| wrapped("", note)).collect();
    let sections = [files, overview(stats), hottest(stats), regions(stats), crowds(stats, top), notes];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

/// A file's format, and the fields that were found in it. `None` if it has no known format.
fn file(report: &FileReport) -> Option<String> {
    let format = report.format?.in_words();
    let fields: Vec<_> = report.fields.iter().map(|(field, name)| format!("{field}={}", one_line(name, 40))).collect();
    let mut text = format!("{}: {format}\n", one_line(&report.file, 200));
    if !fields.is_empty() {
        text += &wrapped("  ", &fields.join(", "));
    }
    Some(text)
}

fn overview(stats: &Stats<'_>) -> String {
    let mut requests = count(saturate(stats.requests));
    if stats.scale != 1.0 {
        requests += &format!(", at a scale of {}", stats.scale);
    }
    let mut span = format!("{}, from {} to {}", Span(stats.span_ms), stats.start, stats.end);
    let gaps = Span(stats.span_ms - stats.busy_span_ms);
    if gaps > Span::MINUTE {
        span += &format!(", with {gaps} of long gaps");
    }
    let zipf_exponent = match stats.zipf_exponent {
        Some(exponent) => format!("{exponent:.2}"),
        None => "too few objects are asked for often".to_owned(),
    };

    let mut table = TextTable::without_headings("<<");
    let mut row = |name: &str, value: String| table.row([name.to_owned(), value]);
    row("requests", requests);
    row("objects", count(stats.objects as u64));
    row("bytes", Bytes(saturate(stats.bytes)).to_string());
    row("span", span);
    row("median", format!("{}, in steps of {}", rates(&stats.median), Span(stats.step_ms)));
    row("peak", format!("{}: {:.1} times the median, at {}", rates(&stats.peak), stats.peak_to_median, stats.peak_at));
    row("Zipf exponent", zipf_exponent);
    row("skipped", plural(stats.skipped, "line"));
    let anomalies = anomalies(stats);
    if !anomalies.is_empty() {
        row("also read", list(anomalies));
    }
    table.to_string()
}

/// What was odd in the log, but could still be read.
fn anomalies(stats: &Stats<'_>) -> Vec<String> {
    let mut anomalies = Vec::new();
    if stats.lines_out_of_order > 0 {
        anomalies.push(format!("{} out of order", plural(stats.lines_out_of_order, "line")));
    }
    if stats.lines_without_size > 0 {
        anomalies.push(format!("{} without a size", plural(stats.lines_without_size, "line")));
    }
    if stats.objects_with_several_sizes > 0 {
        anomalies.push(format!("{} with several sizes", plural(stats.objects_with_several_sizes, "object")));
    }
    anomalies
}

/// A row for some part of the traffic: its label, its requests, their share of all, and its bytes.
fn traffic_row(stats: &Stats<'_>, label: String, requests: u128, bytes: u128) -> [String; 4] {
    let share = requests as f64 / stats.requests.max(1) as f64;
    [label, count(saturate(requests)), percent(share), Bytes(saturate(bytes)).to_string()]
}

fn hottest(stats: &Stats<'_>) -> String {
    if stats.hottest.is_empty() {
        return String::new();
    }
    let mut table = TextTable::new("<>>>", ["hottest objects", "requests", "share", "bytes"]);
    for hot in &stats.hottest {
        table.row(traffic_row(stats, one_line(&hot.object, MAX_URL_WIDTH), hot.requests, hot.bytes));
    }
    table.to_string()
}

fn regions(stats: &Stats<'_>) -> String {
    if stats.regions.is_empty() {
        return String::new();
    }
    let heading = format!("clients ({} located)", percent(stats.located_share));
    let mut table = TextTable::new("<>>>", [&heading, "requests", "share", "bytes"]);
    for region in &stats.regions {
        let label = format!("{}, {}", region.region, region.country);
        table.row(traffic_row(stats, label, region.requests, region.bytes));
    }
    table.to_string()
}

fn crowds(stats: &Stats<'_>, top: usize) -> String {
    if stats.crowds.is_empty() {
        return "No flash crowd: the load never reaches three times its median by more than chance.\n".to_owned();
    }
    let mut highest_first: Vec<_> = stats.crowds.iter().collect();
    highest_first.sort_by(|one, other| other.peak_to_median.total_cmp(&one.peak_to_median));

    let heading = plural(stats.crowds.len(), "flash crowd");
    let mut table = TextTable::new("<>>>", [&heading, "lasts", "peak", "of the median"]);
    for crowd in highest_first.iter().take(top) {
        table.row([
            crowd.start.clone(),
            Span(crowd.duration_ms).to_string(),
            rates(&crowd.peak),
            format!("{:.1} times", crowd.peak_to_median),
        ]);
    }
    table.to_string()
}
